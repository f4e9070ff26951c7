//! What the signature algorithms share.

use cose_core::alg::SignatureAlgorithm;
use cose_core::crypto::{
    Absent, CryptoKey, Signer, Streaming, StreamingSigner, StreamingVerifier, Verifier,
};
use cose_core::error::{Refused, Unsupported, Usage};
use cose_core::{Alg, CurveKey, Error, Key, KeyMaterial, Rng};

use crate::provider::Import;

/// Checks the type, the curve and the size of a key against an algorithm.
#[inline]
pub(crate) fn fits(alg: Alg, material: &KeyMaterial<'_>) -> Result<(), Error> {
    Key::new(*material).pin(alg).map(drop)
}

/// The algorithm and the key, if `id` is an `A` and `material` is a key on a curve for it.
#[inline]
pub(crate) fn on_curve<'a, A: SignatureAlgorithm>(
    id: Alg,
    material: &'a KeyMaterial<'a>,
) -> Result<(A, &'a CurveKey<'a>), Error> {
    let alg = A::from_id(id)?;
    fits(id, material)?;
    match material {
        KeyMaterial::Curve(key) => Ok((alg, key)),
        _ => Err(Refused::KeyUnfit(id).into()),
    }
}

/// The state of a stream that has taken in `message`.
#[inline]
pub(crate) fn absorb<K: Streaming>(key: &K, message: &[&[u8]]) -> Result<K::State, Error> {
    let mut state = key.begin()?;
    for piece in message {
        key.update(&mut state, piece);
    }
    Ok(state)
}

/// Copies a signature or a wrapped key to a buffer, which must have its size.
pub(crate) fn deliver(made: &[u8], out: &mut [u8]) -> Result<(), Error> {
    if made.len() != out.len() {
        return Err(Usage::Argument("the buffer is not the size of the output").into());
    }
    out.copy_from_slice(made);
    Ok(())
}

/// Implements [`CryptoKey`] for key types with a field `alg`.
macro_rules! keyed_by_alg {
    ($($name:ident<A $(, $parameter:ident $(: $bound:path)?)*>),*) => {$(
        impl<A: cose_core::alg::Identified $(, $parameter $(: $bound)?)*> cose_core::crypto::CryptoKey
            for $name<A $(, $parameter)*>
        {
            #[inline]
            fn alg(&self) -> cose_core::Alg {
                self.alg.id()
            }
        }
        $crate::provider::opaque!($name<A $(, $parameter $(: $bound)?)*>);
    )*};
}
pub(crate) use keyed_by_alg;

/// A key that cannot stream, in a run-time family whose other keys can.
#[derive(Debug)]
pub struct Unstreamed<K>(K);

impl<M, K: Import<Alg, M>> Import<Alg, M> for Unstreamed<K> {
    fn import(alg: Alg, material: M) -> Result<Self, Error> {
        K::import(alg, material).map(Self)
    }
}

impl<K: CryptoKey> CryptoKey for Unstreamed<K> {
    fn alg(&self) -> Alg {
        self.0.alg()
    }
}

impl<K: Signer> Signer for Unstreamed<K> {
    fn signature_len(&self) -> usize {
        self.0.signature_len()
    }

    fn sign(&self, message: &[&[u8]], rng: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        self.0.sign(message, rng, out)
    }
}

impl<K: Verifier> Verifier for Unstreamed<K> {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        self.0.verify(message, signature)
    }
}

impl<K> Streaming for Unstreamed<K> {
    type State = Absent;

    fn begin(&self) -> Result<Absent, Error> {
        Err(Unsupported::Feature("streaming with EdDSA or HSS/LMS").into())
    }

    fn update(&self, _: &mut Absent, _: &[u8]) {}
}

impl<K: Signer> StreamingSigner for Unstreamed<K> {
    fn finish_sign(&self, state: Absent, _: &mut dyn Rng, _: &mut [u8]) -> Result<(), Error> {
        match state {}
    }
}

impl<K: Verifier> StreamingVerifier for Unstreamed<K> {
    fn finish_verify(&self, state: Absent, _: &[u8]) -> Result<(), Error> {
        match state {}
    }
}
