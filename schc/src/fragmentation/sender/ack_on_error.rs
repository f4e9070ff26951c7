//! The ACK-on-Error sender (RFC 9441 §3.2.1.1, which replaces RFC 8724 §8.4.3.1).

use core::time::Duration;

use super::session::Session;
use super::tiling::Tiling;
use crate::bits::Bits;
use crate::error::Error;
use crate::fragmentation::ack::{Ack, Report};
use crate::fragmentation::codec::{Codec, Message};
use crate::fragmentation::frame::{Out, Written};
use crate::fragmentation::status::{Failure, Status};
use crate::fragmentation::tiles::TileSet;
use crate::rule::AckBehavior;

#[derive(Clone, Debug)]
pub(super) struct AckOnError {
    /// Unknown until the first MTU is, if the rule has no tile size.
    tiling: Option<Tiling>,
    /// The tiles that were sent once.
    sent: usize,
    /// Those to send again.
    missing: TileSet,
    /// The windows that were acknowledged, where each must be.
    confirmed: usize,
    all_1_sent: bool,
    /// What to ask with once the tiles are out.
    request: Option<Request>,
    /// The furthest that a Sigfox ACK has got: its first window, and the tiles received there.
    progress: (usize, usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Request {
    All1,
    AckRequest,
}

impl AckOnError {
    pub(super) fn new(codec: &Codec, packet: Bits<'_>) -> Self {
        let tile = usize::from(codec.rule.tile_bits);
        Self {
            tiling: (tile > 0).then(|| Tiling::new(codec, tile, packet)),
            sent: 0,
            missing: TileSet::EMPTY,
            confirmed: 0,
            all_1_sent: false,
            request: None,
            progress: (0, 0),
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
        let codec = session.codec;
        let tiling = match self.tiling {
            Some(tiling) => tiling,
            None => *self
                .tiling
                .insert(Tiling::filling(&codec, out.mtu, packet)?),
        };
        let gate = self.gate(&codec, &tiling);
        let end = gate.map_or(tiling.regular, |window| (window + 1) * codec.window_size());
        if expired {
            if !session.may_retry() {
                return Ok(None);
            }
            self.request = Some(gate.map_or(Request::All1, |_| Request::AckRequest));
        }

        if let Some(first) = self
            .missing
            .first()
            .or((self.sent < end).then_some(self.sent))
        {
            let is_due = |tile| tile < end && (tile >= self.sent || self.missing.contains(tile));
            let mut after = first + 1;
            while is_due(after) && tiling.go_together(&codec, first..after + 1, packet, out.mtu) {
                after += 1;
            }
            let written = codec.write(&tiling.fragment(&codec, first..after, packet), out)?;
            let closes_window = after / codec.window_size() > self.sent / codec.window_size();
            self.missing.set(first..after, false);
            self.sent = self.sent.max(after);
            return Ok(Some(match gate {
                Some(_) if after == end => session.await_ack(now, written),
                _ => written.inviting(
                    closes_window
                        && (codec.rule.is_sigfox()
                            || codec.rule.ack_behavior == AckBehavior::AfterAll0),
                ),
            }));
        }

        let message = match (self.request, gate) {
            (None, Some(_)) => return Ok(None),
            (None, None) if self.all_1_sent => return Ok(None),
            (Some(_), Some(w)) => Message::AckRequest { w },
            (Some(Request::AckRequest), None) if self.all_1_sent => Message::AckRequest {
                w: tiling.last_window,
            },
            _ => tiling.all_1(&codec, packet),
        };
        if !session.may_go_on() {
            return Ok(None);
        }
        let written = codec.write(&message, out)?;
        self.all_1_sent |= gate.is_none();
        self.request = None;
        session.attempts += 1;
        Ok(Some(session.await_ack(now, written)))
    }

    pub(super) fn acknowledge(&mut self, session: &mut Session, ack: Ack<'_>) -> Result<(), Error> {
        let Some(tiling) = self.tiling else {
            return Ok(());
        };
        match ack {
            Ack::Success { w } if self.all_1_sent && w == tiling.last_window => {
                session.end(Status::Complete)
            }
            Ack::Success { w } => self.confirm(session, &tiling, w),
            Ack::Report(report) => self.report(session, &tiling, report)?,
            Ack::Abort => {}
        }
        Ok(())
    }

    /// The window whose ACK must come before the next may be sent (RFC 9011 §5.6.2).
    fn gate(&self, codec: &Codec, tiling: &Tiling) -> Option<usize> {
        let waits = codec.rule.ack_behavior == AckBehavior::EveryWindow
            && (self.confirmed + 1) * codec.window_size() < tiling.count;
        waits.then_some(self.confirmed)
    }

    fn confirm(&mut self, session: &mut Session, tiling: &Tiling, window: usize) {
        let is_sent = self.sent >= (window + 1) * session.codec.window_size();
        if self.gate(&session.codec, tiling) == Some(window) && is_sent {
            (self.confirmed, self.request, self.missing) = (window + 1, None, TileSet::EMPTY);
            (session.attempts, session.deadline) = (0, None);
        }
    }

    fn report(
        &mut self,
        session: &mut Session,
        tiling: &Tiling,
        report: Report<'_>,
    ) -> Result<(), Error> {
        let codec = session.codec;
        let size = codec.window_size();
        let reached = if self.all_1_sent || self.sent == tiling.count {
            tiling.last_window + 1
        } else {
            self.sent.div_ceil(size)
        };
        let mut windows = report.map(|(window, _)| window);
        let after = windows.try_fold(0, |least, window| {
            (least..reached).contains(&window).then_some(window + 1)
        });
        let after =
            after.ok_or(codec.malformed("it repeats a window, or names one that was not sent"))?;

        let (mut lacks_tiles, mut lacks_all_1) = (false, false);
        for (index, (window, bitmap)) in report.enumerate() {
            let tiles = (window * size..self.sent).take(size);
            let mut received = tiles.len();
            for tile in tiles.filter(|tile| !bitmap.has(tile % size)) {
                self.missing.set(tile..tile + 1, true);
                (lacks_tiles, received) = (true, received - 1);
            }
            let is_last = self.all_1_sent && window == tiling.last_window;
            lacks_all_1 |= is_last && codec.all_1_has_tile() && !bitmap.has(size - 1);
            // RFC 9442 §3.5.1.1 counts the All-1s between two ACKs, and RFC 9441 those of a packet.
            if codec.rule.is_sigfox() && index == 0 && (window, received) > self.progress {
                (self.progress, session.attempts) = ((window, received), 0);
            }
        }

        self.request = Some(if lacks_all_1 || lacks_tiles && codec.rule.is_sigfox() {
            Request::All1
        } else if lacks_tiles {
            Request::AckRequest
        } else if !self.all_1_sent {
            self.confirm(session, tiling, after - 1);
            return Ok(());
        } else if after <= tiling.last_window {
            if codec.rule.ack_behavior == AckBehavior::EveryWindow {
                return Ok(());
            }
            // This is the highest window that the receiver has tiles for.
            self.missing.set(after * size..self.sent, true);
            Request::All1
        } else if codec.all_1_has_tile() {
            session.fail(Failure::Integrity);
            return Ok(());
        } else {
            Request::All1
        });
        session.deadline = None;
        Ok(())
    }
}
