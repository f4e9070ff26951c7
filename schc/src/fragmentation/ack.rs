//! The messages of a fragment receiver (RFC 8724 §8.3.2 and §8.3.5, RFC 9441 §3.1).

use super::codec::{Codec, TRUNCATED, WORD, finish};
use super::status::Written;
use crate::bits::{BitWriter, Bits, ones};
use crate::error::Error;
use crate::rule::{AckFormat, Direction};

/// The size of every Sigfox downlink frame (RFC 9442 §3.7).
const SIGFOX_DOWNLINK: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) enum Ack<'a> {
    /// C=1.
    Success {
        w: usize,
    },
    /// C=0.
    Report(Report<'a>),
    Abort,
}

/// Iterates over the windows of an ACK, and their bitmaps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Report<'a> {
    w: Option<usize>,
    rest: Bits<'a>,
    window_size: usize,
    /// The size of W where more windows may follow, or else zero.
    w_bits: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bitmap<'a>(Bits<'a>);

impl Bitmap<'_> {
    /// Whether the window's tile at `slot`, counted from its first, was received.
    /// What compression cut off was ones.
    pub(super) fn has(&self, slot: usize) -> bool {
        self.0.skip(slot).read(1) != Some(0)
    }
}

impl<'a> Iterator for Report<'a> {
    type Item = (usize, Bitmap<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let item = (self.w?, Bitmap(self.rest.first(self.window_size)));
        self.rest = self.rest.skip(self.window_size);
        // Window 0 can only come first, so zeros end the list.
        self.w = self.rest.read_usize(self.w_bits).filter(|&w| w != 0);
        Some(item)
    }
}

impl Codec {
    pub(super) fn parse_ack<'a>(&self, frame: &'a [u8]) -> Result<(u16, Ack<'a>), Error> {
        let (dtag, w, mut rest) = self.open(frame)?;
        if rest.read(1).ok_or(self.malformed(TRUNCATED))? == 0 {
            let w_bits = if self.is_compound() {
                self.rule.w_bits.into()
            } else {
                0
            };
            let window_size = self.window_size();
            return Ok((
                dtag,
                Ack::Report(Report {
                    w: Some(w),
                    rest,
                    window_size,
                    w_bits,
                }),
            ));
        }
        match rest.read(self.abort_ones()) == Some(ones(self.abort_ones())) {
            false => Ok((dtag, Ack::Success { w })),
            true if w == self.last_w() => Ok((dtag, Ack::Abort)),
            true => Err(self.malformed("the W of a Receiver-Abort is not all ones")),
        }
    }

    pub(super) fn write_success(&self, w: usize, out: &mut [u8]) -> Result<Written, Error> {
        let room = out.len();
        let mut writer = self.start(w, out);
        writer.put(1, 1);
        self.finish_ack(writer, room)
    }

    pub(super) fn write_receiver_abort(&self, out: &mut [u8]) -> Result<Written, Error> {
        let room = out.len();
        let mut writer = self.start(self.last_w(), out);
        writer.put(u64::MAX, 1 + self.abort_ones());
        self.finish_ack(writer, room)
    }

    /// Reports window `first`, and as many of `more` as the rule and the frame allow.
    /// `has` says whether a window's tile at a slot was received.
    pub(super) fn write_report(
        &self,
        first: usize,
        more: impl Iterator<Item = usize>,
        has: impl Fn(usize, usize) -> bool,
        out: &mut [u8],
    ) -> Result<Written, Error> {
        let (room, size, w_bits) = (out.len(), self.window_size(), usize::from(self.rule.w_bits));
        let limit = self.fixed_ack_len().unwrap_or(room).saturating_mul(WORD);
        let mut writer = self.start(first, out);
        writer.put(0, 1);
        let put_bitmap = |writer: &mut BitWriter<'_>, window, len| {
            (0..len).for_each(|slot| writer.put(has(window, slot).into(), 1));
        };
        // RFC 8724 §8.3.2.1: the last bitmap drops its trailing ones, from a word's boundary on.
        let whole =
            self.rule.is_sigfox() || self.rule.ack_format == AckFormat::CompoundUncompressed;
        let last_len = |window, start: usize| {
            let zero = (0..size).rfind(|&slot| whole || !has(window, slot));
            let end = start + zero.map_or(0, |slot| slot + 1);
            (end.next_multiple_of(WORD) - start).min(size)
        };
        let mut last = first;
        for window in more.take_while(|_| self.is_compound()) {
            let start = writer.position() + size + w_bits;
            if start + last_len(window, start) > limit {
                break;
            }
            put_bitmap(&mut writer, last, size);
            writer.put(window as u64, w_bits);
            last = window;
        }
        let len = last_len(last, writer.position());
        put_bitmap(&mut writer, last, len);
        self.finish_ack(writer, room)
    }

    fn is_compound(&self) -> bool {
        self.rule.ack_format != AckFormat::Single
    }

    /// The ones after the header of a Receiver-Abort: up to a boundary, and one more word.
    fn abort_ones(&self) -> usize {
        (self.prefix_bits() + 1).wrapping_neg() % WORD + WORD
    }

    fn fixed_ack_len(&self) -> Option<usize> {
        (self.rule.is_sigfox() && self.rule.direction == Direction::Up).then_some(SIGFOX_DOWNLINK)
    }

    fn finish_ack(&self, mut writer: BitWriter<'_>, room: usize) -> Result<Written, Error> {
        let fixed = self.fixed_ack_len().unwrap_or(0) * WORD;
        writer.put(0, fixed.saturating_sub(writer.position()));
        finish(writer, room)
    }
}
