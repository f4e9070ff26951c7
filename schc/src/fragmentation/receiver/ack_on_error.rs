//! The ACK-on-Error receiver (RFC 9441 §3.2.1.2, which replaces RFC 8724 §8.4.3.2).

use core::ops::Range;

use super::assembly::{Last, Step, holds, room, significant};
use crate::bits::{Bits, overwrite};
use crate::error::Error;
use crate::fragmentation::codec::{Codec, Message, WORD};
use crate::fragmentation::status::{Failure, Written};
use crate::fragmentation::tiles::TileSet;
use crate::rule::{AckBehavior, AckFormat};

#[derive(Clone, Debug)]
pub(super) struct AckOnError {
    /// The size of a regular tile. If the rule has none, the first fragment shows it.
    tile: usize,
    received: TileSet,
    /// The tile after the highest that was received.
    after: usize,
    /// Where the fragment with that tile ends, padding included.
    end: usize,
    last: Option<Last>,
    /// The highest window that the next ACK may report.
    asked: usize,
    /// The first window of the latest ACK.
    reported: Option<usize>,
    /// Whether the packet's first tile came after others, and so may come again.
    first_was_late: bool,
}

/// The tiles of a regular fragment.
struct Span<'a> {
    tile: usize,
    tiles: Range<usize>,
    /// With whatever follows them, which is padding or too short to be told from it.
    payload: Bits<'a>,
}

impl Span<'_> {
    fn start(&self) -> usize {
        self.tiles.start * self.tile
    }

    fn bits(&self) -> Bits<'_> {
        self.payload.first(self.tiles.len() * self.tile)
    }
}

impl AckOnError {
    pub(super) fn new(codec: &Codec) -> Self {
        Self {
            tile: codec.rule.tile_bits.into(),
            received: TileSet::EMPTY,
            after: 0,
            end: 0,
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

    pub(super) fn is_foreign(
        &self,
        codec: &Codec,
        complete: bool,
        message: &Message<'_>,
        buffer: &[u8],
    ) -> bool {
        match *message {
            Message::Regular { w, fcn, payload } => {
                span(codec, w, fcn, payload).is_ok_and(|span| {
                    let differs = |(index, tile)| {
                        let bits = span.payload.skip(index * span.tile).first(span.tile);
                        match self.received.contains(tile) {
                            true => !holds(buffer, tile * span.tile, bits),
                            // A last tile that came in the place of padding has no mark of its own.
                            false => {
                                complete && !(tile == self.after && tile * span.tile < self.end)
                            }
                        }
                    };
                    let starts_again = complete && span.tiles.start == 0 && !self.first_was_late;
                    starts_again
                        || self.tile > 0 && span.tile != self.tile
                        || span.tiles.clone().enumerate().any(differs)
                })
            }
            Message::All1 { w, rcs, payload } => {
                complete
                    && !self
                        .last
                        .is_some_and(|last| last.is(w, rcs, last_tile(codec, payload), buffer))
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
        let (progress, ack) = match *message {
            Message::Regular { w, fcn, payload } => {
                let span = span(codec, w, fcn, payload)?;
                let is_new = !self.received.contains_all(span.tiles.clone());
                let is_highest = span.tiles.end > self.after;
                if !self.store(&span, buffer) {
                    return Ok(Step::Failed(Failure::TooLong));
                }
                (
                    is_new,
                    is_new && self.answers(codec, &span.tiles, is_highest),
                )
            }
            Message::All1 { w, .. } | Message::AckRequest { w }
                if w * size >= codec.max_tiles() =>
            {
                return Err(codec.malformed("its window is beyond MAX_TILES (2048) tiles"));
            }
            Message::All1 { w, rcs, payload } => {
                let tile = last_tile(codec, payload);
                if self.tile > 0 && tile.len() >= self.tile + WORD {
                    return Err(codec.malformed("its All-1 has more than a tile"));
                }
                let used = if tile.len() > 0 {
                    self.after * self.tile
                } else {
                    0
                };
                let Some(last) = Last::store(w, rcs, tile, used, buffer) else {
                    return Ok(Step::Failed(Failure::TooLong));
                };
                self.ask(size, w);
                (self.last.replace(last).is_none(), true)
            }
            Message::AckRequest { w } => {
                self.ask(size, w);
                (false, true)
            }
            Message::Abort => return Ok(Step::Ignored),
        };
        Ok(match self.finish(codec, buffer) {
            // A Sigfox device listens only after the frames that ask.
            Some(bits) => Step::Complete {
                bits,
                ack: ack || !codec.rule.is_sigfox(),
            },
            None => Step::Taken { progress, ack },
        })
    }

    /// Lets the next ACK report up to window `w`, and any higher that is known.
    pub(super) fn ask(&mut self, size: usize, w: usize) {
        self.asked = w.max(self.w()).max(self.after.saturating_sub(1) / size);
    }

    pub(super) fn write_ack(&mut self, codec: &Codec, out: &mut [u8]) -> Result<Written, Error> {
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

    fn store(&mut self, span: &Span<'_>, buffer: &mut [u8]) -> bool {
        let waiting = self.last.as_ref().filter(|last| last.len > 0);
        let is_tail = span.tiles.end >= self.after && waiting.is_none();
        let (bits, needed) = match is_tail {
            true => (span.payload, significant(span.bits()).len()),
            false => (span.bits(), span.bits().len()),
        };
        if span.start() + needed > room(buffer, waiting) {
            return false;
        }
        overwrite(buffer, span.start(), bits);
        if span.tiles.end >= self.after {
            self.end = span.start() + bits.len();
        }
        let is_late = !self.received.contains(0) && (self.after > 0 || self.last.is_some());
        self.first_was_late |= span.tiles.start == 0 && is_late;
        self.received.set(span.tiles.clone(), true);
        (self.tile, self.after) = (span.tile, self.after.max(span.tiles.end));
        true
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
            (None, AckBehavior::AfterAll0) => closed
                .filter(|window| is_highest && !self.received.contains_all(0..(window + 1) * size)),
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
        self.received.contains(window * size + slot) || self.last.is_some_and(in_all_1)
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
        let last = self
            .last
            .as_mut()
            .filter(|_| self.received.contains_all(0..self.after))?;
        let head = if last.len > 0 {
            self.after * self.tile
        } else {
            self.end
        };
        let is_whole = match codec.rule.is_sigfox() {
            true => last.rcs > 0 && self.after == last.w * codec.window_size() + counted(last),
            false => last.verifies(head, buffer),
        };
        (is_whole && head + last.len > 0).then(|| last.place(head, buffer))
    }
}

/// The regular fragments in the last window, by Sigfox's check sequence.
fn counted(last: &Last) -> usize {
    usize::try_from(last.rcs.saturating_sub(1)).unwrap_or(0)
}

/// The tile in an All-1's payload. Where it need have none, less than a word is padding.
fn last_tile<'a>(codec: &Codec, payload: Bits<'a>) -> Bits<'a> {
    if codec.all_1_has_tile() || payload.len() >= WORD {
        payload
    } else {
        Bits::default()
    }
}

fn span<'a>(codec: &Codec, w: usize, fcn: usize, payload: Bits<'a>) -> Result<Span<'a>, Error> {
    let size = codec.window_size();
    let tile = match codec.rule.tile_bits {
        0 => payload.len(),
        bits => bits.into(),
    };
    let (whole, rest) = (payload.len() / tile, payload.len() % tile);
    let has_short_tile = rest >= WORD || whole == 0;
    if has_short_tile && codec.all_1_has_tile() || tile < WORD {
        return Err(codec.malformed("its payload is not whole tiles"));
    }
    let first = w * size + (size - 1 - fcn);
    let tiles = first..first.saturating_add(whole + usize::from(has_short_tile));
    let span = Span {
        tile,
        tiles,
        payload,
    };
    let limit = codec.max_packet_len();
    let end = first
        .saturating_mul(tile)
        .saturating_add(significant(payload).len());
    if span.tiles.end > codec.max_tiles() || end > usize::from(codec.rule.max_packet_size) * WORD {
        return Err(Error::TooLong { limit });
    }
    Ok(span)
}
