//! AES-CTR and AES-CBC (RFC 9459).

use alloc::boxed::Box;

use aws_lc_rs::cipher::{DecryptingKey, DecryptionContext, EncryptingKey, OperatingMode};
use cose_core::crypto::Cipher;
use cose_core::error::Usage;
use cose_core::{Alg, Error};

use super::aes::{FAILED, encrypt, expand};
use super::provider::This;
use crate::provide::{keys, lacking, provide};

provide! {
    [A128Ctr, A192Ctr, A256Ctr, A128Cbc, A192Cbc, A256Cbc, AnyCipher] => CipherKey,
    CipherKey::import
}

/// A key for one mode, in both directions.
pub struct CipherKey {
    alg: Alg,
    encrypting: Box<EncryptingKey>,
    decrypting: Box<DecryptingKey>,
}

keys!(CipherKey);

impl CipherKey {
    fn import(alg: Alg, key: &[u8]) -> Result<Self, Error> {
        let (encrypting, decrypting) = match alg {
            Alg::A128CTR | Alg::A192CTR | Alg::A256CTR => (
                expand(alg, key, EncryptingKey::ctr)?,
                expand(alg, key, DecryptingKey::ctr)?,
            ),
            Alg::A128CBC | Alg::A192CBC | Alg::A256CBC => (
                expand(alg, key, EncryptingKey::cbc)?,
                expand(alg, key, DecryptingKey::cbc)?,
            ),
            _ => return lacking(alg),
        };
        Ok(Self {
            alg,
            encrypting,
            decrypting,
        })
    }

    fn check(&self, text: &[u8]) -> Result<(), Error> {
        match self.encrypting.mode() == OperatingMode::CBC && !text.len().is_multiple_of(16) {
            true => Err(Usage::Argument("AES-CBC takes whole blocks").into()),
            false => Ok(()),
        }
    }
}

impl Cipher for CipherKey {
    fn encrypt(&self, iv: &[u8; 16], text: &mut [u8]) -> Result<(), Error> {
        self.check(text)?;
        encrypt(&self.encrypting, iv, text)
    }

    fn decrypt(&self, iv: &[u8; 16], text: &mut [u8]) -> Result<(), Error> {
        self.check(text)?;
        let done = self
            .decrypting
            .decrypt(text, DecryptionContext::Iv128(iv.into()));
        done.map(drop).map_err(|_| FAILED)
    }
}
