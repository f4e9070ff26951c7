//! One provider behind another.

use super::operation::{
    Aead, Cipher, CryptoKey, EphemeralAgreement, Hasher, Kdf, MacKey, Signer, StaticAgreement,
    Unwrap, Verifier, Wrap,
};
use super::provider::{CryptoProvider, KeyKind, KeyPairs};
use super::streaming::{Streaming, StreamingMac, StreamingSigner, StreamingVerifier};
use crate::alg::Dynamic;
use crate::error::{Error, Usage};
use crate::material::{KeyMaterial, Point};
use crate::registry::{Alg, Curve};
use crate::rng::Rng;
use crate::secret::Secret;

/// The first provider, and the second for what the first does not support.
///
/// It serves the `Any…` algorithms only. A key that the first provider finds invalid is not shown
/// to the second.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fallback<P, Q>(pub P, pub Q);

impl<A: Dynamic, P: CryptoProvider<A>, Q: CryptoProvider<A>> CryptoProvider<A> for Fallback<P, Q> {
    type Key = Either<P::Key, Q::Key>;

    fn import(&self, alg: A, material: A::Material<'_>) -> Result<Self::Key, Error> {
        match self.0.import(alg, material) {
            Err(Error::Unsupported(_)) => self.1.import(alg, material).map(Either::Second),
            first => first.map(Either::First),
        }
    }
}

impl<P: KeyPairs, Q: KeyPairs> KeyPairs for Fallback<P, Q> {
    fn generate(
        &self,
        kind: KeyKind,
        rng: &mut dyn Rng,
        visit: &mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match self.0.generate(kind, rng, visit) {
            Err(Error::Unsupported(_)) => self.1.generate(kind, rng, visit),
            first => first,
        }
    }

    fn complete(
        &self,
        material: &KeyMaterial<'_>,
        visit: &mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match self.0.complete(material, visit) {
            Err(Error::Unsupported(_)) => self.1.complete(material, visit),
            first => first,
        }
    }
}

/// A key from one of the two providers of a [`Fallback`].
#[derive(Clone, Debug)]
pub enum Either<K, L> {
    /// From the first.
    First(K),
    /// From the second.
    Second(L),
}

/// Implements a trait by passing each call to whichever key it is.
macro_rules! forward {
    ($($name:ident { $(fn $method:ident(&self $(, $arg:ident: $kind:ty)*) -> $out:ty;)* })*) => {$(
        impl<K: $name, L: $name> $name for Either<K, L> {$(
            #[inline]
            fn $method(&self $(, $arg: $kind)*) -> $out {
                match self {
                    Self::First(key) => key.$method($($arg),*),
                    Self::Second(key) => key.$method($($arg),*),
                }
            }
        )*}
    )*};
}

type Done = Result<(), Error>;

forward! {
    CryptoKey {
        fn alg(&self) -> Alg;
    }
    Signer {
        fn signature_len(&self) -> usize;
        fn sign(&self, message: &[&[u8]], rng: &mut dyn Rng, signature: &mut [u8]) -> Done;
    }
    Verifier {
        fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Done;
    }
    MacKey {
        fn tag_len(&self) -> usize;
        fn tag(&self, message: &[&[u8]], tag: &mut [u8]) -> Done;
        fn verify_tag(&self, message: &[&[u8]], tag: &[u8]) -> Done;
    }
    Aead {
        fn nonce_len(&self) -> usize;
        fn tag_len(&self) -> usize;
        fn base_iv(&self) -> Option<&[u8]>;
        fn seal(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &mut [u8]) -> Done;
        fn open(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &[u8]) -> Done;
    }
    Cipher {
        fn base_iv(&self) -> Option<&[u8]>;
        fn encrypt(&self, iv: &[u8; 16], text: &mut [u8]) -> Done;
        fn decrypt(&self, iv: &[u8; 16], text: &mut [u8]) -> Done;
    }
    Wrap {
        fn wrapped_len(&self, key_len: usize) -> usize;
        fn wrap_key(&self, key: &[u8], rng: &mut dyn Rng, wrapped: &mut [u8]) -> Done;
    }
    Unwrap {
        fn unwrap_key(&self, wrapped: &[u8]) -> Result<Secret, Error>;
    }
    EphemeralAgreement {
        fn agree_ephemeral(&self, rng: &mut dyn Rng) -> Result<(Point, Secret), Error>;
    }
    StaticAgreement {
        fn curve(&self) -> Curve;
        fn restriction(&self) -> Option<Alg>;
        fn agree(&self, peer: &Point) -> Result<Secret, Error>;
    }
    Kdf {
        fn expand(&self, info: &[&[u8]], out: &mut [u8]) -> Done;
    }
}

impl<K: Hasher, L: Hasher> Hasher for Either<K, L> {
    fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::First(hasher) => hasher.update(bytes),
            Self::Second(hasher) => hasher.update(bytes),
        }
    }

    fn finish(self, hash: &mut [u8]) -> Done {
        match self {
            Self::First(hasher) => hasher.finish(hash),
            Self::Second(hasher) => hasher.finish(hash),
        }
    }
}

impl<K: Streaming, L: Streaming> Streaming for Either<K, L> {
    type State = Either<K::State, L::State>;

    fn begin(&self) -> Result<Self::State, Error> {
        match self {
            Self::First(key) => key.begin().map(Either::First),
            Self::Second(key) => key.begin().map(Either::Second),
        }
    }

    fn update(&self, state: &mut Self::State, bytes: &[u8]) {
        match (self, state) {
            (Self::First(key), Either::First(state)) => key.update(state, bytes),
            (Self::Second(key), Either::Second(state)) => key.update(state, bytes),
            // Finishing reports this.
            _ => {}
        }
    }
}

/// The same, for the calls that end a stream.
macro_rules! forward_finish {
    ($($name:ident { $(fn $method:ident($($arg:ident: $kind:ty),*);)* })*) => {$(
        impl<K: $name, L: $name> $name for Either<K, L> {$(
            fn $method(&self, state: Self::State, $($arg: $kind),*) -> Done {
                match (self, state) {
                    (Self::First(key), Either::First(state)) => key.$method(state, $($arg),*),
                    (Self::Second(key), Either::Second(state)) => key.$method(state, $($arg),*),
                    _ => Err(Usage::Argument("the stream was begun with another key").into()),
                }
            }
        )*}
    )*};
}

forward_finish! {
    StreamingSigner {
        fn finish_sign(rng: &mut dyn Rng, signature: &mut [u8]);
    }
    StreamingVerifier {
        fn finish_verify(signature: &[u8]);
    }
    StreamingMac {
        fn finish_tag(tag: &mut [u8]);
        fn finish_verify_tag(tag: &[u8]);
    }
}
