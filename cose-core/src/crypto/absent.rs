//! The key of a family that a provider has nothing of.

use super::operation::{
    Aead, Cipher, CryptoKey, EphemeralAgreement, Hasher, Kdf, MacKey, Signer, StaticAgreement,
    Unwrap, Verifier, Wrap,
};
use super::streaming::{Streaming, StreamingMac, StreamingSigner, StreamingVerifier};
use crate::error::Error;
use crate::material::Point;
use crate::registry::{Alg, Curve};
use crate::rng::Rng;
use crate::secret::Secret;

/// A key that cannot exist, and so implements every operation. It is the `Key` of an `Any…`
/// family whose `import` always fails.
#[derive(Clone, Copy, Debug)]
pub enum Absent {}

macro_rules! absent {
    ($($name:ident { $(fn $method:ident($($kind:ty),*) -> $out:ty;)* })*) => {$(
        impl $name for Absent {$(
            fn $method(&self $(, _: $kind)*) -> $out {
                match *self {}
            }
        )*}
    )*};
}

type Done = Result<(), Error>;

absent! {
    CryptoKey { fn alg() -> Alg; }
    Signer {
        fn signature_len() -> usize;
        fn sign(&[&[u8]], &mut dyn Rng, &mut [u8]) -> Done;
    }
    Verifier { fn verify(&[&[u8]], &[u8]) -> Done; }
    MacKey { fn tag(&[&[u8]], &mut [u8]) -> Done; }
    Aead {
        fn seal(&[u8], &[u8], &mut [u8], &mut [u8]) -> Done;
        fn open(&[u8], &[u8], &mut [u8], &[u8]) -> Done;
    }
    Cipher {
        fn encrypt(&[u8; 16], &mut [u8]) -> Done;
        fn decrypt(&[u8; 16], &mut [u8]) -> Done;
    }
    Wrap {
        fn wrapped_len(usize) -> usize;
        fn wrap_key(&[u8], &mut dyn Rng, &mut [u8]) -> Done;
    }
    Unwrap { fn unwrap_key(&[u8]) -> Result<Secret, Error>; }
    EphemeralAgreement { fn agree_ephemeral(&mut dyn Rng) -> Result<(Point, Secret), Error>; }
    StaticAgreement {
        fn curve() -> Curve;
        fn agree(&Point) -> Result<Secret, Error>;
    }
    Kdf { fn expand(&[&[u8]], &mut [u8]) -> Done; }
    StreamingSigner { fn finish_sign(Self, &mut dyn Rng, &mut [u8]) -> Done; }
    StreamingVerifier { fn finish_verify(Self, &[u8]) -> Done; }
    StreamingMac { fn finish_tag(Self, &mut [u8]) -> Done; }
}

impl Hasher for Absent {
    fn update(&mut self, _: &[u8]) {}

    fn finish(self, _: &mut [u8]) -> Done {
        match self {}
    }
}

impl Streaming for Absent {
    type State = Self;

    fn begin(&self) -> Result<Self, Error> {
        match *self {}
    }

    fn update(&self, _: &mut Self, _: &[u8]) {}
}
