//! The ACK-Always receiver (RFC 8724 §8.4.2.2).

use super::assembly::{Last, Step, holds, room, shift};
use crate::bits::{Bits, overwrite};
use crate::error::Error;
use crate::fragmentation::codec::{Codec, Message};
use crate::fragmentation::frame::{Out, Written};
use crate::fragmentation::status::Failure;
use crate::fragmentation::tiles::TileSizes;

/// The window that is being received. Its tiles lie side by side, and make room for a late one.
#[derive(Clone, Debug)]
pub(super) struct AckAlways {
    pub(super) window: usize,
    /// The bits of the earlier windows.
    start: usize,
    sizes: TileSizes,
    last: Option<Last>,
    /// Whether the packet's first tile came after others, and so may come again.
    first_was_late: bool,
}

impl AckAlways {
    pub(super) fn new() -> Self {
        Self {
            window: 0,
            start: 0,
            sizes: TileSizes::EMPTY,
            last: None,
            first_was_late: false,
        }
    }

    /// The local W bit.
    pub(super) fn w(&self) -> usize {
        self.window % 2
    }

    pub(super) fn is_foreign(
        &self,
        codec: &Codec,
        complete: bool,
        message: &Message<'_>,
        buffer: &[u8],
    ) -> bool {
        match *message {
            Message::Regular { w: 0, fcn, payload } => {
                let slot = codec.window_size() - 1 - fcn;
                let same = self.w() == 0
                    && self.sizes.get(slot) == payload.len()
                    && holds(codec, buffer, self.start + self.sizes.before(slot), payload);
                match complete {
                    true => !same || (self.window, slot, self.first_was_late) == (0, 0, false),
                    false => !same && self.window == 0 && self.sizes.get(slot) > 0,
                }
            }
            Message::All1 { w: 0, rcs, payload } => {
                complete
                    && !self
                        .last
                        .is_some_and(|last| last.is(codec, 0, rcs, payload, buffer))
            }
            Message::AckRequest { w: 0 } => complete && self.w() != 0,
            _ => false,
        }
    }

    pub(super) fn accept(
        &mut self,
        codec: &Codec,
        message: &Message<'_>,
        buffer: &mut [u8],
    ) -> Step {
        let size = codec.window_size();
        let (Message::Regular { w, .. } | Message::All1 { w, .. } | Message::AckRequest { w }) =
            *message
        else {
            return Step::Ignored;
        };
        if w != self.w() {
            // Only the "retransmission phase" after an All-0 leads to the next window.
            if self.sizes.get(size - 1) == 0 {
                return Step::Ignored;
            }
            (self.window, self.start, self.sizes) =
                (self.window + 1, self.end(size), TileSizes::EMPTY);
        }
        let ack = match *message {
            // A window ends with an All-0 or an All-1, and never both.
            Message::Regular { fcn: 0, .. } if self.last.is_some() => return Step::Ignored,
            Message::All1 { .. } if self.sizes.get(size - 1) > 0 => return Step::Ignored,
            Message::Regular { fcn, .. } if self.sizes.get(size - 1 - fcn) > 0 => fcn == 0,
            Message::Regular { fcn, payload, .. } => {
                if !self.insert(size, size - 1 - fcn, payload, buffer) {
                    return Step::Failed(Failure::TooLong);
                }
                fcn == 0 || self.is_full(size)
            }
            Message::All1 { rcs, payload, .. } => {
                self.last = Last::store(codec, w, rcs, payload, self.end(size), buffer);
                if self.last.is_none() {
                    return Step::Failed(Failure::TooLong);
                }
                true
            }
            _ => true,
        };
        let head = self.end(size);
        match self
            .last
            .as_mut()
            .filter(|last| last.verifies(codec, head, buffer))
        {
            Some(last) => Step::Complete {
                bits: last.place(head, buffer),
                ack: true,
            },
            None => Step::Taken { ack },
        }
    }

    pub(super) fn write_ack(&self, codec: &Codec, out: &mut Out<'_>) -> Result<Written, Error> {
        let size = codec.window_size();
        if codec.rule.acks_windows_with_c() && self.is_full(size) {
            return codec.write_success(self.w(), out);
        }
        let has = |_, slot| self.sizes.get(slot) > 0 || slot == size - 1 && self.last.is_some();
        codec.write_report(self.w(), core::iter::empty(), has, out)
    }

    fn is_full(&self, size: usize) -> bool {
        (0..size).all(|slot| self.sizes.get(slot) > 0)
    }

    /// Where the regular tiles end.
    fn end(&self, size: usize) -> usize {
        self.start + self.sizes.before(size)
    }

    fn insert(&mut self, size: usize, slot: usize, tile: Bits<'_>, buffer: &mut [u8]) -> bool {
        let (at, end) = (self.start + self.sizes.before(slot), self.end(size));
        if tile.len() > TileSizes::MAX_BITS || end + tile.len() > room(buffer, self.last.as_ref()) {
            return false;
        }
        self.first_was_late |= (self.window, slot) == (0, 0) && (end > 0 || self.last.is_some());
        shift(buffer, at, at + tile.len(), end - at);
        overwrite(buffer, at, tile);
        self.sizes.set(slot, tile.len());
        true
    }
}
