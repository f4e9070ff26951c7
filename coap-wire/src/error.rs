//! Why a message cannot be read or written.

use crate::{MAX_FIELD_LEN, OptionNumber};

/// The input is malformed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseError {
    /// The input ends inside the header or the token.
    #[error("the message ends inside its header or token")]
    Truncated,
    /// The version is not 1. RFC 7252 §3 has such a datagram ignored, with no Reset.
    #[error("CoAP version {0} is unknown")]
    Version(u8),
    /// The token length has the reserved value 15.
    #[error("the token length 15 is reserved")]
    TokenLength,
    /// Something follows the header of an Empty datagram (RFC 7252 §4.1).
    #[error("an Empty message has bytes after its Message ID")]
    NotEmpty,
    /// The length of a TCP frame is not that of the input, or does not fit in a `usize`.
    #[error("the frame's length field does not match its size")]
    FrameLength,
    /// An option is cut short, uses a reserved nibble, or has a number above 65535.
    #[error("the option at byte {offset} is malformed")]
    Option {
        /// Where the option starts in the input.
        offset: usize,
    },
    /// Nothing follows the payload marker.
    #[error("the payload marker has no payload after it")]
    EmptyPayload,
    /// The value does not have the format of its option. The text is for people, and may change.
    #[error("malformed option value: {0}")]
    Value(&'static str),
}

/// The caller asked for a message that cannot be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The buffer is too small.
    #[error("the buffer is too small: {needed} bytes are needed")]
    BufferTooSmall {
        /// The size of the whole message.
        needed: usize,
    },
    /// An option came after a higher-numbered one, or after the payload.
    #[error("{0} is out of order: options go by rising number, before the payload")]
    OutOfOrder(OptionNumber),
    /// A token, an option value or a TCP frame is too long for its length field.
    #[error("too long to encode: tokens and options have at most {MAX_FIELD_LEN} bytes")]
    TooLong,
    /// An Empty datagram has a token, an option or a payload, and so is no message (RFC 7252 §4.1).
    #[error("an Empty message can have nothing after its Message ID")]
    NotEmpty,
}
