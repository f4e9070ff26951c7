//! What the senders of all modes keep.

use core::time::Duration;

use crate::fragmentation::codec::Codec;
use crate::fragmentation::frame::Written;
use crate::fragmentation::status::{Failure, Status};

#[derive(Clone, Debug)]
pub(super) struct Session {
    pub(super) codec: Codec,
    pub(super) status: Status,
    /// The Retransmission Timer.
    pub(super) deadline: Option<Duration>,
    pub(super) attempts: u32,
    pub(super) abort_due: bool,
    /// The receiver may take an ACK REQ to be about an earlier packet with this DTag.
    pub(super) doubtful: bool,
}

impl Session {
    pub(super) fn new(codec: Codec) -> Self {
        Self {
            codec,
            status: Status::Active,
            deadline: None,
            attempts: 0,
            abort_due: false,
            doubtful: false,
        }
    }

    pub(super) fn end(&mut self, status: Status) {
        (self.status, self.deadline) = (status, None);
    }

    /// Gives up, and owes the receiver a Sender-Abort.
    pub(super) fn fail(&mut self, failure: Failure) {
        self.end(Status::Failed(failure));
        self.abort_due = true;
    }

    /// Whether to ask again now that the timer has expired. If not, the transfer has failed.
    pub(super) fn may_retry(&mut self) -> bool {
        self.is_within(self.codec.max_attempts())
    }

    /// Whether to act on an ACK. The RFCs leave that bound to the receiver, which aborts after
    /// MAX_ACK_REQUESTS + 1 ACKs at most. Only against one that does not, the transfer fails.
    pub(super) fn may_go_on(&mut self) -> bool {
        self.is_within(2 * (self.codec.max_attempts() + 1))
    }

    fn is_within(&mut self, attempts: u32) -> bool {
        let allowed = self.attempts < attempts;
        if !allowed {
            self.fail(Failure::Retries);
        }
        allowed
    }

    /// Starts the timer for a frame that calls for an ACK.
    pub(super) fn await_ack(&mut self, now: Duration, written: Written) -> Written {
        self.deadline = Some(now.saturating_add(self.codec.rule.retransmission()));
        written.inviting(true)
    }
}
