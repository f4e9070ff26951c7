//! Ed25519 (RFC 8032 §5.1).

use cose_core::Curve;
use cose_core::alg::Ed25519;
use ed25519_dalek::ed25519::signature::{MultipartSigner, MultipartVerifier};
use ed25519_dalek::{Signature, SigningKey, VerifyingKey};

use crate::eddsa::{EdSigner, EdVerifier, Edwards};
use crate::group::Group;
use crate::provider::provide_pairs;

provide_pairs! {
    Ed25519 => EdVerifier<Ed25519, Ed25519>, EdSigner<Ed25519, Ed25519>;
}

/// `L`, big-endian.
const ORDER: [[u8; 16]; 2] = [
    (1u128 << 124).to_be_bytes(),
    27742317777372353535851937790883648493u128.to_be_bytes(),
];

impl Group for Ed25519 {
    const CURVE: Curve = Curve::ED25519;
    type Public = VerifyingKey;
    type Private = SigningKey;

    /// Under a key of small order, anybody can make a signature.
    fn decode(point: &[u8]) -> Option<VerifyingKey> {
        VerifyingKey::try_from(point)
            .ok()
            .filter(|key| !key.is_weak())
    }

    fn encode(public: &VerifyingKey) -> impl AsRef<[u8]> {
        public.to_bytes()
    }

    fn private(seed: &[u8]) -> Option<SigningKey> {
        SigningKey::try_from(seed).ok()
    }

    fn public(private: &SigningKey) -> VerifyingKey {
        private.verifying_key()
    }
}

impl Edwards for Ed25519 {
    fn sign(private: &SigningKey, message: &[&[u8]]) -> Option<impl AsRef<[u8]>> {
        Some(private.try_multipart_sign(message).ok()?.to_bytes())
    }

    fn verify(public: &VerifyingKey, message: &[&[u8]], signature: &[u8]) -> Option<()> {
        let signature = Signature::from_slice(signature).ok()?;
        // §5.1.7. The crate stops checking this if any of its users asks for `legacy_compatibility`.
        (signature.s_bytes().iter().rev().lt(ORDER.as_flattened())).then_some(())?;
        public.multipart_verify(message, &signature).ok()
    }
}
