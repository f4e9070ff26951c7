//! `cose decrypt`

use clap::Args;
use cose_core::alg::AnyCipher;
use cose_core::{Alg, Error, Family, Message, Provider};

use super::encrypt::unauthenticated;
use super::opening::{self, Opening, Verb, first_success};
use super::reading;
use crate::backend::Crypto;
use crate::encoding::Bytes;
use crate::failure::{Failure, Result};
use crate::input::Input;
use crate::key_file::KeyFile;
use crate::output::Secrecy;
use crate::progress;

/// Decrypt an Encrypt0 or an Encrypt, and write its plaintext
#[derive(Args)]
#[command(after_help = "Example:\n  cose decrypt --key receiver.key report.cose -o report.txt")]
pub(super) struct Decrypt {
    /// A private or symmetric key to try, or a set of them; may repeat
    #[arg(long, required = true)]
    key: Vec<Input>,
    /// Any one key is enough with or without this
    #[arg(long, hide = true)]
    any: bool,
    #[command(flatten)]
    opening: Opening,
}

impl Decrypt {
    pub(super) fn run(self, crypto: &Crypto) -> Result {
        let files = KeyFile::load_all(&self.key, crypto)?;
        let loaded = self.opening.load(crypto)?;
        let (message, mut content) = loaded.message(Verb::Decrypt)?;
        loaded.check_countersignatures(crypto, message, &mut content)?;
        let message = reading::whole(message, &mut content)?;

        let cipher = self.cipher(&message, &files)?;
        let attempts = files
            .iter()
            .map(|keys| decrypt(crypto, &message, cipher, keys).map_err(|error| (error, keys)));
        let plaintext = progress::spin("decrypting", || first_success(attempts));
        let plaintext = Bytes::new(plaintext.map_err(|failed| match failed {
            Some((error, keys)) => opening::refusal(&message, error, keys),
            None => Failure::unusable("no key is given"),
        })?);
        self.opening.write(&plaintext, Secrecy::Plaintext)
    }

    /// AES-CTR or AES-CBC, if `--alg` or the only key asks for it.
    fn cipher(&self, message: &Message<'_>, files: &[KeyFile]) -> Result<Option<AnyCipher>> {
        let lone = match files {
            [file] => file.single().ok().and_then(|key| key.alg()),
            _ => None,
        };
        let cipher = unauthenticated(self.opening.alg.or(lone));
        let is_cipher = |alg: &Alg| alg.family() == Some(Family::Cipher);
        match message.headers().alg().filter(is_cipher) {
            Some(alg) if cipher.is_none() => {
                let failure = Failure::refused(format!("{alg} authenticates nothing"));
                Err(failure.hint(format!("if the message is authentic, give --alg {alg}")))
            }
            _ => Ok(cipher),
        }
    }
}

fn decrypt(
    crypto: &Crypto,
    message: &Message<'_>,
    cipher: Option<AnyCipher>,
    keys: &KeyFile,
) -> Result<Vec<u8>, Error> {
    match (message, cipher) {
        (Message::Encrypt(message), Some(alg)) => {
            message.decrypt_unauthenticated_with(crypto, alg, keys, Vec::new())
        }
        (Message::Encrypt0(message), Some(_)) => {
            let found = message.layer().try_keys(keys, |key| {
                let key = crypto.unauthenticated_cipher::<AnyCipher>(key)?;
                message.decrypt_unauthenticated(&key, Vec::new())
            });
            found.map(|(_, plaintext)| plaintext)
        }
        _ => Ok(message
            .decrypt_with(crypto, keys, Vec::new())?
            .into_payload()),
    }
}
