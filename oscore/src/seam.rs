//! The place between splitting a message and sealing it, where its plaintext can be transformed.

/// A reversible change to the plaintext of RFC 8613 §5.3, such as SCHC's inner compression.
///
/// [`Keys::with_transform`](crate::Keys::with_transform) fixes it for the life of a context.
/// Each end has its own, which knows the direction that it sends in. A transformed message is
/// verified with the `_into` methods, since it may grow.
pub trait Transform {
    /// Writes what is to be encrypted in place of `plaintext` to `out`, and returns its length.
    ///
    /// # Errors
    ///
    /// `out` is too small, or this plaintext cannot be transformed.
    fn encode(&self, plaintext: &[u8], out: &mut [u8]) -> Result<usize, TransformError>;

    /// Undoes the peer's `encode`: writes the plaintext to `out`, and returns its length.
    /// `decrypted` has been verified.
    ///
    /// # Errors
    ///
    /// `out` is too small, or `decrypted` is malformed.
    fn decode(&self, decrypted: &[u8], out: &mut [u8]) -> Result<usize, TransformError>;
}

/// Why a [`Transform`] gave no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TransformError {
    /// The output buffer is too small.
    #[error("the buffer is too small: {needed} bytes are needed")]
    BufferTooSmall {
        /// The size of the whole output.
        needed: usize,
    },
    /// The input cannot be transformed, for this reason.
    #[error("{0}")]
    Refused(&'static str),
}

/// No transform: the plaintext is sealed as RFC 8613 gives it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Plain;

/// [`Plain`], or any [`Transform`].
pub trait Seam: sealed::MayTransform {}

impl<T: sealed::MayTransform> Seam for T {}

pub(crate) mod sealed {
    use super::{Plain, Transform};

    pub trait MayTransform {
        fn transform(&self) -> Option<&dyn Transform>;
    }

    impl MayTransform for Plain {
        #[inline]
        fn transform(&self) -> Option<&dyn Transform> {
            None
        }
    }

    impl<T: Transform> MayTransform for T {
        fn transform(&self) -> Option<&dyn Transform> {
            Some(self)
        }
    }
}
