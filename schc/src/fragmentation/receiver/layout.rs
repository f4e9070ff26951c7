//! Where the tiles of ACK-on-Error lie in the buffer (RFC 9441 §3.2.1.2).

use core::ops::Range;

use super::assembly::{Last, holds, room, shift};
use crate::bits::{Bits, overwrite};
use crate::error::Error;
use crate::fragmentation::codec::Codec;
use crate::fragmentation::padding::significant;
use crate::fragmentation::tiles::TileSet;

/// The tiles that came in regular fragments.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    /// The size of a regular tile. If the rule has none, the first fragment shows it.
    pub(super) tile: usize,
    pub(super) received: TileSet,
    /// The tiles of the latest fragment that had the highest one.
    top: Range<usize>,
    /// Where that fragment ends, padding included.
    end: usize,
    /// The tile that follows one which is a word short, and so lies a word lower.
    lowered: Option<usize>,
}

/// The tiles of one regular fragment.
pub(super) struct Span<'a> {
    tile: usize,
    pub(super) tiles: Range<usize>,
    /// With whatever follows them, which is padding or too short to be told from it.
    payload: Bits<'a>,
    /// Whether the last of them has the size of a short penultimate tile.
    is_word_short: bool,
}

impl<'a> Span<'a> {
    pub(super) fn new(
        codec: &Codec,
        w: usize,
        fcn: usize,
        payload: Bits<'a>,
    ) -> Result<Self, Error> {
        let (size, word) = (codec.window_size(), codec.word());
        let tile = match codec.rule.tile_bits {
            0 => payload.len(),
            bits => bits.into(),
        };
        let (whole, rest) = (payload.len() / tile, payload.len() % tile);
        let has_short_tile = rest >= word || whole == 0;
        let is_word_short = codec.rule.short_penultimate && rest + word >= tile;
        if has_short_tile && !is_word_short && codec.all_1_has_tile() || tile < word {
            return Err(codec.malformed("its payload is not whole tiles"));
        }
        let first = w * size + (size - 1 - fcn);
        let tiles = first..first.saturating_add(whole + usize::from(has_short_tile));
        let end = first
            .saturating_mul(tile)
            .saturating_add(significant(payload, word).len());
        let slack = usize::from(codec.rule.short_penultimate) * word;
        if tiles.end > codec.max_tiles()
            || end > usize::from(codec.rule.max_packet_size) * 8 + slack
        {
            return Err(Error::TooLong {
                limit: codec.max_packet_len(),
            });
        }
        Ok(Self {
            tile,
            tiles,
            payload,
            is_word_short,
        })
    }
}

impl Layout {
    pub(super) fn new(codec: &Codec) -> Self {
        Self {
            tile: codec.rule.tile_bits.into(),
            received: TileSet::EMPTY,
            top: 0..0,
            end: 0,
            lowered: None,
        }
    }

    /// The tile after the highest that was received.
    pub(super) fn after(&self) -> usize {
        self.top.end
    }

    /// Where a tile starts.
    pub(super) fn offset(&self, codec: &Codec, tile: usize) -> usize {
        let is_lowered = self.lowered.is_some_and(|first| tile >= first);
        tile * self.tile - usize::from(is_lowered) * codec.word()
    }

    /// Whether a fragment cannot be part of the packet in the buffer.
    pub(super) fn contradicts(
        &self,
        codec: &Codec,
        complete: bool,
        span: &Span<'_>,
        buffer: &[u8],
    ) -> bool {
        let start = self.offset(codec, span.tiles.start);
        let differs = |tile| {
            let (from, to) = (self.offset(codec, tile), self.offset(codec, tile + 1));
            let bits = span.payload.first(to - start).skip(from - start);
            match self.received.contains(tile) {
                true => !holds(codec, buffer, from, bits),
                // A last tile that came in the place of padding has no mark of its own.
                false => complete && !(tile == self.after() && from < self.end),
            }
        };
        self.tile > 0 && span.tile != self.tile || span.tiles.clone().any(differs)
    }

    /// Returns whether the tiles fit, below the tile of the All-1 if that is `waiting`.
    pub(super) fn store(
        &mut self,
        codec: &Codec,
        span: &Span<'_>,
        waiting: Option<&Last>,
        buffer: &mut [u8],
    ) -> bool {
        let Range {
            start: first,
            end: after,
        } = span.tiles;
        let (word, room) = (codec.word(), room(buffer, waiting));
        self.tile = span.tile;
        if span.is_word_short {
            self.lower(codec, after, buffer);
        }
        let is_tail = after >= self.after() && waiting.is_none();
        let place = |layout: &Self| {
            let start = layout.offset(codec, first);
            let (bits, needed) = match is_tail {
                true => (
                    span.payload,
                    significant(span.payload.first(span.tiles.len() * span.tile), word),
                ),
                false => {
                    let bits = span.payload.first(layout.offset(codec, after) - start);
                    (bits, bits)
                }
            };
            (start, bits, start + needed.len() <= room)
        };
        // A last tile may overtake the short one before it, and fit only in its true place.
        if codec.rule.short_penultimate
            && is_tail
            && first > 0
            && span.tiles.len() == 1
            && !place(self).2
        {
            self.lower(codec, first, buffer);
        }
        let (start, bits, fits) = place(self);
        if fits {
            overwrite(buffer, start, bits);
            if after >= self.after() {
                (self.top, self.end) = (first..after, start + bits.len());
            }
            self.received.set(first..after, true);
        }
        fits
    }

    /// Takes `tile` for the last, after a short one, unless other tiles say otherwise.
    fn lower(&mut self, codec: &Codec, tile: usize, buffer: &mut [u8]) {
        if self.after() > tile + 1 || self.lowered.is_some_and(|first| first <= tile) {
            return;
        }
        if self.top == (tile..tile + 1) {
            let start = tile * self.tile;
            shift(
                buffer,
                start,
                start - codec.word(),
                self.end.saturating_sub(start),
            );
            self.end = self.end.saturating_sub(codec.word());
        }
        self.lowered = Some(tile);
    }

    /// The bits of the packet that come before the payload of its All-1.
    pub(super) fn head(&self, codec: &Codec, last: &Last) -> usize {
        match last.len {
            0 => self.end,
            _ => self.offset(codec, self.after()),
        }
    }

    /// Whether the CRC holds.
    pub(super) fn verifies(&mut self, codec: &Codec, last: &Last, buffer: &mut [u8]) -> bool {
        if last.verifies(codec, self.head(codec, last), buffer) {
            return true;
        }
        // The two last tiles look like one if they share a fragment. Should the last then come
        // again on its own, only the CRC tells that the one before it was short. Among
        // zeros, it can tell that only by the byte.
        let (tile, word) = (self.top.start, codec.word());
        let start = tile * self.tile;
        let may_be_lower = codec.rule.short_penultimate
            && (word >= 8 || codec.rule.rcs_covers_length)
            && (last.len, self.top.len()) == (0, 1)
            && tile > 0
            && self.offset(codec, tile) == start;
        let bits = Bits::new(buffer).first(self.end);
        let is_lower = may_be_lower
            && codec.crc(
                &[bits.first(start - word), bits.skip(start)],
                self.end - word,
            ) == last.rcs;
        if is_lower {
            self.lower(codec, tile, buffer);
        }
        is_lower
    }
}
