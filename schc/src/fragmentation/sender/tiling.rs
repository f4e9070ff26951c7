//! How a packet falls into tiles of one size (RFC 8724 §8.4.3).

use core::ops::Range;

use crate::bits::Bits;
use crate::error::{Error, MAX_PACKET_LEN};
use crate::fragmentation::codec::{Codec, Message, WORD, crc_with_padding};

#[derive(Clone, Copy, Debug)]
pub(super) struct Tiling {
    /// The size of a regular tile.
    tile: usize,
    /// The tiles to send. The last takes the rest of the packet.
    pub(super) count: usize,
    /// Those that go in regular fragments.
    pub(super) regular: usize,
    pub(super) last_window: usize,
}

impl Tiling {
    pub(super) fn new(codec: &Codec, tile: usize, packet: Bits<'_>) -> Self {
        let size = codec.window_size();
        let mut count = match codec.rule.is_sigfox() {
            true => codec.sigfox_tiles(packet.len()),
            false => packet.len().div_ceil(tile),
        };
        let last_window = (count - 1) / size;
        if codec.all_1_has_tile() {
            return Self {
                tile,
                count,
                regular: count - 1,
                last_window,
            };
        }
        // A short last tile stays with the one before it where it could be mistaken: alone at
        // FCN 0 for an ACK REQ, or for padding if it is zeros, whose loss no CRC would show.
        while count > 1 {
            let mut last = packet.skip((count - 1) * tile);
            let payload =
                (codec.regular_bits() + last.len()).next_multiple_of(WORD) - codec.regular_bits();
            let like_request = payload < WORD && count.is_multiple_of(size);
            let like_padding = !tile.is_multiple_of(WORD)
                && last.len() < 2 * WORD
                && last.read(last.len()) == Some(0);
            if !like_request && !like_padding {
                break;
            }
            count -= 1;
        }
        Self {
            tile,
            count,
            regular: count,
            last_window,
        }
    }

    /// For a rule with no tile size: the largest tile that an All-1 of `mtu` bytes holds, and that
    /// leaves no padding in a regular fragment.
    pub(super) fn filling(codec: &Codec, mtu: usize, packet: Bits<'_>) -> Result<Self, Error> {
        let least = packet.len().div_ceil(codec.max_tiles()).max(WORD);
        let needed = (codec.all_1_bits() + least).div_ceil(WORD);
        if mtu < needed {
            return Err(Error::BufferTooSmall { needed });
        }
        let room = mtu.min(MAX_PACKET_LEN) * WORD;
        Ok(Self::new(codec, room - codec.all_1_bits(), packet))
    }

    /// The bits of these tiles.
    fn bits<'p>(&self, tiles: Range<usize>, packet: Bits<'p>) -> Bits<'p> {
        let end = if tiles.end == self.count {
            usize::MAX
        } else {
            tiles.end * self.tile
        };
        packet.first(end).skip(tiles.start * self.tile)
    }

    /// Whether one regular fragment of `mtu` bytes may carry these tiles, which are several.
    pub(super) fn go_together(
        &self,
        codec: &Codec,
        tiles: Range<usize>,
        packet: Bits<'_>,
        mtu: usize,
    ) -> bool {
        // The check sequence covers the padding after the last tile, so that must never change.
        let moves_padding = tiles.end == self.count && !self.tile.is_multiple_of(WORD);
        let one_each = codec.rule.is_sigfox() || codec.rule.tile_bits == 0;
        let bits = codec.regular_bits() + self.bits(tiles, packet).len();
        !moves_padding && !one_each && bits.div_ceil(WORD) <= mtu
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
            false => crc_with_padding(packet, header + last.len()),
        };
        Message::All1 {
            w: self.last_window,
            rcs,
            payload,
        }
    }
}
