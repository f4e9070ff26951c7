//! Rule IDs (RFC 8724 §6) and directions (§7.1).

use core::fmt;

use crate::bits::{BitWriter, Bits};

/// The bits that start every SCHC message and name its rule. It prints as `value/length`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RuleId {
    value: u32,
    bits: u8,
}

impl RuleId {
    /// The longest ID, in bits (RFC 9363).
    pub const MAX_BITS: u8 = 32;

    /// `value`, written on `bits` bits. A set of one rule may give it no bits at all.
    pub const fn new(value: u32, bits: u8) -> Self {
        Self { value, bits }
    }

    /// The ID as a number.
    pub const fn value(self) -> u32 {
        self.value
    }

    /// The length of the ID.
    pub const fn bits(self) -> u8 {
        self.bits
    }

    pub(crate) const fn is_valid(self) -> bool {
        self.bits <= Self::MAX_BITS && self.value as u64 >> self.bits == 0
    }

    /// The lowest 32 bits that start with this ID, which is valid.
    pub(crate) const fn left_aligned(self) -> u64 {
        (self.value as u64) << (Self::MAX_BITS - self.bits)
    }

    /// Whether one of two valid IDs is a prefix of the other.
    pub(crate) const fn overlaps(self, other: Self) -> bool {
        let shared = if self.bits < other.bits {
            self.bits
        } else {
            other.bits
        };
        (self.left_aligned() ^ other.left_aligned()) >> (Self::MAX_BITS - shared) == 0
    }

    /// Whether a message starts with this ID.
    #[inline]
    pub(crate) fn starts(self, message: &Bits<'_>) -> bool {
        let len = self.bits.into();
        len <= message.len() && message.peek(len) == u64::from(self.value)
    }

    /// What follows this ID in a message that starts with it.
    #[inline]
    pub(crate) fn strip(self, message: Bits<'_>) -> Option<Bits<'_>> {
        self.starts(&message)
            .then(|| message.skip(self.bits.into()))
    }

    /// Starts a message.
    #[inline]
    pub(crate) fn start(self, out: &mut [u8]) -> BitWriter<'_> {
        let mut writer = BitWriter::new(out);
        writer.put(self.value.into(), self.bits.into());
        writer
    }
}

impl fmt::Display for RuleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.value, self.bits)
    }
}

impl fmt::Debug for RuleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Which way a packet travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// From the device.
    Up,
    /// To the device.
    Down,
}

impl Direction {
    /// The way that an answer travels.
    #[must_use]
    pub const fn reverse(self) -> Self {
        match self {
            Self::Up => Self::Down,
            Self::Down => Self::Up,
        }
    }

    /// The first of a pair for up, and the second for down.
    #[inline]
    pub(crate) const fn pick<T>(self, [up, down]: &[T; 2]) -> &T {
        match self {
            Self::Up => up,
            Self::Down => down,
        }
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.pick::<&str>(&["up", "down"]))
    }
}
