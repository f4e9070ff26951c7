//! AES-GCM and ChaCha20/Poly1305 (RFC 9053 §4.1, §4.3).

use cose_core::crypto::Aead;
use cose_core::error::Refused;
use cose_core::{Alg, Error};

use super::This;
use super::library::aead::{self, Aad, LessSafeKey, Nonce, UnboundKey};
use crate::provide::{TEXT_TOO_LONG, WRONG_SIZES, keys, lacking, provide};

provide!([A128Gcm, A256Gcm, ChaCha20Poly1305] => AeadKey, AeadKey::import);

const TAG_LEN: usize = 16;

/// An expanded key.
pub struct AeadKey {
    alg: Alg,
    key: LessSafeKey,
}

keys!(AeadKey);

impl AeadKey {
    #[inline(always)]
    pub(crate) fn import(alg: Alg, key: &[u8]) -> Result<Self, Error> {
        match alg {
            Alg::A128GCM => Self::new(alg, &aead::AES_128_GCM, key),
            Alg::A256GCM => Self::new(alg, &aead::AES_256_GCM, key),
            Alg::CHACHA20_POLY1305 => Self::new(alg, &aead::CHACHA20_POLY1305, key),
            _ => lacking(alg),
        }
    }

    pub(crate) fn new(
        alg: Alg,
        cipher: &'static aead::Algorithm,
        key: &[u8],
    ) -> Result<Self, Error> {
        let key =
            LessSafeKey::new(UnboundKey::new(cipher, key).map_err(|_| Refused::KeyUnfit(alg))?);
        Ok(Self { alg, key })
    }
}

impl Aead for AeadKey {
    #[inline]
    fn nonce_len(&self) -> usize {
        aead::NONCE_LEN
    }

    #[inline]
    fn tag_len(&self) -> usize {
        TAG_LEN
    }

    #[inline]
    fn seal(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &mut [u8]) -> Result<(), Error> {
        let (Ok(nonce), TAG_LEN) = (Nonce::try_assume_unique_for_key(nonce), tag.len()) else {
            return Err(WRONG_SIZES);
        };
        let made = self
            .key
            .seal_in_place_separate_tag(nonce, Aad::from(aad), text);
        crate::provide::deliver(made.map_err(|_| TEXT_TOO_LONG)?.as_ref(), TAG_LEN, tag)
    }

    #[inline]
    fn open(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &[u8]) -> Result<(), Error> {
        if let (Ok(nonce), Ok(tag)) = (Nonce::try_assume_unique_for_key(nonce), tag.try_into())
            && This::open(&self.key, nonce, Aad::from(aad), text, tag)
        {
            return Ok(());
        }
        // Neither library promises what it leaves behind.
        text.fill(0);
        Err(Error::Verification)
    }
}
