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
    /// An option that may come once is repeated. It is for those who read the option to find that.
    #[error("the option {0} is repeated")]
    Repeated(OptionNumber),
    /// A value that is an integer does not fit in 32 bits.
    #[error("an integer option has more than 32 bits")]
    UintTooLong,
    /// The value of a Block option has more than 3 bytes.
    #[error("a Block option has more than 3 bytes")]
    BlockTooLong,
    /// The OSCORE option has a flag that RFC 8613 reserves, such as one of an extension.
    #[error("the OSCORE option has a reserved flag")]
    OscoreFlag,
    /// The OSCORE option is not as long as its flags say.
    #[error("the OSCORE option is not as long as its flags say")]
    OscoreLength,
    /// The OSCORE option has more than 255 bytes.
    #[error("the OSCORE option has more than 255 bytes")]
    OscoreTooLong,
    /// A Partial IV has more than 5 bytes.
    #[error("a Partial IV has more than 5 bytes")]
    PartialIvTooLong,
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
