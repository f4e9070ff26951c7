//! AES key wrap (RFC 9053 §6.2.1, RFC 3394).

use core::marker::PhantomData;

use aes::cipher::consts::U16;
use aes::cipher::{BlockCipherDecrypt, BlockCipherEncrypt, KeyInit};
use aes::{Aes128, Aes192, Aes256};
use aes_kw::{AesKw, IV_LEN};
use cose_core::alg::{A128Kw, A192Kw, A256Kw};
use cose_core::crypto::{CryptoKey, Unwrap, Wrap};
use cose_core::error::Usage;
use cose_core::{Alg, Error, Rng, Secret};

use crate::provider::{Import, Keyed, RawKey, opaque, provide};

provide! {
    Keys:
    A128Kw => WrappingKey<A128Kw, Aes128>,
    A192Kw => WrappingKey<A192Kw, Aes192>,
    A256Kw => WrappingKey<A256Kw, Aes256>,
}

/// RFC 3394 §2 wants two blocks. The `aes-kw` crate takes fewer, and with none it checks nothing
/// that depends on the key.
const MIN_KEY_LEN: usize = 16;

/// A key-encryption key for the algorithm `A`, over the block cipher `C`.
pub struct WrappingKey<A: Keyed, C>(RawKey<A>, PhantomData<fn() -> C>);

impl<A: Keyed, C> Import<Alg, &[u8]> for WrappingKey<A, C> {
    fn import(alg: Alg, key: &[u8]) -> Result<Self, Error> {
        Ok(Self(RawKey::import(alg, key)?, PhantomData))
    }
}

impl<A: Keyed, C> CryptoKey for WrappingKey<A, C> {
    fn alg(&self) -> Alg {
        self.0.alg.id()
    }
}

impl<A: Keyed, C> Wrap for WrappingKey<A, C>
where
    C: BlockCipherEncrypt<BlockSize = U16> + KeyInit<KeySize = A::KeySize>,
{
    fn wrapped_len(&self, key_len: usize) -> usize {
        key_len.saturating_add(IV_LEN)
    }

    fn wrap_key(&self, key: &[u8], _: &mut dyn Rng, wrapped: &mut [u8]) -> Result<(), Error> {
        let fits = key.len() >= MIN_KEY_LEN && wrapped.len() == self.wrapped_len(key.len());
        if fits
            && AesKw::<C>::new(&self.0.bytes)
                .wrap_key(key, wrapped)
                .is_ok()
        {
            return Ok(());
        }
        Err(Usage::Argument("AES key wrap takes two or more 8-byte blocks, and adds one").into())
    }
}

impl<A: Keyed, C> Unwrap for WrappingKey<A, C>
where
    C: BlockCipherDecrypt<BlockSize = U16> + KeyInit<KeySize = A::KeySize>,
{
    fn unwrap_key(&self, wrapped: &[u8]) -> Result<Secret, Error> {
        let len = wrapped.len().saturating_sub(IV_LEN);
        let mut key = Secret::zeroed(len).map_err(|_| Error::Verification)?;
        let cipher = AesKw::<C>::new(&self.0.bytes);
        if len >= MIN_KEY_LEN && cipher.unwrap_key(wrapped, key.expose_mut()).is_ok() {
            return Ok(key);
        }
        Err(Error::Verification)
    }
}

opaque!(WrappingKey<A: Keyed, C>);
