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
    let mut stack = [0; Limit::Scratch.max()];
    let mut writer = Writer::new(&mut stack);
    for piece in pieces {
        writer.raw(piece);
    }
    match writer.finish() {
        Ok(whole) => then(whole),
        #[cfg(feature = "alloc")]
        Err(_) => then(&pieces.concat()),
        #[cfg(not(feature = "alloc"))]
        Err(_) => Err(Limit::Scratch.into()),
    }
}
