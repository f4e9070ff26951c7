//! Short byte strings, held inline.

use core::fmt;
use core::ops::Deref;

/// Up to `N` bytes, where `N` is below 256.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Bytes<const N: usize> {
    len: u8,
    /// Zero from `len` on, so that the derived comparisons hold.
    array: [u8; N],
}

impl<const N: usize> Bytes<N> {
    pub(crate) const EMPTY: Self = Self {
        len: 0,
        array: [0; N],
    };

    /// `None` if there are more than `N` bytes.
    #[inline]
    pub(crate) fn new(bytes: &[u8]) -> Option<Self> {
        let mut new = Self::EMPTY;
        new.extend(bytes)?;
        Some(new)
    }

    /// `None`, with nothing added, if the bytes do not fit.
    #[inline]
    pub(crate) fn extend(&mut self, bytes: &[u8]) -> Option<()> {
        let free = self.array.get_mut(self.len.into()..)?;
        free.get_mut(..bytes.len())?.copy_from_slice(bytes);
        self.len += u8::try_from(bytes.len()).ok()?;
        Some(())
    }
}

impl<const N: usize> Deref for Bytes<N> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // With `min` the compiler sees that this cannot fail.
        self.array.get(..N.min(self.len.into())).unwrap_or_default()
    }
}

impl<const N: usize> fmt::Debug for Bytes<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Hex(self).fmt(f)
    }
}

/// Compares a few bytes. That is quicker than a call to `memcmp`, which then is not linked.
#[inline]
pub(crate) fn same(left: &[u8], right: &[u8]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(left, right)| left == right)
}

/// Shows bytes as hex digits.
pub(crate) struct Hex<'a>(pub(crate) &'a [u8]);

impl fmt::Debug for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}
