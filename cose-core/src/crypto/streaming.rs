//! Input that arrives bit by bit. Optional: EdDSA and ring's signatures cannot take it.

use super::operation::{MacKey, Signer, Verifier, compare_tag};
use crate::error::Error;
use crate::rng::Rng;

/// A key whose input need not be in memory all at once.
pub trait Streaming {
    /// What is kept of the input so far. Its type may change with the provider's releases.
    type State;

    /// The state before any input.
    ///
    /// # Errors
    /// [`Error::Unsupported`] from a key chosen at run time whose algorithm cannot stream.
    fn begin(&self) -> Result<Self::State, Error>;

    /// Adds `bytes` to the input.
    fn update(&self, state: &mut Self::State, bytes: &[u8]);

    /// The state after `pieces`.
    ///
    /// # Errors
    /// Those of [`begin`](Self::begin).
    #[inline]
    fn absorb(&self, pieces: &[&[u8]]) -> Result<Self::State, Error> {
        let mut state = self.begin()?;
        for piece in pieces.iter().filter(|piece| !piece.is_empty()) {
            self.update(&mut state, piece);
        }
        Ok(state)
    }
}

/// [`Signer`], for streamed input.
pub trait StreamingSigner: Streaming + Signer {
    /// Fills `signature`.
    ///
    /// # Errors
    /// As [`Signer::sign`].
    fn finish_sign(
        &self,
        state: Self::State,
        rng: &mut dyn Rng,
        signature: &mut [u8],
    ) -> Result<(), Error>;
}

/// [`Verifier`], for streamed input.
pub trait StreamingVerifier: Streaming + Verifier {
    /// Succeeds only if `signature` is valid.
    ///
    /// # Errors
    /// As [`Verifier::verify`].
    fn finish_verify(&self, state: Self::State, signature: &[u8]) -> Result<(), Error>;
}

/// [`MacKey`], for streamed input.
pub trait StreamingMac: Streaming + MacKey {
    /// Fills `tag`.
    ///
    /// # Errors
    /// As [`MacKey::tag`].
    fn finish_tag(&self, state: Self::State, tag: &mut [u8]) -> Result<(), Error>;

    /// Succeeds only if `tag` is the whole right tag.
    ///
    /// # Errors
    /// As [`MacKey::verify_tag`].
    fn finish_verify_tag(&self, state: Self::State, tag: &[u8]) -> Result<(), Error> {
        compare_tag(self.tag_len(), tag, |right| self.finish_tag(state, right))
    }
}
