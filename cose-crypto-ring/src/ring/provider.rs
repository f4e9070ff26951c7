//! The provider, and what the shared modules need of it.

pub(super) use ::ring as library;
use cose_core::Provider;
use ring::aead::{Aad, LessSafeKey, Nonce};

/// The provider over `ring`.
///
/// `ring` takes randomness from the system alone, so ECDSA, ECDH and RSA ignore the source that
/// they are given. It does not wipe its keys.
///
/// ```
/// use cose_core::Provider;
/// use cose_core::alg::A128Gcm;
/// use cose_crypto_ring::Ring;
///
/// let key = Ring.aead::<A128Gcm>(&[7; 16])?;
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ring;

pub(super) type This = Ring;

impl Provider for Ring {}

impl Ring {
    #[inline]
    pub(super) fn open(
        key: &LessSafeKey,
        nonce: Nonce,
        aad: Aad<&[u8]>,
        text: &mut [u8],
        tag: [u8; 16],
    ) -> bool {
        key.open_in_place_separate_tag(nonce, aad, tag.into(), text, 0..)
            .is_ok()
    }
}
