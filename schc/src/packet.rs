//! The SCHC Packet (RFC 8724 §5.1).

use core::ops::Deref;

use crate::bits::Bits;

/// A SCHC Packet: a rule ID, a residue and a payload, which need not end on a byte boundary.
///
/// It dereferences to its bytes, padding included, and any slice of bytes converts into one.
/// Fragmentation needs the exact length, or two paddings could add up to a byte of payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet<'a> {
    bytes: &'a [u8],
    bit_len: usize,
}

impl<'a> Packet<'a> {
    /// The first `bit_len` bits of `bytes`, or all if there are fewer.
    #[inline]
    pub fn new(bytes: &'a [u8], bit_len: usize) -> Self {
        let bit_len = bit_len.min(Bits::new(bytes).len());
        let bytes = bytes.get(..bit_len.div_ceil(8)).unwrap_or_default();
        Self { bytes, bit_len }
    }

    /// `bytes` are the fewest that hold `bit_len` bits.
    #[inline]
    pub(crate) const fn exact(bytes: &'a [u8], bit_len: usize) -> Self {
        Self { bytes, bit_len }
    }

    /// The packet, padded to whole bytes.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The length without padding.
    pub const fn bit_len(&self) -> usize {
        self.bit_len
    }

    #[inline]
    pub(crate) fn bits(&self) -> Bits<'a> {
        Bits::new(self.bytes).first(self.bit_len)
    }
}

impl<'a> From<&'a [u8]> for Packet<'a> {
    #[inline]
    fn from(bytes: &'a [u8]) -> Self {
        Self::exact(bytes, Bits::new(bytes).len())
    }
}

impl<'a, const N: usize> From<&'a [u8; N]> for Packet<'a> {
    fn from(bytes: &'a [u8; N]) -> Self {
        bytes.as_slice().into()
    }
}

#[cfg(feature = "alloc")]
impl<'a> From<&'a alloc::vec::Vec<u8>> for Packet<'a> {
    fn from(bytes: &'a alloc::vec::Vec<u8>) -> Self {
        bytes.as_slice().into()
    }
}

impl<'a> From<&'a mut [u8]> for Packet<'a> {
    fn from(bytes: &'a mut [u8]) -> Self {
        Self::from(&*bytes)
    }
}

impl Deref for Packet<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.bytes
    }
}

impl AsRef<[u8]> for Packet<'_> {
    fn as_ref(&self) -> &[u8] {
        self.bytes
    }
}
