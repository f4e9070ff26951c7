//! `schc compress`, `decompress` and `explain`: one packet a line.

use clap::{Args, ValueEnum};
use schc::{Compressor, Error};

use super::rules::RulesFlag;
use crate::failure::{Explain, Failure, Result};
use crate::input::Input;
use crate::lines::Lines;
use crate::output::{Output, Secrecy};
use crate::{encoding, terminal};

#[derive(Args)]
pub(super) struct Packets {
    #[command(flatten)]
    rules: RulesFlag,
    /// Which way the packets travel
    #[arg(long, ignore_case = true)]
    direction: Direction,
    /// The header that a packet starts with
    #[arg(long, ignore_case = true, default_value = "ipv6")]
    stack: Stack,
    /// The device's interface identifier, for rules with the action DevIID
    #[arg(long, value_name = "HEX", value_parser = iid)]
    dev_iid: Option<u64>,
    #[command(flatten)]
    tuning: Tuning,
    /// One packet in hex a line
    #[arg(default_value = "-")]
    file: Input,
    /// The output is hex with or without this
    #[arg(long, hide = true)]
    hex: bool,
    #[command(flatten)]
    output: Output,
}

/// The flags of every command that compresses.
#[derive(Args)]
pub(super) struct Tuning {
    /// The application's interface identifier, for rules with the action AppIID
    #[arg(long, value_name = "HEX", value_parser = iid)]
    app_iid: Option<u64>,
    /// Compress with the matching rule that gives the fewest bits, and not with the first
    #[arg(long)]
    shortest: bool,
}

impl Tuning {
    pub(super) fn apply<'r>(&self, mut compressor: Compressor<'r>) -> Compressor<'r> {
        if let Some(iid) = self.app_iid {
            compressor = compressor.with_app_iid(iid);
        }
        if self.shortest {
            compressor.prefer_shortest()
        } else {
            compressor
        }
    }
}

fn iid(text: &str) -> Result<u64, &'static str> {
    let bytes = encoding::hex(text)
        .ok()
        .and_then(|bytes| bytes.as_slice().try_into().ok());
    bytes
        .map(u64::from_be_bytes)
        .ok_or("an interface identifier is 16 hex digits")
}

#[derive(Clone, Copy, ValueEnum)]
enum Direction {
    /// From the device
    Up,
    /// To the device
    Down,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stack {
    /// IPv6, then UDP and CoAP or ICMPv6
    Ipv6,
    /// A CoAP datagram, protected or not
    Coap,
    /// OSCORE's plaintext: a code, options and a payload
    OscorePlaintext,
}

/// What to write for a packet, and whether it failed.
type Outcome = (String, Option<Error>);

impl Packets {
    pub(super) fn compress(self) -> Result {
        let hint = "`schc explain` says why each rule fails; check --direction and --stack";
        self.each(hint, |compressor, direction, _, packet| {
            hex_line(compressor.compress_to_vec(direction, packet))
        })
    }

    pub(super) fn decompress(self) -> Result {
        let hint = "give the rules, --direction and --stack that the packets were compressed with";
        self.each(hint, |compressor, direction, _, packet| {
            hex_line(compressor.decompress_to_vec(direction, packet))
        })
    }

    pub(super) fn explain(self) -> Result {
        let hint = "check --direction and --stack, or add a no-compression rule";
        self.each(hint, |compressor, direction, line, packet| {
            let explanation = compressor.explain(direction, packet);
            (
                format!("line {line}\n{explanation}\n"),
                explanation.rule().err(),
            )
        })
    }

    fn each(
        self,
        mut hint: &str,
        process: fn(&Compressor<'_>, schc::Direction, usize, &[u8]) -> Outcome,
    ) -> Result {
        let rules = self.rules.load()?;
        let stack = match self.stack {
            Stack::Ipv6 => schc::Stack::Ipv6,
            Stack::Coap => schc::Stack::Coap,
            Stack::OscorePlaintext => schc::Stack::OscorePlaintext,
        };
        let direction = match self.direction {
            Direction::Up => schc::Direction::Up,
            Direction::Down => schc::Direction::Down,
        };
        let mut compressor = self.tuning.apply(Compressor::new(rules.rules(), stack));
        if let Some(iid) = self.dev_iid {
            compressor = compressor.with_dev_iid(iid);
        }

        let mut lines = Lines::new(self.file.open()?).at(&self.file)?;
        let mut sink = self.output.open(Secrecy::Public)?;
        let (mut total, mut failed) = (0_u64, 0_u64);
        while let Some((number, line)) = lines.next(|| sink.flush())? {
            total += 1;
            let (result, fault) = match encoding::hex(&line) {
                Ok(packet) => {
                    let (result, error) = process(&compressor, direction, number, &packet);
                    if matches!(error, Some(Error::MissingIid { .. })) {
                        hint = "give the identifier with --dev-iid or --app-iid";
                    }
                    (result, error.map(|error| error.to_string()))
                }
                Err(fault) => {
                    hint = "give one packet a line, in hex";
                    ("\n".into(), Some(fault.to_string()))
                }
            };
            sink.text(result)?;
            if let Some(fault) = fault {
                failed += 1;
                sink.flush()?;
                terminal::note(format_args!("line {number}: {fault}"));
            }
        }
        sink.finish()?;
        if total == 0 {
            terminal::note("the input has no packet");
        }
        if failed > 0 {
            return Err(Failure::refused(format!("{failed} of {total} packets failed")).hint(hint));
        }
        Ok(())
    }
}

fn hex_line(packet: Result<Vec<u8>, Error>) -> Outcome {
    match packet {
        Ok(packet) => (hex::encode(packet) + "\n", None),
        Err(error) => ("\n".into(), Some(error)),
    }
}
