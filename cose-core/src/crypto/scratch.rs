//! Joining pieces, for primitives that want one slice.

use crate::cbor::Writer;
use crate::error::Error;
use crate::limits::Limit;

/// Calls `then` with the concatenation of `pieces`: on the stack if it is small, else on the heap.
///
/// # Errors
/// Those of `then`, and without the feature `alloc`, [`Limit::Scratch`].
#[inline]
pub fn joined<T>(
    pieces: &[&[u8]],
    then: impl FnOnce(&[u8]) -> Result<T, Error>,
) -> Result<T, Error> {
    let len = pieces
        .iter()
        .fold(0usize, |len, piece| len.saturating_add(piece.len()));
    let mut stack = [0; Limit::Scratch.max()];
    #[cfg(feature = "alloc")]
    let mut heap;
    let mut writer = Writer::new(match stack.get_mut(..len) {
        Some(scratch) => scratch,
        #[cfg(feature = "alloc")]
        None => {
            heap = alloc::vec![0; len];
            &mut heap
        }
        #[cfg(not(feature = "alloc"))]
        None => return Err(Limit::Scratch.into()),
    });
    for piece in pieces {
        writer.raw(piece);
    }
    then(writer.finish()?)
}
