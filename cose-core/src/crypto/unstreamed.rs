//! A signature key that takes its message all at once.

use super::absent::Absent;
use super::operation::{CryptoKey, Signer, Verifier};
use super::streaming::{Streaming, StreamingSigner, StreamingVerifier};
use crate::error::{Error, Unsupported};
use crate::registry::Alg;
use crate::rng::Rng;

/// A key that cannot stream, in a run-time family whose other keys can. Its `begin`
/// gives [`Error::Unsupported`].
#[derive(Clone, Debug)]
pub struct Unstreamed<K>(pub K);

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
        Err(Unsupported::Feature("streaming with this algorithm on this provider").into())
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
