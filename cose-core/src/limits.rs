//! Bounds on what an input can cost. Past one, the error is [`Refused::Limit`].
//!
//! A later release may raise them.
//!
//! [`Refused::Limit`]: crate::error::Refused::Limit

use core::fmt;

/// One bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Levels of arrays, maps and tags in one CBOR item.
    Nesting,
    /// Labels in one header bucket, key or claims set.
    Labels,
    /// Signatures of one message, or countersignatures of one layer.
    Signers,
    /// Recipients of one layer.
    Recipients,
    /// Levels of recipients in one message.
    RecipientDepth,
    /// Keys tried in one call, each against one signature or recipient.
    Trials,
    /// Bits of an RSA modulus.
    RsaBits,
    /// Bytes of a key that is unwrapped or derived.
    SecretLen,
    /// Without the feature `alloc`: bytes that can be joined on the stack, for a primitive that
    /// wants one slice, in a call that was lent no room.
    Scratch,
    /// Bytes of a JWK or a JWK Set.
    JwkLen,
}

impl Limit {
    /// The most that is accepted.
    pub const fn max(self) -> usize {
        match self {
            Self::Nesting => 32,
            Self::Labels | Self::SecretLen => 128,
            Self::Signers => 64,
            Self::Recipients => 4096,
            Self::RecipientDepth => 4,
            Self::Trials | Self::Scratch => 256,
            Self::RsaBits => 16384,
            Self::JwkLen => 4 << 20,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = match self {
            Self::Nesting => "levels of nesting",
            Self::Labels => "labels in a map",
            Self::Signers => "signatures",
            Self::Recipients => "recipients",
            Self::RecipientDepth => "levels of recipients",
            Self::Trials => "keys tried for one message",
            Self::RsaBits => "bits in an RSA modulus",
            Self::SecretLen => "bytes in an unwrapped or derived key",
            Self::Scratch => "bytes of authenticated data without a heap",
            Self::JwkLen => "bytes in a JWK or a JWK Set",
        };
        write!(f, "{} {unit}", self.max())
    }
}
