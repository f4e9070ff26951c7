//! The provider, and what the shared modules need of it.

pub(super) use aws_lc_rs as library;
use aws_lc_rs::aead::{Aad, LessSafeKey, Nonce};
use cose_core::Provider;

/// The provider over `aws-lc-rs`.
///
/// ECDSA, RSA and ML-DSA take their randomness from AWS-LC, and ignore the source that they are
/// given.
///
/// ```
/// use cose_core::Provider;
/// use cose_core::alg::AesCcm16_64_128;
/// use cose_crypto_ring::AwsLc;
///
/// let key = AwsLc.aead::<AesCcm16_64_128>(&[7; 16])?;
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AwsLc;

pub(super) type This = AwsLc;

impl Provider for AwsLc {}

impl AwsLc {
    #[inline]
    pub(super) fn open(
        key: &LessSafeKey,
        nonce: Nonce,
        aad: Aad<&[u8]>,
        text: &mut [u8],
        tag: [u8; 16],
    ) -> bool {
        key.open_in_place_separate_tag(nonce, aad, &tag, text)
            .is_ok()
    }
}
