//! The messages of a fragment receiver (RFC 8724 §8.3.2 and §8.3.5, RFC 9441 §3.1).

use super::codec::{Codec, TRUNCATED};
use super::frame::{Frame, Out, Written};
use super::padding::{fill, finish, is_all, whole_words};
use crate::bits::{BitWriter, Bits};
use crate::error::Error;
use crate::rule::{AckFormat, Direction};

/// The size of every Sigfox downlink frame, in bits (RFC 9442 §3.7).
const SIGFOX_DOWNLINK: usize = 64;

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
    pub(super) fn parse_ack<'a>(&self, frame: Frame<'a>) -> Result<(u16, Ack<'a>), Error> {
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
        let ones = rest.take(self.abort_bits() - self.prefix_bits() - 1);
        match ones.is_some_and(|ones| is_all(true, ones)) {
            false => Ok((dtag, Ack::Success { w })),
            true if w == self.last_w() => Ok((dtag, Ack::Abort)),
            true => Err(self.malformed("the W of a Receiver-Abort is not all ones")),
        }
    }

    pub(super) fn write_success(&self, w: usize, out: &mut Out<'_>) -> Result<Written, Error> {
        let mtu = out.mtu;
        let mut writer = self.start(w, out);
        writer.put(1, 1);
        self.finish_ack(writer, mtu)
    }

    pub(super) fn write_receiver_abort(&self, out: &mut Out<'_>) -> Result<Written, Error> {
        let mtu = out.mtu;
        let mut writer = self.start(self.last_w(), out);
        fill(&mut writer, true, self.abort_bits());
        self.finish_ack(writer, mtu)
    }

    /// Reports window `first`, and as many of `more` as the rule and the frame allow.
    /// `has` says whether a window's tile at a slot was received.
    pub(super) fn write_report(
        &self,
        first: usize,
        more: impl Iterator<Item = usize>,
        has: impl Fn(usize, usize) -> bool,
        out: &mut Out<'_>,
    ) -> Result<Written, Error> {
        let (mtu, size, w_bits) = (out.mtu, self.window_size(), usize::from(self.rule.w_bits));
        let limit = self
            .fixed_ack_bits()
            .unwrap_or(whole_words(mtu, self.word()));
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
            (end.next_multiple_of(self.word()) - start).min(size)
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
        self.finish_ack(writer, mtu)
    }

    fn is_compound(&self) -> bool {
        self.rule.ack_format != AckFormat::Single
    }

    /// The size of a Receiver-Abort: its header, and ones up to a boundary and for one more word.
    fn abort_bits(&self) -> usize {
        (self.prefix_bits() + 1).next_multiple_of(self.word()) + self.word()
    }

    fn fixed_ack_bits(&self) -> Option<usize> {
        (self.rule.is_sigfox() && self.rule.direction == Direction::Up).then_some(SIGFOX_DOWNLINK)
    }

    fn finish_ack(&self, mut writer: BitWriter<'_>, mtu: usize) -> Result<Written, Error> {
        fill(&mut writer, false, self.fixed_ack_bits().unwrap_or(0));
        finish(writer, self.word(), mtu)
    }
}
