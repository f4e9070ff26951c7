//! The buffer in which a packet is put together.

use crate::bits::{Bits, overwrite};
use crate::fragmentation::codec::Codec;
use crate::fragmentation::padding::significant;
use crate::fragmentation::status::Failure;

/// What a message did to a transfer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    /// It is not for this window.
    Ignored,
    Taken {
        ack: bool,
    },
    /// The packet has this many bits.
    Complete {
        bits: usize,
        ack: bool,
    },
    Failed(Failure),
}

/// An All-1 fragment. Its tile waits at the end of the buffer until its place is known.
#[derive(Clone, Copy, Debug)]
pub(super) struct Last {
    pub(super) w: usize,
    pub(super) rcs: u64,
    /// The size of its tile, with the padding.
    pub(super) len: usize,
    /// Where the bits that are stored lie. The others are zeros.
    start: usize,
    stored: usize,
}

/// The bits at the start of the buffer that regular tiles may take.
pub(super) fn room(buffer: &[u8], last: Option<&Last>) -> usize {
    last.map_or(buffer.len() * 8, |last| last.start)
}

/// Whether the buffer has `bits` at `start`. Zeros that may be padding need no room there.
pub(super) fn holds(codec: &Codec, buffer: &[u8], start: usize, bits: Bits<'_>) -> bool {
    let bits = significant(bits, codec.word());
    Bits::new(buffer).skip(start).first(bits.len()) == bits
}

/// Moves `len` bits within the buffer.
pub(super) fn shift(buffer: &mut [u8], from: usize, to: usize, len: usize) {
    const CHUNK: usize = 128;
    let chunks = len.div_ceil(CHUNK);
    for chunk in 0..chunks {
        let offset = CHUNK * if to < from { chunk } else { chunks - 1 - chunk };
        let (count, mut copy) = ((len - offset).min(CHUNK), [0; CHUNK / 8]);
        overwrite(
            &mut copy,
            0,
            Bits::new(buffer).skip(from + offset).first(count),
        );
        overwrite(buffer, to + offset, Bits::new(&copy).first(count));
    }
}

impl Last {
    /// Keeps `tile`, if it fits after the first `used` bits.
    pub(super) fn store(
        codec: &Codec,
        w: usize,
        rcs: u64,
        tile: Bits<'_>,
        used: usize,
        buffer: &mut [u8],
    ) -> Option<Self> {
        let kept = significant(tile, codec.word());
        let start = room(buffer, None)
            .checked_sub(kept.len())
            .filter(|&start| start >= used)?;
        overwrite(buffer, start, kept);
        Some(Self {
            w,
            rcs,
            len: tile.len(),
            start,
            stored: kept.len(),
        })
    }

    /// Whether another All-1 is this one again.
    pub(super) fn is(
        &self,
        codec: &Codec,
        w: usize,
        rcs: u64,
        tile: Bits<'_>,
        buffer: &[u8],
    ) -> bool {
        (self.w, self.rcs, self.len) == (w, rcs, tile.len())
            && holds(codec, buffer, self.start, tile)
    }

    /// Whether the CRC holds with the tile after the first `head` bits.
    pub(super) fn verifies(&self, codec: &Codec, head: usize, buffer: &[u8]) -> bool {
        let buffer = Bits::new(buffer);
        codec.crc(
            &[
                buffer.first(head),
                buffer.skip(self.start).first(self.stored),
            ],
            head + self.len,
        ) == self.rcs
    }

    /// Moves the tile after the first `head` bits, and returns the length of the packet.
    pub(super) fn place(&mut self, head: usize, buffer: &mut [u8]) -> usize {
        shift(buffer, self.start, head, self.stored);
        self.start = head;
        let (start, end) = (head + self.stored, (head + self.len).next_multiple_of(8));
        // Less than the widest word, and less than a byte.
        overwrite(buffer, start, Bits::new(&[0; 33]).first(end - start));
        head + self.len
    }
}
