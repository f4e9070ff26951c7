//! `oscore protect`

use std::path::PathBuf;

use clap::Args;
use coap_wire::Message;
use oscore::{Error, Misuse};

use super::directory::{self, failure};
use crate::backend::Crypto;
use crate::failure::{Explain, Failure, Result};
use crate::input::{Input, Limit};
use crate::output::{BinaryOutput, Secrecy};

const HINT: &str = "give one unprotected CoAP request, as a UDP datagram";

/// Protect one CoAP request datagram, and use up a sequence number
#[derive(Args)]
#[command(after_help = "\
Example:
  echo 44015d1f00003974b3747631 | oscore protect --context client --hex")]
pub(super) struct Protect {
    /// The context's directory, in aiocoap's format
    #[arg(long)]
    context: PathBuf,
    /// The request, in binary, hex or base64
    #[arg(default_value = "-")]
    request: Input,
    #[command(flatten)]
    output: BinaryOutput,
}

impl Protect {
    pub(super) fn run(self, crypto: &Crypto) -> Result {
        // A wrong context is told at once, but its lock is not held while the input is awaited.
        directory::settings(&self.context)?;
        let datagram = self.request.read_message(Limit::PACKET)?;
        let request = Message::parse(&datagram)
            .refused()
            .at(&self.request)
            .hint(HINT)?;
        let mut sink = self.output.open(Secrecy::Public)?;

        let directory = directory::open(&self.context)?;
        let mut stored = directory.into_context(crypto).map_err(failure)?;
        let context = stored.renew().map_err(failure)?;
        let mut out = Vec::new();
        let protected = loop {
            match context.protect_request(&request, &mut out) {
                Err(Error::BufferTooSmall { needed }) => out = vec![0; needed],
                done => break done.map(|(wire, _)| wire.to_vec()),
            }
        };
        stored.close().map_err(failure)?;

        sink.binary(&protected.map_err(|error| match error {
            Error::Exhausted | Error::Cose(_) | Error::Misuse(Misuse::IdContextTooLong { .. }) => {
                Failure::from(error).at(self.context.display())
            }
            Error::Misuse(cause) => Failure::refused(cause).at(&self.request).hint(HINT),
            _ => Failure::refused(error).at(&self.request).hint(HINT),
        })?)?;
        sink.finish()
    }
}
