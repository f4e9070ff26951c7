//! Where output goes.

use zeroize::Zeroize;

use crate::error::{Error, Usage};

/// The place for a call's output: the caller's slice or array, or with `alloc` a `Vec`.
///
/// | You pass | You get back |
/// |---|---|
/// | `&mut [u8]` or `&mut [u8; N]` | the part that was written, as `&[u8]` |
/// | a `Vec<u8>`, usually `Vec::new()` | that `Vec`, with the output appended |
///
/// A slice that is too short gives [`Usage::BufferTooSmall`] with the size needed, before a
/// counter moves or a key signs. After any other error, what had been written is wiped.
#[diagnostic::on_unimplemented(
    note = "pass `&mut [u8]`, `&mut [u8; N]`, or with the feature `alloc` a `Vec<u8>` by value"
)]
pub trait Buffer: sealed::Fill<Filled = <Self as Buffer>::Output> {
    /// What the call returns.
    type Output: AsRef<[u8]>;
}

pub(crate) mod sealed {
    use crate::error::Error;

    pub trait Fill {
        type Filled;

        /// Lends `len` bytes to `write`, which returns how many of them to keep.
        fn fill(
            self,
            len: usize,
            write: impl FnOnce(&mut [u8]) -> Result<usize, Error>,
        ) -> Result<Self::Filled, Error>;
    }
}

impl<'o> Buffer for &'o mut [u8] {
    type Output = &'o [u8];
}

impl<'o> sealed::Fill for &'o mut [u8] {
    type Filled = &'o [u8];

    #[inline]
    fn fill(
        self,
        len: usize,
        write: impl FnOnce(&mut [u8]) -> Result<usize, Error>,
    ) -> Result<&'o [u8], Error> {
        let room = self.get_mut(..len).ok_or(Usage::BufferTooSmall(len))?;
        let kept = write(room).inspect_err(|_| room.zeroize())?;
        Ok(room.get(..kept).unwrap_or(room))
    }
}

impl<'o, const N: usize> Buffer for &'o mut [u8; N] {
    type Output = &'o [u8];
}

impl<'o, const N: usize> sealed::Fill for &'o mut [u8; N] {
    type Filled = &'o [u8];

    #[inline]
    fn fill(
        self,
        len: usize,
        write: impl FnOnce(&mut [u8]) -> Result<usize, Error>,
    ) -> Result<&'o [u8], Error> {
        sealed::Fill::fill(self.as_mut_slice(), len, write)
    }
}

#[cfg(feature = "alloc")]
mod growing {
    use alloc::vec::Vec;

    use super::{Buffer, Error, Usage, sealed::Fill};

    impl Buffer for Vec<u8> {
        type Output = Self;
    }

    impl Fill for Vec<u8> {
        type Filled = Self;

        fn fill(
            mut self,
            len: usize,
            write: impl FnOnce(&mut [u8]) -> Result<usize, Error>,
        ) -> Result<Self, Error> {
            let start = self.len();
            self.try_reserve_exact(len)
                .map_err(|_| Usage::BufferTooSmall(len))?;
            self.resize(start + len, 0);
            let room = self.get_mut(start..).unwrap_or_default();
            let kept = Fill::fill(room, len, write)?.len();
            self.truncate(start + kept);
            Ok(self)
        }
    }
}
