//! Tiles that fill their fragments, for No-ACK and ACK-Always.

use crate::bits::Bits;
use crate::error::Error;
use crate::fragmentation::codec::Codec;
use crate::fragmentation::padding::{is_all, too_small, whole_words};
use crate::fragmentation::tiles::TileSizes;

/// The size of the next tile out of `rest`, for a frame of `mtu` bits. It is all of them if they
/// fit an All-1.
///
/// A regular fragment has no padding, and every tile is at least an L2 Word (RFC 8724 §8.4.1.1).
pub(super) fn next_tile(codec: &Codec, rest: Bits<'_>, mtu: usize) -> Result<usize, Error> {
    let (word, header) = (codec.word(), codec.regular_bits());
    let room = whole_words(mtu.min(TileSizes::MAX_BITS), word);
    let whole = (codec.all_1_bits() + rest.len()).next_multiple_of(word);
    if whole <= room {
        return Ok(rest.len());
    }
    let shortest = (header + codec.least_tile()).next_multiple_of(word);
    let longest = whole_words(header + rest.len() - word, word);
    if longest.min(room) < shortest {
        return Err(too_small(if longest < shortest { whole } else { shortest }));
    }
    let tile = longest.min(room) - header;
    if codec.rule.rcs_covers_length || !is_all(false, rest.first(tile)) {
        return Ok(tile);
    }
    // Zeros that are lost or repeated show in the CRC only by the byte. So their tiles come as
    // close to whole bytes as the word allows, and any two differ by whole bytes.
    let sizes = (shortest - header..=tile).rev().step_by(word).take(8);
    Ok(sizes.min_by_key(|size| size % 8).unwrap_or(tile))
}
