//! What the senders of all modes keep.

use core::time::Duration;

use crate::fragmentation::codec::Codec;
use crate::fragmentation::status::{Failure, Status, Written};

#[derive(Clone, Debug)]
pub(super) struct Session {
    pub(super) codec: Codec,
    pub(super) status: Status,
    /// The Retransmission Timer.
    pub(super) deadline: Option<Duration>,
    pub(super) attempts: u16,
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

    /// Whether another attempt is allowed. If not, the transfer has failed.
    pub(super) fn may_retry(&mut self) -> bool {
        let allowed = self.attempts < self.codec.max_attempts();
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
