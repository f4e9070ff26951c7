//! `cose mac`

use clap::Args;
use cose_core::alg::AnyMac;
use cose_core::{Family, Key, Mac0, Provider};

use super::advice;
use super::making::{self, Making, builder};
use super::payload::{Payload, streaming};
use super::recipients::{Addressees, Agreement, Audience};
use crate::backend::{Backend, Crypto};
use crate::failure::{Explain, Result};
use crate::output::Secrecy;

/// Authenticate a payload: --key gives a Mac0, and --recipient a Mac
#[derive(Args)]
#[command(after_help = "\
Example:
  cose key generate --alg 'HMAC 256/256' -o shared.key
  cose mac --key shared.key report.txt -o report.cose")]
pub(super) struct Mac {
    #[command(flatten)]
    audience: Audience,
    #[command(flatten)]
    making: Making,
    #[command(flatten)]
    agreement: Agreement,
}

impl Mac {
    pub(super) fn run(self, crypto: &Crypto) -> Result {
        let addressees = self.audience.load(&self.agreement, crypto)?;
        let mut sink = self.making.output.open(Secrecy::Public)?;
        sink.binary(&match addressees.shared()? {
            Some((key, name)) => self.mac0(
                crypto,
                making::pin(key, self.making.alg, Family::Mac).at(name)?,
            ),
            None => self.with_recipients(crypto, &addressees),
        }?)?;
        sink.finish()
    }

    fn mac0(&self, crypto: &Crypto, key: Key<'_>) -> Result<Vec<u8>> {
        let making = &self.making;
        let mut payload = Payload::open(&making.payload, making.detached)?;
        let builder = builder!(Mac0<'_>, making, key.kid());
        let builder = if making.detached {
            builder.detached()
        } else {
            builder
        };
        let streams =
            streaming(crypto, |crypto| crypto.mac::<AnyMac>(&key)).map_err(advice::making)?;
        if let Some((mut source, key)) = payload.stream()?.zip(streams) {
            return builder
                .mac_streamed(&key, &mut source, Vec::new())
                .map_err(advice::making);
        }
        builder
            .mac_with(crypto, &key, payload.bytes()?, Vec::new())
            .map_err(advice::making)
    }

    fn with_recipients(&self, crypto: &Crypto, addressees: &Addressees<'_>) -> Result<Vec<u8>> {
        let making = &self.making;
        making
            .alg
            .map_or(Ok(()), |alg| making::expect_family(alg, Family::Mac))?;
        let builder = || {
            let builder = builder!(cose_core::Mac<'_>, making);
            let builder = if making.detached {
                builder.detached()
            } else {
                builder
            };
            making
                .alg
                .into_iter()
                .fold(builder, |builder, alg| builder.alg(alg))
        };
        let recipients = addressees.recipients();
        let mut payload = Payload::open(&making.payload, making.detached)?;
        let streamed = payload.stream()?.map(|mut source| {
            let mut mac =
                |crypto| builder().mac_streamed_with(&crypto, &recipients, &mut source, Vec::new());
            match mac(*crypto) {
                Err(cose_core::Error::Unsupported(_)) => mac(Backend::Rustcrypto.crypto()),
                done => done,
            }
        });
        let message = match streamed {
            Some(message) => message,
            None => builder().mac_with(crypto, &recipients, payload.bytes()?, Vec::new()),
        };
        let message = message.map_err(advice::making)?;
        let decode = if making.draft10 {
            cose_core::Mac::decode_draft10
        } else {
            cose_core::Mac::decode
        };
        addressees.check_flags(decode(&message)?.recipients())?;
        Ok(message)
    }
}
