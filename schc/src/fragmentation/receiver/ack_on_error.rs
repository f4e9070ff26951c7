//! The ACK-on-Error receiver (RFC 9441 §3.2.1.2, which replaces RFC 8724 §8.4.3.2).

use core::ops::Range;

use super::assembly::{Last, Step};
use super::layout::{Layout, Span};
use crate::bits::Bits;
use crate::error::Error;
use crate::fragmentation::codec::{Codec, Message};
use crate::fragmentation::frame::{Out, Written};
use crate::fragmentation::padding::is_all;
use crate::fragmentation::status::Failure;
use crate::rule::{AckBehavior, AckFormat, LastTile};

#[derive(Clone, Debug)]
pub(super) struct AckOnError {
    layout: Layout,
    last: Option<Last>,
    /// The highest window that the next ACK may report.
    asked: usize,
    /// The first window of the latest ACK.
    reported: Option<usize>,
    /// Whether the packet's first tile came after others, and so may come again.
    first_was_late: bool,
}

impl AckOnError {
    pub(super) fn new(codec: &Codec) -> Self {
        Self {
            layout: Layout::new(codec),
            last: None,
            asked: 0,
            reported: None,
            first_was_late: false,
        }
    }

    /// The W of the All-1.
    pub(super) fn w(&self) -> usize {
        self.last.map_or(0, |last| last.w)
    }

    /// Grows when the Attempts counter starts again. RFC 9441 counts over the whole packet, RFC 9011
    /// §5.6.2 for each window that is acknowledged, and RFC 9442 §5.2 the repeats of one ACK.
    pub(super) fn round(&self, codec: &Codec) -> usize {
        match codec.rule.ack_behavior {
            _ if codec.rule.is_sigfox() => {
                self.layout.received.len() + usize::from(self.last.is_some())
            }
            AckBehavior::EveryWindow => self.highest_window(codec.window_size()),
            _ => 0,
        }
    }

    pub(super) fn is_foreign(
        &self,
        codec: &Codec,
        complete: bool,
        message: &Message<'_>,
        buffer: &[u8],
    ) -> bool {
        match *message {
            Message::Regular { w, fcn, payload } => {
                Span::new(codec, w, fcn, payload).is_ok_and(|span| {
                    let starts_again = complete && span.tiles.start == 0 && !self.first_was_late;
                    starts_again || self.layout.contradicts(codec, complete, &span, buffer)
                })
            }
            Message::All1 { w, rcs, payload } => {
                complete
                    && !self.last.is_some_and(|last| {
                        last.is(codec, w, rcs, last_tile(codec, payload), buffer)
                    })
            }
            Message::AckRequest { w } => complete && w != self.w(),
            Message::Abort => false,
        }
    }

    pub(super) fn accept(
        &mut self,
        codec: &Codec,
        message: &Message<'_>,
        buffer: &mut [u8],
    ) -> Result<Step, Error> {
        let size = codec.window_size();
        let ack = match *message {
            Message::Regular { w, fcn, payload } => {
                let span = Span::new(codec, w, fcn, payload)?;
                let is_new = !self.layout.received.contains_all(span.tiles.clone());
                let is_highest = span.tiles.end > self.layout.after();
                let is_late = !self.layout.received.contains(0)
                    && (self.layout.after() > 0 || self.last.is_some());
                let waiting = self.last.as_ref().filter(|last| last.len > 0);
                if !self.layout.store(codec, &span, waiting, buffer) {
                    return Ok(Step::Failed(Failure::TooLong));
                }
                self.first_was_late |= span.tiles.start == 0 && is_late;
                is_new && self.answers(codec, &span.tiles, is_highest)
            }
            Message::All1 { w, .. } | Message::AckRequest { w }
                if w * size >= codec.max_tiles() =>
            {
                return Err(codec.malformed("its window is beyond MAX_TILES (2048) tiles"));
            }
            Message::All1 { w, rcs, payload } => {
                let tile = last_tile(codec, payload);
                if self.layout.tile > 0 && tile.len() >= self.layout.tile + codec.word() {
                    return Err(codec.malformed("its All-1 has more than a tile"));
                }
                let used = if tile.len() > 0 {
                    self.layout.offset(codec, self.layout.after())
                } else {
                    0
                };
                let Some(last) = Last::store(codec, w, rcs, tile, used, buffer) else {
                    return Ok(Step::Failed(Failure::TooLong));
                };
                self.ask(size, w);
                self.last = Some(last);
                true
            }
            Message::AckRequest { w } => {
                self.ask(size, w);
                true
            }
            Message::Abort => return Ok(Step::Ignored),
        };
        Ok(match self.finish(codec, buffer) {
            // A Sigfox device listens only after the frames that ask.
            Some(bits) => Step::Complete {
                bits,
                ack: ack || !codec.rule.is_sigfox(),
            },
            None => Step::Taken { ack },
        })
    }

    /// Lets the next ACK report up to window `w`, and any higher that is known.
    pub(super) fn ask(&mut self, size: usize, w: usize) {
        self.asked = w.max(self.highest_window(size));
    }

    fn highest_window(&self, size: usize) -> usize {
        self.w().max(self.layout.after().saturating_sub(1) / size)
    }

    pub(super) fn write_ack(&mut self, codec: &Codec, out: &mut Out<'_>) -> Result<Written, Error> {
        let mut lacking = (0..=self.asked).filter(|&window| self.lacks(codec, window));
        let first = lacking.next().unwrap_or(self.asked);
        let written = codec.write_report(
            first,
            lacking,
            |window, slot| self.has(codec, window, slot),
            out,
        )?;
        self.reported = Some(first);
        Ok(written)
    }

    /// Whether new tiles call for an ACK that was not asked for.
    fn answers(&mut self, codec: &Codec, tiles: &Range<usize>, is_highest: bool) -> bool {
        let size = codec.window_size();
        let closed = (tiles.end / size > tiles.start / size).then(|| tiles.end / size - 1);
        let mended = self.reported.filter(|&window| {
            (tiles.start / size..tiles.end.div_ceil(size)).contains(&window)
                && !self.lacks(codec, window)
        });
        let asked = match (self.last, codec.rule.ack_behavior) {
            // RFC 8724 Figure 32: once a window is whole, the next with losses is reported.
            (Some(last), _) => {
                let one_by_one =
                    codec.rule.ack_format == AckFormat::Single && !codec.rule.is_sigfox();
                mended
                    .filter(|&window| one_by_one && window < last.w)
                    .map(|_| last.w)
            }
            (None, AckBehavior::EveryWindow) => closed.or(mended),
            (None, AckBehavior::AfterAll0) => closed.filter(|window| {
                is_highest && !self.layout.received.contains_all(0..(window + 1) * size)
            }),
            (None, _) => None,
        };
        self.asked = asked.unwrap_or(self.asked);
        asked.is_some()
    }

    /// One bit of a window's bitmap (RFC 8724 §8.2.2.3).
    fn has(&self, codec: &Codec, window: usize, slot: usize) -> bool {
        let size = codec.window_size();
        let in_all_1 = |last: Last| {
            (window, slot) == (last.w, size - 1) && (last.len > 0 || codec.rule.is_sigfox())
        };
        self.layout.received.contains(window * size + slot) || self.last.is_some_and(in_all_1)
    }

    /// Whether a window may lack tiles. Only Sigfox says how many the last one has.
    fn lacks(&self, codec: &Codec, window: usize) -> bool {
        let slots = match self.last {
            Some(last) if codec.rule.is_sigfox() && last.w == window => counted(&last),
            _ => usize::MAX,
        };
        (0..slots.min(codec.window_size())).any(|slot| !self.has(codec, window, slot))
    }

    /// Checks the packet's integrity, and returns its length if it is whole.
    fn finish(&mut self, codec: &Codec, buffer: &mut [u8]) -> Option<usize> {
        let layout = &mut self.layout;
        let last = self
            .last
            .as_mut()
            .filter(|_| layout.received.contains_all(0..layout.after()))?;
        let is_whole = match codec.rule.is_sigfox() {
            true => last.rcs > 0 && layout.after() == last.w * codec.window_size() + counted(last),
            false => layout.verifies(codec, last, buffer),
        };
        let head = layout.head(codec, last);
        (is_whole && head + last.len > 0).then(|| last.place(head, buffer))
    }
}

/// The regular fragments in the last window, by Sigfox's check sequence.
fn counted(last: &Last) -> usize {
    usize::try_from(last.rcs.saturating_sub(1)).unwrap_or(0)
}

/// The tile in an All-1's payload. Where it need have none, less than a word is padding, but
/// for bits that no padding has.
fn last_tile<'a>(codec: &Codec, payload: Bits<'a>) -> Bits<'a> {
    let is_chosen = codec.rule.last_tile == LastTile::SenderChoice && !is_all(false, payload);
    if codec.all_1_has_tile() || payload.len() >= codec.word() || is_chosen {
        payload
    } else {
        Bits::default()
    }
}
