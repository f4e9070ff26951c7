//! `cose encrypt`

use std::path::PathBuf;

use clap::Args;
use cose_core::alg::{AnyCipher, Identified};
use cose_core::{Alg, Encrypt0, Error, Family, Key, Message, MessageType, Provider};

use super::advice;
use super::making::{self, Making, builder};
use super::recipients::{Addressees, Agreement, Audience};
use crate::arguments::Hex;
use crate::backend::Crypto;
use crate::failure::{Explain, Failure, Result};
use crate::input::Limit;
use crate::output::Secrecy;
use crate::{progress, terminal};

/// Encrypt a payload: --key gives an Encrypt0, and --recipient an Encrypt
#[derive(Args)]
#[command(after_help = "\
Example:
  cose key generate --alg 'ECDH-ES + A128KW' -o receiver.key
  cose key public receiver.key -o receiver.pub
  cose encrypt --recipient receiver.pub report.txt -o report.cose")]
pub(super) struct Encrypt {
    #[command(flatten)]
    audience: Audience,
    #[command(flatten)]
    making: Making,
    /// The nonce, never to be used again with the key; the 7-byte CCM nonces need it
    /// [default: random]
    #[arg(long, value_name = "HEX")]
    iv: Option<Hex>,
    /// Where --detached writes the ciphertext, always in binary
    #[arg(
        long,
        value_name = "FILE",
        requires = "detached",
        required_if_eq("detached", "true")
    )]
    ciphertext: Option<PathBuf>,
    #[command(flatten)]
    agreement: Agreement,
}

impl Encrypt {
    pub(super) fn run(self, crypto: &Crypto) -> Result {
        let making = &self.making;
        let addressees = self.audience.load(&self.agreement, crypto)?;
        let cipher = unauthenticated(making.alg.or(addressees.lone_alg()));
        let family = cipher.map_or(Family::Aead, |_| Family::Cipher);
        making
            .alg
            .map_or(Ok(()), |alg| making::expect_family(alg, family))?;
        let shared = addressees.shared()?;
        let shared = shared
            .map(|(key, name)| making::pin(key, making.alg, family).at(name))
            .transpose()?;

        let mut sink = making.output.open(Secrecy::Public)?;
        let apart = self
            .ciphertext
            .as_deref()
            .map(|path| making.output.open_beside(path));
        let apart = apart.transpose()?;
        if apart.as_ref().is_some_and(|apart| apart.is_same_as(&sink)) {
            let failure = Failure::unusable("the message and the ciphertext go to the same place");
            return Err(failure.hint("give --ciphertext a file of its own"));
        }

        let plaintext = making.payload.read(Limit::CONTENT)?;
        let (encoded, kind) = progress::spin("encrypting", || match shared {
            Some(key) => (
                self.encrypt0(crypto, key, cipher, &plaintext),
                MessageType::Encrypt0,
            ),
            None => (
                self.encrypt(crypto, &addressees, cipher, &plaintext),
                MessageType::Encrypt,
            ),
        });
        let encoded = encoded.map_err(advice::making)?;
        let message = if making.draft10 {
            Message::decode_draft10(&encoded, Some(kind))
        } else {
            Message::decode_as(&encoded, kind)
        }?;
        if let Message::Encrypt(message) = message {
            addressees.check_flags(message.recipients())?;
        }
        let Some(mut apart) = apart else {
            sink.binary(&encoded)?;
            return sink.finish();
        };
        // Neither file appears until both are written.
        apart.binary(message.unverified_content().unwrap_or_default())?;
        apart.flush()?;
        sink.binary(&message.detach(Vec::new())?)?;
        sink.flush()?;
        apart.finish()?;
        sink.finish()
    }

    fn encrypt0(
        &self,
        crypto: &Crypto,
        key: Key<'_>,
        cipher: Option<AnyCipher>,
        plaintext: &[u8],
    ) -> Result<Vec<u8>, Error> {
        let builder = builder!(Encrypt0<'_>, &self.making, key.kid());
        let builder = self.iv.iter().fold(builder, |builder, iv| builder.iv(iv));
        if cipher.is_some() {
            let key = crypto.unauthenticated_cipher::<AnyCipher>(&key)?;
            return builder.encrypt_unauthenticated(&key, plaintext, Vec::new());
        }
        builder.encrypt_with(crypto, &key, plaintext, Vec::new())
    }

    fn encrypt(
        &self,
        crypto: &Crypto,
        addressees: &Addressees<'_>,
        cipher: Option<AnyCipher>,
        plaintext: &[u8],
    ) -> Result<Vec<u8>, Error> {
        let builder = builder!(cose_core::Encrypt<'_>, &self.making);
        let builder = self.iv.iter().fold(builder, |builder, iv| builder.iv(iv));
        let builder = self
            .making
            .alg
            .into_iter()
            .fold(builder, |builder, alg| builder.alg(alg));
        let to = addressees.recipients();
        match cipher {
            Some(alg) => {
                builder.encrypt_unauthenticated_with(crypto, alg, &to, plaintext, Vec::new())
            }
            None => builder.encrypt_with(crypto, &to, plaintext, Vec::new()),
        }
    }
}

/// AES-CTR or AES-CBC, if the caller has pinned one: RFC 9459 §8 lets no message choose them.
pub(super) fn unauthenticated(pinned: Option<Alg>) -> Option<AnyCipher> {
    let alg = pinned?;
    let cipher = AnyCipher::from_id(alg).ok()?;
    terminal::note(format_args!(
        "warning: {alg} authenticates nothing, so the message must be signed or MACed as well"
    ));
    Some(cipher)
}
