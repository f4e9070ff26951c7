//! How a packet falls into tiles of one size (RFC 9441 §3.2.1).

use core::ops::Range;

use crate::bits::Bits;
use crate::error::{Error, MAX_PACKET_LEN};
use crate::fragmentation::codec::{Codec, Message};
use crate::fragmentation::padding::{is_all, too_small, whole_words};

#[derive(Clone, Copy, Debug)]
pub(super) struct Tiling {
    /// The size of a regular tile.
    tile: usize,
    /// The tiles to send. The last takes the rest of the packet.
    pub(super) count: usize,
    /// Those that go in regular fragments.
    pub(super) regular: usize,
    pub(super) last_window: usize,
    /// The bits that the last tile takes from the one before it: none, or a word.
    borrowed: usize,
}

impl Tiling {
    pub(super) fn new(codec: &Codec, tile: usize, packet: Bits<'_>) -> Self {
        let size = codec.window_size();
        let mut count = match codec.rule.is_sigfox() {
            true => codec.sigfox_tiles(packet.len()),
            false => packet.len().div_ceil(tile),
        };
        let last_window = (count - 1) / size;
        let borrowed = borrowed(codec, tile, count, packet);
        // A short last tile stays with the one before it where it could be mistaken: alone at
        // FCN 0 for an ACK REQ, or for padding.
        while count > 1 && borrowed == 0 && !codec.all_1_has_tile() {
            let start = (count - 1) * tile;
            let last = packet.len() - start;
            let payload = last + codec.padding(codec.regular_bits() + last);
            let like_request = payload < codec.word() && count.is_multiple_of(size);
            if !like_request && !is_like_padding(codec, tile, start, packet) {
                break;
            }
            count -= 1;
        }
        Self {
            tile,
            count,
            regular: count - usize::from(codec.all_1_has_tile()),
            last_window,
            borrowed,
        }
    }

    /// For a rule with no tile size: the largest tile that an All-1 of `mtu` bits holds, and that
    /// leaves no padding in a regular fragment.
    pub(super) fn filling(codec: &Codec, mtu: usize, packet: Bits<'_>) -> Result<Self, Error> {
        let (word, header) = (codec.word(), codec.regular_bits());
        let least = packet
            .len()
            .div_ceil(codec.max_tiles())
            .max(codec.least_tile());
        let rcs = (codec.all_1_bits() - header).next_multiple_of(word);
        let needed = (header + least).next_multiple_of(word) + rcs;
        if mtu < needed {
            return Err(too_small(needed));
        }
        let room = whole_words(mtu.min(MAX_PACKET_LEN * 8), word);
        Ok(Self::new(codec, room - rcs - header, packet))
    }

    /// The bits of these tiles.
    fn bits<'p>(&self, tiles: Range<usize>, packet: Bits<'p>) -> Bits<'p> {
        let start = |tile| match self.count - tile {
            0 => packet.len(),
            1 => tile * self.tile - self.borrowed,
            _ => tile * self.tile,
        };
        packet.first(start(tiles.end)).skip(start(tiles.start))
    }

    /// Whether one regular fragment of `mtu` bits may carry these tiles, which are several.
    pub(super) fn go_together(
        &self,
        codec: &Codec,
        tiles: Range<usize>,
        packet: Bits<'_>,
        mtu: usize,
    ) -> bool {
        // The check sequence covers the padding after the last tile, so that must never change.
        let moves_padding = !self.tile.is_multiple_of(codec.word());
        // A short penultimate tile shows only at the end of a fragment.
        let goes_alone = tiles.end == self.count && (moves_padding || self.borrowed > 0);
        let one_each = codec.rule.is_sigfox() || codec.rule.tile_bits == 0;
        let bits = codec.regular_bits() + self.bits(tiles, packet).len();
        !goes_alone && !one_each && bits.next_multiple_of(codec.word()) <= mtu
    }

    pub(super) fn fragment<'p>(
        &self,
        codec: &Codec,
        tiles: Range<usize>,
        packet: Bits<'p>,
    ) -> Message<'p> {
        let size = codec.window_size();
        let (w, fcn) = (tiles.start / size, size - 1 - tiles.start % size);
        Message::Regular {
            w,
            fcn,
            payload: self.bits(tiles, packet),
        }
    }

    pub(super) fn all_1<'p>(&self, codec: &Codec, packet: Bits<'p>) -> Message<'p> {
        let last = self.bits(self.count - 1..self.count, packet);
        let (header, payload) = match codec.all_1_has_tile() {
            true => (codec.all_1_bits(), last),
            false => (codec.regular_bits(), Bits::default()),
        };
        let rcs = match codec.rule.is_sigfox() {
            true => (self.count - self.last_window * codec.window_size()) as u64,
            false => codec.crc_with_padding(packet, header + last.len()),
        };
        Message::All1 {
            w: self.last_window,
            rcs,
            payload,
        }
    }
}

/// Where the rule allows it, a last tile of less than a word takes a word from the one before.
fn borrowed(codec: &Codec, tile: usize, count: usize, packet: Bits<'_>) -> usize {
    let (word, start) = (codec.word(), (count - 1) * tile);
    if !codec.rule.short_penultimate || count == 1 || packet.len() - start >= word {
        return 0;
    }
    // Among zeros, the CRC would not show where less than a byte is missing.
    let is_hidden = match word {
        ..8 => !codec.rule.rcs_covers_length && is_all(false, packet.skip(start - word)),
        _ => !codec.all_1_has_tile() && is_like_padding(codec, tile, start - word, packet),
    };
    if is_hidden { 0 } else { word }
}

/// Whether a regular fragment with the packet from `start` on could be lost, and the CRC still
/// hold: it is zeros, and the fragment before it may end in the same byte with its padding.
fn is_like_padding(codec: &Codec, tile: usize, start: usize, packet: Bits<'_>) -> bool {
    let (word, header, last) = (codec.word(), codec.regular_bits(), packet.skip(start));
    let end = packet.len() + codec.padding(header + last.len());
    let without = match tile.is_multiple_of(word) {
        true if start + codec.padding(header) == end => return false,
        true => start + codec.padding(header),
        false => start + word - 1,
    };
    !codec.rule.rcs_covers_length && without.div_ceil(8) >= end.div_ceil(8) && is_all(false, last)
}
