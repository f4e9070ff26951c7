//! `cose sign`

use clap::Args;
use cose_core::alg::AnySignature;
use cose_core::{Error, Family, Key, Provider, Sign1, Signature, SignatureBuilder, Source};

use super::advice;
use super::making::{self, Making, builder};
use super::payload::{Payload, streaming};
use crate::backend::Crypto;
use crate::failure::{Explain, Result};
use crate::input::Input;
use crate::key_file::KeyFile;
use crate::output::Secrecy;
use crate::progress;

/// Sign a payload: one key gives a Sign1, and several give a Sign
#[derive(Args)]
#[command(after_help = "\
Examples:
  cose sign --key signer.key report.txt -o report.cose
  cose sign --key signer.key --key second.pem --detached firmware.bin -o firmware.sig")]
pub(super) struct Sign {
    /// A private key, or a set of them; may repeat
    #[arg(long, required = true)]
    key: Vec<Input>,
    #[command(flatten)]
    making: Making,
}

impl Sign {
    pub(super) fn run(self, crypto: &Crypto) -> Result {
        let files = KeyFile::load_all(&self.key, crypto)?;
        let mut keys = Vec::new();
        for file in &files {
            for key in file.iter() {
                let key = making::pin(key, self.making.alg, Family::Signature).at(&file.name)?;
                crypto
                    .signer::<AnySignature>(&key)
                    .map_err(advice::making)
                    .at(&file.name)?;
                keys.push(key);
            }
        }
        let mut sink = self.making.output.open(Secrecy::Public)?;
        let mut payload = Payload::open(&self.making.payload, self.making.detached)?;
        let streamed = match payload.stream()? {
            Some(mut source) => self.streamed(crypto, &keys, &mut source).transpose(),
            None => None,
        };
        let message = match streamed {
            Some(message) => message,
            None => {
                let payload = payload.bytes()?;
                progress::spin("signing", || self.whole(crypto, &keys, payload))
            }
        };
        sink.binary(&message.map_err(advice::making)?)?;
        sink.finish()
    }

    fn whole(&self, crypto: &Crypto, keys: &[Key<'_>], payload: &[u8]) -> Result<Vec<u8>, Error> {
        let making = &self.making;
        if let [key] = keys {
            let builder = builder!(Sign1<'_>, making);
            let builder = if making.detached {
                builder.detached()
            } else {
                builder
            };
            return builder.sign_with(crypto, key, payload, Vec::new());
        }
        let builder = builder!(cose_core::Sign<'_>, making);
        let builder = if making.detached {
            builder.detached()
        } else {
            builder
        };
        builder.sign_with(crypto, keys, payload, Vec::new())
    }

    /// `None` if one of the algorithms cannot stream.
    fn streamed(
        &self,
        crypto: &Crypto,
        keys: &[Key<'_>],
        payload: &mut dyn Source,
    ) -> Result<Option<Vec<u8>>, Error> {
        let signer = |key| streaming(crypto, |crypto| crypto.signer::<AnySignature>(key));
        let Some(signers) = keys
            .iter()
            .map(signer)
            .collect::<Result<Option<Vec<_>>, _>>()?
        else {
            return Ok(None);
        };
        let message = if let ([key], [signer]) = (keys, signers.as_slice()) {
            builder!(Sign1<'_>, &self.making, key.kid()).sign_streamed(signer, payload, Vec::new())
        } else {
            let signers: Vec<_> = (signers.iter().zip(keys))
                .map(|(signer, key)| named(Signature::streamed_by(signer), key))
                .collect();
            builder!(cose_core::Sign<'_>, &self.making).sign_streamed(&signers, payload, Vec::new())
        };
        message.map(Some)
    }
}

/// The signature with the `kid` of its key.
pub(super) fn named<'a>(signature: SignatureBuilder<'a>, key: &Key<'a>) -> SignatureBuilder<'a> {
    key.kid().map_or(signature, |kid| signature.kid(kid))
}
