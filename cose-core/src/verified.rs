//! What verifying or decrypting gives.

use core::fmt;

use crate::header::Headers;

/// A payload that has been verified or decrypted, with the headers that were protected with it.
///
/// `Debug` does not show the payload.
#[derive(Clone, Copy)]
#[must_use]
pub struct Verified<'a, P = &'a [u8]> {
    headers: Headers<'a>,
    payload: P,
    key_index: usize,
}

impl<'a, P> Verified<'a, P> {
    #[inline]
    pub(crate) fn new(headers: &Headers<'a>, payload: P) -> Self {
        Self {
            headers: headers.protected_only(),
            payload,
            key_index: 0,
        }
    }

    /// The outcome of a search for the key.
    pub(crate) fn found((key_index, verified): (usize, Self)) -> Self {
        Self {
            key_index,
            ..verified
        }
    }

    /// The payload or the plaintext, as it is held: a slice, a `Vec`, or `()` if it was streamed.
    #[inline]
    pub fn into_payload(self) -> P {
        self.payload
    }

    /// The body's protected header parameters, and no others.
    pub const fn headers(&self) -> &Headers<'a> {
        &self.headers
    }

    /// The place, among those given, of the key that it was done with. Where several were, the
    /// first.
    pub const fn key_index(&self) -> usize {
        self.key_index
    }
}

impl<'p> Verified<'_, &'p [u8]> {
    /// The payload or the plaintext.
    #[inline]
    pub const fn payload(&self) -> &'p [u8] {
        self.payload
    }
}

impl Verified<'_, &mut [u8]> {
    /// The plaintext, where it was decrypted.
    #[inline]
    pub const fn payload(&self) -> &[u8] {
        self.payload
    }
}

#[cfg(feature = "alloc")]
impl Verified<'_, alloc::vec::Vec<u8>> {
    /// The plaintext. [`into_payload`](Self::into_payload) gives the `Vec`.
    #[inline]
    pub fn payload(&self) -> &[u8] {
        &self.payload
    }
}

impl<P: AsRef<[u8]>> AsRef<[u8]> for Verified<'_, P> {
    fn as_ref(&self) -> &[u8] {
        self.payload.as_ref()
    }
}

impl<P> fmt::Debug for Verified<'_, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verified")
            .field("headers", &self.headers)
            .field("key_index", &self.key_index)
            .finish_non_exhaustive()
    }
}
