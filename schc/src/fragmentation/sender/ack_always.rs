//! The ACK-Always sender (RFC 8724 §8.4.2.1).

use core::time::Duration;

use super::cut::next_tile;
use super::session::Session;
use crate::bits::Bits;
use crate::error::Error;
use crate::fragmentation::ack::{Ack, Bitmap};
use crate::fragmentation::codec::{Codec, Message};
use crate::fragmentation::frame::{Out, Written};
use crate::fragmentation::status::{Failure, Status};
use crate::fragmentation::tiles::TileSizes;

/// The window that is being sent.
#[derive(Clone, Debug)]
pub(super) struct AckAlways {
    w: usize,
    /// Where it starts in the packet.
    start: usize,
    sizes: TileSizes,
    /// The tiles that were cut.
    count: usize,
    /// Whether the last of them ends the packet.
    is_last: bool,
    /// One bit for each tile to send again.
    missing: u128,
    request_due: bool,
    /// Whether the latest frame was an ACK REQ.
    requested: bool,
}

impl AckAlways {
    pub(super) fn new() -> Self {
        Self {
            w: 0,
            start: 0,
            sizes: TileSizes::EMPTY,
            count: 0,
            is_last: false,
            missing: 0,
            request_due: false,
            requested: false,
        }
    }

    pub(super) fn next(
        &mut self,
        session: &mut Session,
        expired: bool,
        now: Duration,
        packet: Bits<'_>,
        out: &mut Out<'_>,
    ) -> Result<Option<Written>, Error> {
        if expired {
            if !session.may_retry() {
                return Ok(None);
            }
            session.attempts += 1;
            self.request_due = true;
        }
        let codec = &session.codec;
        let written = if !self.is_sent(codec) {
            let rest = packet.skip(self.start + self.sizes.before(self.count));
            let size = next_tile(codec, rest, out.mtu)?;
            self.sizes.set(self.count, size);
            (self.count, self.is_last) = (self.count + 1, size == rest.len());
            self.write(codec, self.count - 1, packet, out)?
        } else if self.missing != 0 {
            let written = self.write(codec, self.missing.trailing_zeros() as usize, packet, out)?;
            (self.missing, self.requested) = (self.missing & (self.missing - 1), false);
            written
        } else if self.request_due {
            let written = codec.write(&Message::AckRequest { w: self.w }, out)?;
            (self.request_due, self.requested) = (false, true);
            written
        } else {
            return Ok(None);
        };
        let is_idle = self.is_sent(codec) && self.missing == 0;
        Ok(Some(if is_idle {
            session.await_ack(now, written)
        } else {
            written
        }))
    }

    pub(super) fn acknowledge(&mut self, session: &mut Session, ack: Ack<'_>) {
        let codec = &session.codec;
        let (w, bitmap) = match ack {
            Ack::Success { w } => (w, None),
            Ack::Report(mut report) => match report.next() {
                Some((w, bitmap)) => (w, Some(bitmap)),
                None => return,
            },
            Ack::Abort => return,
        };
        if w != self.w || !self.is_sent(codec) {
            return;
        }
        let missing = match bitmap {
            Some(bitmap) => self.missing_in(codec, bitmap),
            // This may confirm an earlier packet. The answer to a fragment cannot.
            None if session.doubtful && self.requested => {
                (self.missing, session.deadline) = (1 << (self.count - 1), None);
                return;
            }
            None if self.is_last => return session.end(Status::Complete),
            // RFC 9011 A.3 acknowledges its windows of one tile with C=1.
            None if codec.rule.acks_windows_with_c() || codec.window_size() == 1 => Some(0),
            // The receiver still holds an earlier packet, and has nothing of this one.
            None => Some(u128::MAX >> (128 - self.count)),
        };
        (session.deadline, session.doubtful, self.request_due) = (None, false, false);
        match missing {
            Some(0) if !self.is_last => {
                let start = self.start + self.sizes.before(self.count);
                *self = Self {
                    w: self.w ^ 1,
                    start,
                    ..Self::new()
                };
                session.attempts = 0;
            }
            Some(0) | None => session.fail(Failure::Integrity),
            Some(missing) if session.may_go_on() => {
                self.missing = missing;
                session.attempts += 1;
            }
            Some(_) => {}
        }
    }

    /// Whether the blind transmission is over.
    fn is_sent(&self, codec: &Codec) -> bool {
        self.is_last || self.count == codec.window_size()
    }

    /// The tiles that a bitmap lacks, or `None` if it has one that was never sent.
    fn missing_in(&self, codec: &Codec, bitmap: Bitmap<'_>) -> Option<u128> {
        // The window's last tile has the rightmost bit, whatever its place.
        let (last, rightmost) = (self.count - 1, codec.window_size() - 1);
        if (last..rightmost).any(|slot| bitmap.has(slot)) {
            return None;
        }
        let lacks = |tile: &usize| !bitmap.has(if *tile == last { rightmost } else { *tile });
        Some(
            (0..self.count)
                .filter(lacks)
                .fold(0, |set, tile| set | 1 << tile),
        )
    }

    fn write(
        &self,
        codec: &Codec,
        tile: usize,
        packet: Bits<'_>,
        out: &mut Out<'_>,
    ) -> Result<Written, Error> {
        let payload = packet
            .skip(self.start + self.sizes.before(tile))
            .first(self.sizes.get(tile));
        let message = if self.is_last && tile + 1 == self.count {
            let rcs = codec.crc_with_padding(packet, codec.all_1_bits() + payload.len());
            Message::All1 {
                w: self.w,
                rcs,
                payload,
            }
        } else {
            Message::Regular {
                w: self.w,
                fcn: codec.window_size() - 1 - tile,
                payload,
            }
        };
        codec.write(&message, out)
    }
}
