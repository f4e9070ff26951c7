//! `cose countersign`

use clap::Args;
use cose_core::alg::AnySignature;
use cose_core::{Alg, Error, Family, Provider, Signature};

use super::reading::{self, Received};
use super::{advice, making, sign};
use crate::arguments;
use crate::backend::Crypto;
use crate::failure::{Explain, Result};
use crate::input::Input;
use crate::key_file::KeyFile;
use crate::output::{BinaryOutput, Secrecy};

/// Add a countersignature (RFC 9338) to a message of any type, which is not verified first
#[derive(Args)]
#[command(after_help = "\
Example:
  cose countersign --key notary.key report.cose -o witnessed.cose
  cose verify --key signer.pub --countersigner notary.pub witnessed.cose")]
pub(super) struct Countersign {
    /// The countersigner's private key
    #[arg(long)]
    key: Input,
    /// The countersignature's algorithm [default: the key's, or a sound one]
    #[arg(long, value_parser = arguments::alg, allow_negative_numbers = true)]
    alg: Option<Alg>,
    /// Send only the signature's bytes; the verifier's key must then have `alg`
    #[arg(long)]
    abbreviated: bool,
    #[command(flatten)]
    received: Received,
    #[command(flatten)]
    output: BinaryOutput,
}

impl Countersign {
    pub(super) fn run(self, crypto: &Crypto) -> Result {
        let file = KeyFile::load(&self.key, crypto)?;
        let key = making::pin(file.single()?, self.alg, Family::Signature).at(&self.key)?;
        let signer = crypto
            .signer::<AnySignature>(&key)
            .map_err(advice::making)
            .at(&self.key)?;
        let bytes = self.received.read()?;
        let message = self.received.decode(&bytes, None)?;
        let mut content = self.received.detached(&message)?;
        let message = reading::whole(message, &mut content)?;

        let (body, by) = (message.layer(), Signature::by(&signer));
        let countersigned = if self.abbreviated {
            body.countersign0(by, Vec::new())
        } else {
            body.countersign(sign::named(by, &key), Vec::new())
        };
        let countersigned = countersigned.map_err(|error| match error {
            Error::Malformed(_) => advice::reading(error),
            _ => advice::making(error),
        })?;
        self.output.binary(&countersigned, Secrecy::Public)
    }
}
