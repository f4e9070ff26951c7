//! `oscore decode`

use std::fmt::Display;
use std::io::Read;
use std::path::PathBuf;

use clap::Args;
use coap_wire::{Framing, Message};
use oscore::{Decoded, KeyOf, Keys, Transcript};

use super::describe::Readable;
use super::directory;
use super::traffic::{self, Flow, Traffic};
use crate::backend::Crypto;
use crate::capture::{self, Capture, Sniffed};
use crate::failure::{Explain, Failure, Result};
use crate::input::{Input, Limit};
use crate::lines::Lines;
use crate::output::{Output, Secrecy, Sink};
use crate::{encoding, terminal};

/// Decrypt captured traffic; it changes no state, and checks no replay
#[derive(Args)]
#[command(after_help = "\
Examples:
  oscore decode --context server traffic.pcapng
  oscore decode --context client.conf --hex datagrams.txt")]
pub(super) struct Decode {
    /// Either side's context: a directory in aiocoap's format, or a libcoap file; may repeat
    #[arg(long, required = true)]
    context: Vec<PathBuf>,
    /// A pcap or pcapng file, or one hex datagram a line with each response after its request
    #[arg(default_value = "-")]
    file: Input,
    /// Write one plain datagram a line, in hex
    #[arg(long)]
    hex: bool,
    #[command(flatten)]
    output: Output,
}

impl Decode {
    pub(super) fn run(self, crypto: &Crypto) -> Result {
        let (mut keys, mut names) = (Vec::new(), Vec::new());
        for path in &self.context {
            for settings in directory::settings(path)? {
                keys.push(Keys::derive(&settings.parameters(), crypto).at(path.display())?);
                names.push(path.display().to_string());
            }
        }
        let input = capture::sniff(self.file.open()?).at(&self.file)?;
        let mut reading = Reading {
            transcript: Transcript::new(keys),
            names,
            sink: self.output.open(Secrecy::Plaintext)?,
            hex: self.hex,
            decoded: 0,
            failed: 0,
        };
        match input {
            Sniffed::Capture(capture) => reading.capture(capture),
            Sniffed::Other(start, all) if encoding::is_text(&start) => reading.lines(all),
            Sniffed::Other(_, all) => reading.datagram(all),
        }?;
        reading.finish()
    }
}

struct Reading {
    /// By the two ends of a conversation, where they are known.
    transcript: Transcript<KeyOf<Crypto>, Option<Flow>>,
    names: Vec<String>,
    sink: Sink,
    hex: bool,
    decoded: u64,
    failed: u64,
}

impl Reading {
    fn capture(&mut self, capture: Capture) -> Result {
        let mut traffic = Traffic::default();
        capture.read(|packet| {
            for sighting in traffic.add(&packet) {
                let (from, to) = sighting.flow;
                let cut = if packet.is_cut {
                    ", cut short by the capture"
                } else {
                    ""
                };
                let place = format!("packet {} ({from} > {to}{cut})", packet.number);
                match sighting.message() {
                    Ok(message) => {
                        self.message(&place, Some((from.min(to), from.max(to))), &message)?
                    }
                    Err(error) if traffic::is_on_coap_port(sighting.flow) => {
                        terminal::note(format_args!("{place}: not CoAP, and passed over: {error}"));
                    }
                    Err(_) => {}
                }
            }
            self.sink.flush()
        })?;
        Ok(())
    }

    fn lines(&mut self, input: Box<dyn Read>) -> Result {
        let mut lines = Lines::new(input)?;
        while let Some((number, line)) = lines.next(|| self.sink.flush())? {
            let place = format!("line {number}");
            match encoding::hex_or_base64(&line) {
                Ok(datagram) => self.parse(&place, &datagram)?,
                Err(fault) => self.fail(&place, fault)?,
            }
        }
        Ok(())
    }

    /// One datagram in binary, as `oscore protect` writes it.
    fn datagram(&mut self, input: Box<dyn Read>) -> Result {
        self.parse("datagram", &Limit::PACKET.read(input, None)?)
    }

    fn parse(&mut self, place: &str, datagram: &[u8]) -> Result {
        match Message::parse(datagram) {
            Ok(message) => self.message(place, None, &message),
            Err(error) => self.fail(place, format_args!("not a CoAP datagram: {error}")),
        }
    }

    fn message(&mut self, place: &str, ends: Option<Flow>, message: &Message<'_>) -> Result {
        let decoded = match self.transcript.decode(ends, message) {
            Ok(decoded) => decoded,
            Err(error) => return self.fail(place, error),
        };
        self.decoded += 1;
        if self.hex {
            return self.sink.hex_line(decoded.plain());
        }
        let plain = match message.framing() {
            Framing::Tcp => Message::parse_tcp(decoded.plain()),
            _ => Message::parse(decoded.plain()),
        }?;
        let protection = self.protection(&decoded, plain.code().is_request());
        self.sink
            .text(format_args!("{place}: {protection}\n{}", Readable(plain)))
    }

    fn protection(&self, decoded: &Decoded, is_request: bool) -> String {
        let name = decoded.context().and_then(|index| self.names.get(index));
        let Some((name, request)) = name.zip(decoded.request()) else {
            return "not protected".into();
        };
        let role = if is_request {
            "request"
        } else {
            "response to request"
        };
        format!("{role} {}, verified with {name}", request.sequence_number())
    }

    fn fail(&mut self, place: &str, cause: impl Display) -> Result {
        self.failed += 1;
        self.sink.flush()?;
        terminal::note(format_args!("{place}: {cause}"));
        Ok(())
    }

    fn finish(self) -> Result {
        self.sink.finish()?;
        let total = self.decoded + self.failed;
        if total == 0 {
            terminal::note("the input has no CoAP message");
        }
        if self.failed > 0 {
            let failure = Failure::refused(format!("{} of {total} messages failed", self.failed));
            return Err(
                failure.hint("check the context, and that each response follows its request")
            );
        }
        Ok(())
    }
}
