//! Tiles that fill their fragments, for No-ACK and ACK-Always.

use crate::error::Error;
use crate::fragmentation::codec::{Codec, WORD};
use crate::fragmentation::tiles::TileSizes;

/// The size of the next tile, out of `left` bits and for a frame of `mtu` bytes.
/// It is all of them if they fit an All-1.
///
/// A regular fragment has no padding, and every tile is at least an L2 Word (RFC 8724 §8.4.1.1).
pub(super) fn next_tile(codec: &Codec, left: usize, mtu: usize) -> Result<usize, Error> {
    let room = mtu.saturating_mul(WORD).min(TileSizes::MAX_BITS);
    let (header, whole) = (codec.regular_bits(), codec.all_1_bits() + left);
    if whole <= room {
        return Ok(left);
    }
    let shortest = (header + WORD).next_multiple_of(WORD);
    let longest = (header + left - WORD) / WORD * WORD;
    match longest.min(room / WORD * WORD) {
        end if end >= shortest => Ok(end - header),
        _ if longest >= shortest => Err(Error::BufferTooSmall {
            needed: shortest / WORD,
        }),
        _ => Err(Error::BufferTooSmall {
            needed: whole.div_ceil(WORD),
        }),
    }
}
