//! The keys of EdDSA on either curve (RFC 9053 §2.2).

use cose_core::alg::SignatureAlgorithm;
use cose_core::crypto::{Signer, Verifier};
use cose_core::error::Unsupported;
use cose_core::{Alg, CurveKey, Error, KeyMaterial, Rng};

use crate::group::{self, Group};
use crate::provider::Import;
use crate::signature::{deliver, keyed_by_alg, on_curve};

/// A curve for pure EdDSA, with an empty context.
pub trait Edwards: Group {
    /// The signature of `message`.
    fn sign(private: &Self::Private, message: &[&[u8]]) -> Option<impl AsRef<[u8]>>;
    /// `Some` if `signature` is valid.
    fn verify(public: &Self::Public, message: &[&[u8]], signature: &[u8]) -> Option<()>;
}

/// A public key on `G` for the algorithm `A`.
pub struct EdVerifier<A, G: Group> {
    alg: A,
    key: G::Public,
}

/// A private key on `G` for the algorithm `A`.
pub struct EdSigner<A, G: Group> {
    alg: A,
    key: G::Private,
}

keyed_by_alg!(EdVerifier<A, G: Group>, EdSigner<A, G: Group>);

impl<A: SignatureAlgorithm, G: Group> Import<Alg, &KeyMaterial<'_>> for EdVerifier<A, G> {
    fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (alg, key) = for_eddsa(id, material)?;
        group::public_key::<G>(key).map(|key| Self { alg, key })
    }
}

impl<A: SignatureAlgorithm, G: Group> Import<Alg, &KeyMaterial<'_>> for EdSigner<A, G> {
    fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (alg, key) = for_eddsa(id, material)?;
        group::private_key::<G>(key).map(|key| Self { alg, key })
    }
}

impl<A: SignatureAlgorithm, G: Edwards> Verifier for EdVerifier<A, G> {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        G::verify(&self.key, message, signature).ok_or(Error::Verification)
    }
}

impl<A: SignatureAlgorithm, G: Edwards> Signer for EdSigner<A, G> {
    fn signature_len(&self) -> usize {
        2 * G::CURVE.width().unwrap_or(0)
    }

    fn sign(&self, message: &[&[u8]], _: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        let signature = G::sign(&self.key, message).ok_or(Error::Provider("EdDSA signing"))?;
        deliver(signature.as_ref(), out)
    }
}

fn for_eddsa<'a, A: SignatureAlgorithm>(
    id: Alg,
    material: &'a KeyMaterial<'a>,
) -> Result<(A, &'a CurveKey<'a>), Error> {
    match id {
        Alg::EDDSA | Alg::ED25519 | Alg::ED448 => on_curve(id, material),
        _ => Err(Unsupported::Algorithm(id).into()),
    }
}
