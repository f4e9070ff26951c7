//! AES key wrap (RFC 9053 §6.2.1). The library has no AES-192 for it.

use aws_lc_rs::key_wrap::{AES_128, AES_256, AesBlockCipher, AesKek, KeyWrap};
use cose_core::crypto::{Unwrap, Wrap};
use cose_core::error::{Refused, Usage};
use cose_core::{Alg, Error, Rng, Secret};

use super::provider::This;
use crate::provide::{keys, lacking, provide, sized};

provide!([A128Kw, A256Kw, AnyKeyWrap] => WrappingKey, WrappingKey::import);

const CHECK_LEN: usize = 8;

/// A key-encryption key. The library's own is used up by one operation.
pub struct WrappingKey {
    alg: Alg,
    cipher: &'static AesBlockCipher,
    key: Secret,
}

keys!(WrappingKey);

impl WrappingKey {
    fn import(alg: Alg, key: &[u8]) -> Result<Self, Error> {
        let cipher = match alg {
            Alg::A128KW => &AES_128,
            Alg::A256KW => &AES_256,
            _ => return lacking(alg),
        };
        match alg.key_len() == Some(key.len()) {
            true => Secret::new(key).map(|key| Self { alg, cipher, key }),
            false => Err(Refused::KeyUnfit(alg).into()),
        }
    }
}

impl Wrap for WrappingKey {
    fn wrapped_len(&self, key_len: usize) -> usize {
        key_len.saturating_add(CHECK_LEN)
    }

    fn wrap_key(&self, key: &[u8], _: &mut dyn Rng, wrapped: &mut [u8]) -> Result<(), Error> {
        sized(wrapped, self.wrapped_len(key.len()))?;
        let done =
            AesKek::new(self.cipher, self.key.expose()).and_then(|kek| kek.wrap(key, wrapped));
        let rule = Usage::Argument("AES key wrap takes two or more 8-byte blocks");
        done.map(drop).map_err(|_| rule.into())
    }
}

impl Unwrap for WrappingKey {
    fn unwrap_key(&self, wrapped: &[u8]) -> Result<Secret, Error> {
        let len = wrapped.len().saturating_sub(CHECK_LEN);
        let mut key = Secret::zeroed(len).map_err(|_| Error::Verification)?;
        AesKek::new(self.cipher, self.key.expose())
            .and_then(|kek| kek.unwrap(wrapped, key.expose_mut()))
            .map_err(|_| Error::Verification)?;
        Ok(key)
    }
}
