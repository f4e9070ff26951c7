//! Public names for secret keys.

use core::fmt;

use crate::bytes::Hex;

/// A name for a key that tells nothing about it. Stores use it to keep one counter for one key.
///
/// For an OSCORE key it is 16 bytes from the derivation of RFC 8613 §3.2.1, with the key's own
/// inputs and the type `"Fingerprint"`. It will stay the same in every version of this crate.
/// The keys of OSCON and OSCOAP are opaque, and go by their context identifiers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(pub(crate) [u8; 16]);

impl Fingerprint {
    /// The bytes.
    pub const fn as_bytes(&self) -> &[u8; 16] {
        &self.0
    }
}

impl From<[u8; 16]> for Fingerprint {
    fn from(bytes: [u8; 16]) -> Self {
        Self(bytes)
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&Hex(&self.0), f)
    }
}

impl fmt::Debug for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Fingerprint({self})")
    }
}

/// Ties a handle to the context that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ContextTag(u64);

impl ContextTag {
    /// The two keys give different halves, so that the two ends of a context get different tags.
    #[inline]
    pub(crate) fn new(sender: &Fingerprint, recipient: &Fingerprint) -> Self {
        let half = |bytes: Option<&[u8; 8]>| bytes.map_or(0, |bytes| u64::from_ne_bytes(*bytes));
        Self(half(sender.0.first_chunk()) ^ half(recipient.0.last_chunk()))
    }
}
