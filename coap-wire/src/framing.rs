//! What comes before the options: RFC 7252 §3 for UDP, RFC 8323 §3.2 for TCP, RFC 8974 for tokens.

use crate::{Code, ParseError, extended};

/// How a message is framed, with the header fields that only this framing has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// A datagram.
    Udp {
        /// The message type.
        kind: Type,
        /// The Message ID.
        message_id: u16,
    },
    /// A frame of a stream, which starts with its length.
    Tcp,
    /// OSCORE's plaintext (RFC 8613 §5.3): the code is all the header, and there is no token.
    Plaintext,
}

/// The type of a datagram (RFC 7252 §4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// CON: retransmitted until it is acknowledged.
    Confirmable = 0,
    /// NON: sent once.
    NonConfirmable = 1,
    /// ACK.
    Acknowledgement = 2,
    /// RST.
    Reset = 3,
}

impl Type {
    /// The type that the two lowest bits stand for. `as u8` gives them back.
    #[inline]
    pub const fn from_bits(bits: u8) -> Self {
        match bits & 3 {
            0 => Self::Confirmable,
            1 => Self::NonConfirmable,
            2 => Self::Acknowledgement,
            _ => Self::Reset,
        }
    }
}

/// The size of the frame that `stream` starts with, or `None` until its header has arrived.
///
/// The size is the peer's claim: compare it with a limit before making room for it.
///
/// ```
/// assert_eq!(coap_wire::tcp_frame_len(&[0xd1]), Ok(None));
/// assert_eq!(coap_wire::tcp_frame_len(&[0xd1, 7, 0x45]), Ok(Some(24)));
/// ```
///
/// # Errors
///
/// The token length is reserved, or the size does not fit in a `usize`.
pub fn tcp_frame_len(stream: &[u8]) -> Result<Option<usize>, ParseError> {
    let (head, body_len) = match Head::tcp_with_body_len(stream) {
        Err(ParseError::Truncated) => return Ok(None),
        other => other?,
    };
    usize::try_from(body_len)
        .ok()
        .and_then(|body_len| body_len.checked_add(head.token_start + head.token_len))
        .map(Some)
        .ok_or(ParseError::FrameLength)
}

/// A parsed header. The token may lie beyond the end of the input.
pub(crate) struct Head {
    pub(crate) framing: Framing,
    pub(crate) code: Code,
    pub(crate) token_start: usize,
    pub(crate) token_len: usize,
}

impl Head {
    #[inline]
    pub(crate) fn udp(input: &[u8]) -> Result<Self, ParseError> {
        let (&[first, code, high, low], rest) =
            input.split_first_chunk().ok_or(ParseError::Truncated)?;
        if first >> 6 != 1 {
            return Err(ParseError::Version(first >> 6));
        }
        if code == 0 && !rest.is_empty() {
            return Err(ParseError::NotEmpty);
        }
        let kind = Type::from_bits(first >> 4);
        let message_id = u16::from_be_bytes([high, low]);
        Self::with_token(Framing::Udp { kind, message_id }, code, first, input, rest)
    }

    pub(crate) fn tcp(input: &[u8]) -> Result<Self, ParseError> {
        match tcp_frame_len(input)? {
            Some(len) if len != input.len() => Err(ParseError::FrameLength),
            _ => Ok(Self::tcp_with_body_len(input)?.0),
        }
    }

    #[inline]
    pub(crate) fn plaintext(input: &[u8]) -> Result<Self, ParseError> {
        let (&code, rest) = input.split_first().ok_or(ParseError::Truncated)?;
        Self::with_token(Framing::Plaintext, code, 0, input, rest)
    }

    fn tcp_with_body_len(input: &[u8]) -> Result<(Self, u64), ParseError> {
        let (&first, mut rest) = input.split_first().ok_or(ParseError::Truncated)?;
        let body_len = extended::read_wide(first >> 4, &mut rest).ok_or(ParseError::Truncated)?;
        let (&code, rest) = rest.split_first().ok_or(ParseError::Truncated)?;
        let head = Self::with_token(Framing::Tcp, code, first, input, rest)?;
        Ok((head, body_len))
    }

    /// `rest` is what follows the fixed fields in `input`; `first` holds the TKL nibble.
    #[inline]
    fn with_token(
        framing: Framing,
        code: u8,
        first: u8,
        input: &[u8],
        mut rest: &[u8],
    ) -> Result<Self, ParseError> {
        let token_len = match first & 0x0f {
            extended::WIDEST => return Err(ParseError::TokenLength),
            nibble => extended::read(nibble, &mut rest).ok_or(ParseError::Truncated)?,
        };
        Ok(Self {
            framing,
            code: code.into(),
            token_start: input.len() - rest.len(),
            token_len,
        })
    }
}
