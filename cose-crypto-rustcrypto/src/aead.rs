//! The key of every AEAD.

use core::marker::PhantomData;

use aead::{AeadInOut, KeyInit};
use cose_core::crypto::{Aead, CryptoKey};
use cose_core::error::Usage;
use cose_core::{Alg, Error};

use crate::provider::{Import, Keyed, RawKey, opaque};

/// A key for the algorithm `A`, which `T` implements. `T` is set up anew for each message.
pub struct AeadKey<A: Keyed, T> {
    key: RawKey<A>,
    implementation: PhantomData<fn() -> T>,
}

impl<A: Keyed, T> Import<Alg, &[u8]> for AeadKey<A, T> {
    #[inline]
    fn import(alg: Alg, key: &[u8]) -> Result<Self, Error> {
        Ok(Self {
            key: RawKey::import(alg, key)?,
            implementation: PhantomData,
        })
    }
}

impl<A: Keyed, T> CryptoKey for AeadKey<A, T> {
    #[inline]
    fn alg(&self) -> Alg {
        self.key.alg.id()
    }
}

impl<A: Keyed, T: AeadInOut + KeyInit<KeySize = A::KeySize>> Aead for AeadKey<A, T> {
    #[inline]
    fn seal(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &mut [u8]) -> Result<(), Error> {
        let (Ok(nonce), Ok(tag)) = (nonce.try_into(), <&mut aead::Tag<T>>::try_from(tag)) else {
            return Err(Usage::Argument("the nonce or the tag has the wrong size").into());
        };
        *tag = T::new(&self.key.bytes)
            .encrypt_inout_detached(nonce, aad, text.into())
            .map_err(|_| Usage::Argument("the plaintext is too long for the algorithm"))?;
        Ok(())
    }

    #[inline]
    fn open(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &[u8]) -> Result<(), Error> {
        if let (Ok(nonce), Ok(tag)) = (nonce.try_into(), tag.try_into())
            && T::new(&self.key.bytes)
                .decrypt_inout_detached(nonce, aad, text.into(), tag)
                .is_ok()
        {
            return Ok(());
        }
        // Some implementations leave the ciphertext, and others the unverified plaintext.
        text.fill(0);
        Err(Error::Verification)
    }
}

opaque!(AeadKey<A: Keyed, T>);
