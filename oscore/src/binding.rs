//! What binds a response to its request (RFC 8613 §7.1).

use coap_wire::OscoreOption;

use crate::fingerprint::ContextTag;

/// The highest Sender Sequence Number (RFC 8613 §7.2.1).
pub const MAX_SEQUENCE_NUMBER: u64 = (1 << 40) - 1;

/// A sequence number as it is sent. A peer's leading zeros are kept, since the AAD holds them.
///
/// Its length is in the top byte, so that it fits a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PartialIv(u64);

impl PartialIv {
    /// That of a response that has its request's nonce.
    pub(crate) const ABSENT: Self = Self(0);

    /// The shortest form of a number up to [`MAX_SEQUENCE_NUMBER`].
    #[inline]
    pub(crate) fn new(number: u64) -> Self {
        Self::with_len(number, shortest(&number.to_be_bytes()).len())
    }

    #[inline]
    pub(crate) fn of(option: &OscoreOption<'_>) -> Self {
        let bytes = option.partial_iv().unwrap_or_default();
        Self::with_len(number_of(bytes), bytes.len())
    }

    /// The bytes that are sent, in `buffer`.
    #[inline]
    pub(crate) fn encode(self, buffer: &mut [u8; 8]) -> &[u8] {
        *buffer = self.0.to_be_bytes();
        let start = buffer.len().saturating_sub(buffer[0].into());
        buffer.get(start..).unwrap_or_default()
    }

    #[inline]
    pub(crate) const fn number(self) -> u64 {
        self.0 & MAX_SEQUENCE_NUMBER
    }

    #[inline]
    const fn with_len(number: u64, len: usize) -> Self {
        Self((len as u64) << 56 | number)
    }
}

/// A big-endian number without its leading zeros, and zero as one byte (RFC 8613 §5).
#[inline]
pub(crate) fn shortest(number: &[u8; 8]) -> &[u8] {
    let zeros = (u64::from_be_bytes(*number) | 1).leading_zeros() as usize / 8;
    number.get(zeros..).unwrap_or_default()
}

/// The number that up to eight big-endian bytes stand for.
#[inline]
pub(crate) fn number_of(bytes: &[u8]) -> u64 {
    let push = |number, byte: &u8| number << 8 | u64::from(*byte);
    bytes.iter().fold(0, push)
}

/// What the Observe option of a request asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Observe {
    Absent,
    Register,
    Cancel,
}

impl Observe {
    #[inline]
    pub(crate) fn of(value: Option<&[u8]>) -> Self {
        match value {
            None => Self::Absent,
            Some(value) if value.iter().all(|byte| *byte == 0) => Self::Register,
            Some(_) => Self::Cancel,
        }
    }
}

/// A request, as its responses need to know it. The context supplies the 'kid'.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    pub(crate) context: ContextTag,
    pub(crate) partial_iv: PartialIv,
    pub(crate) observe: Observe,
}

/// A request that verified, but that may be a replay (RFC 8613 Appendix B.1.2).
///
/// Answer it with [`Context::protect_challenge`](crate::Context::protect_challenge). For any other
/// answer, turn it into a [`Reply`](crate::Reply), which will take a Partial IV of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Challenge(pub(crate) Binding);
