//! Errors, grouped by cause. None of them holds a secret.

use crate::limits::Limit;
use crate::registry::{Alg, Curve, KeyOp, MessageType};

/// Why an operation failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is not what the specification allows.
    #[error("malformed input: {0}")]
    Malformed(Malformed),
    /// The input may be valid, but this crate or the provider cannot handle it.
    #[error("unsupported: {0}")]
    Unsupported(Unsupported),
    /// The key, the caller's policy or a limit forbids it.
    #[error("refused: {0}")]
    Refused(Refused),
    /// A signature, a tag or a wrapped key is wrong. It says no more than that.
    #[error("verification failed")]
    Verification,
    /// The caller's mistake.
    #[error("wrong use: {0}")]
    Usage(Usage),
    /// Streamed content could not be read, or was not of its stated size.
    #[error("the content could not be read, or its size changed")]
    Source,
    /// The provider or the source of randomness failed on valid input.
    #[error("the crypto provider failed: {0}")]
    Provider(&'static str),
}

/// What is wrong with an input. An offset counts from the start of the bytes that were decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Malformed {
    /// The input ends inside the item at this offset.
    #[error("the input ends inside the item at offset {0}")]
    Truncated(usize),
    /// The item at this offset is not well-formed CBOR, or its text is not UTF-8.
    #[error("invalid CBOR at offset {0}")]
    Cbor(usize),
    /// The item at this offset is not the one that belongs there.
    #[error("expected {1} at offset {0}")]
    Expected(usize, &'static str),
    /// More bytes follow the end, from this offset.
    #[error("trailing bytes at offset {0}")]
    TrailingBytes(usize),
    /// The label at this offset is already in its map (RFC 9052 §9).
    #[error("duplicate label at offset {0}")]
    DuplicateLabel(usize),
    /// The tag is that of this other message type.
    #[error("the tag is that of {0}")]
    OtherType(MessageType),
    /// A header parameter or a claim is missing, or breaks this rule.
    #[error("{0}")]
    Parameter(&'static str),
    /// A text is wrong in this way, at this line.
    #[error("line {0}: {1}")]
    Line(usize, &'static str),
    /// A key is invalid in this way.
    #[error("invalid key: {0}")]
    Key(&'static str),
}

/// What cannot be handled. [`Fallback`](crate::Fallback) turns to its second provider on these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Unsupported {
    /// The algorithm is unknown, is not for this purpose, or the provider lacks it.
    #[error("algorithm {0}")]
    Algorithm(Alg),
    /// The curve is unknown, or the provider lacks it for this operation.
    #[error("curve {0}")]
    Curve(Curve),
    /// The string at this offset comes in chunks, and so cannot be borrowed.
    #[error("chunked (indefinite-length) string at offset {0}")]
    ChunkedString(usize),
    /// The message has this tag of the 2016 draft, which is read only on request.
    #[error("tag {0} is that of draft-ietf-cose-msg-10, not of RFC 9052")]
    Draft10Tag(u16),
    /// Something else, in words.
    #[error("{0}")]
    Feature(&'static str),
}

/// What policy forbids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Refused {
    /// The key or the caller pins the first algorithm, and the second was asked for.
    #[error("the key or the caller pins {0}, not {1}")]
    AlgorithmMismatch(Alg, Alg),
    /// No protected `alg` names the algorithm, and neither the key nor the caller pins one.
    #[error("the algorithm is not protected, and neither the key nor the caller pins one")]
    UnpinnedAlgorithm,
    /// The key's type, curve, size or `alg` is not for this algorithm.
    #[error("the key's type, curve, size or `alg` does not fit {0}")]
    KeyUnfit(Alg),
    /// The key's `key_ops` leave this operation out.
    #[error("the key's `key_ops` do not permit \"{0}\"")]
    KeyOperation(KeyOp),
    /// The key has no private part.
    #[error("the key has no private part")]
    NoPrivateKey,
    /// No key is a candidate for the message.
    #[error("none of the keys is for this message")]
    NoKey,
    /// Static-static ECDH, and none of the sender keys that the caller trusts is the sender's.
    #[error("static-static ECDH needs the sender's public key from the caller")]
    NoSenderKey,
    /// The caller named the senders that it trusts, and the recipient is one that anyone could make.
    #[error("a sender key was given, and the recipient does not use static-static ECDH")]
    AnonymousSender,
    /// `crit` lists a label that the caller did not declare: this integer, or else a text or a
    /// larger one.
    #[error("`crit` lists {}, which is not declared as understood", Critical(*.0))]
    Critical(Option<i32>),
    /// The input is past this limit.
    #[error("more than {0}")]
    Limit(Limit),
    /// The token's `exp` has passed.
    #[error("the token has expired")]
    Expired,
    /// The token's `nbf` has not come.
    #[error("the token is not valid yet")]
    NotYetValid,
    /// This claim or header parameter is missing, or is not the expected value.
    #[error("`{0}` is missing or is not the expected value")]
    Claim(&'static str),
}

/// The caller's mistake.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Usage {
    /// The buffer must hold this many bytes. Nothing was changed.
    #[error("the buffer is too small: {0} bytes are needed")]
    BufferTooSmall(usize),
    /// The message's content is detached, and was not supplied.
    #[error("the content is detached, and was not supplied")]
    MissingContent,
    /// Detached content was supplied, and the message has its own.
    #[error("detached content was supplied, but the message has its own")]
    UnexpectedContent,
    /// The message is untagged, and its shape fits more than one type.
    #[error("the message is untagged and could be of several types: name its type")]
    AmbiguousType,
    /// This algorithm's nonce is too short to be drawn at random.
    #[error("the nonce of {0} is too short to draw at random: supply an IV or a counter")]
    NonceRequired(Alg),
    /// The counter has no value left that fits the nonce, or that the algorithm allows one key.
    #[error("the nonce counter is used up: change the key")]
    CounterExhausted,
    /// Randomness is needed, there is no system source without `std`, and none was supplied.
    #[error("randomness is needed, and no source was supplied")]
    NoRandomness,
    /// An argument breaks this rule.
    #[error("{0}")]
    Argument(&'static str),
}

macro_rules! causes {
    ($($cause:ident),*) => {$(
        impl From<$cause> for Error {
            fn from(cause: $cause) -> Self {
                Self::$cause(cause)
            }
        }
    )*};
}
causes!(Malformed, Unsupported, Refused, Usage);

impl From<Limit> for Error {
    fn from(limit: Limit) -> Self {
        Self::Refused(Refused::Limit(limit))
    }
}

struct Critical(Option<i32>);

impl core::fmt::Display for Critical {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self.0 {
            Some(label) => write!(f, "label {label}"),
            None => f.write_str("a label"),
        }
    }
}
