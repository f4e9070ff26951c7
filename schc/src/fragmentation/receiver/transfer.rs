//! One packet's reassembly: the timer, the counter and the aborts that all modes share.

use core::time::Duration;

use super::ack_always::AckAlways;
use super::ack_on_error::AckOnError;
use super::assembly::Step;
use super::no_ack::NoAck;
use crate::error::Error;
use crate::fragmentation::codec::{Codec, Message};
use crate::fragmentation::status::{Failure, Status, Written};
use crate::rule::{Mode, RuleId};

#[derive(Clone, Debug)]
pub(super) struct Transfer {
    pub(super) codec: Codec,
    pub(super) status: Status,
    /// When the latest message came, while the Inactivity Timer runs.
    pub(super) heard: Option<Duration>,
    /// Whether an ACK, or after a failure the Receiver-Abort, is to be sent.
    pub(super) answer_due: bool,
    attempts: u16,
    machine: Machine,
}

#[derive(Clone, Debug)]
enum Machine {
    NoAck(NoAck),
    AckAlways(AckAlways),
    AckOnError(AckOnError),
}

impl Transfer {
    pub(super) fn new(codec: Codec) -> Self {
        let machine = match codec.rule.mode {
            _ if codec.is_tiled() => Machine::AckOnError(AckOnError::new(&codec)),
            Mode::NoAck => Machine::NoAck(NoAck::default()),
            _ => Machine::AckAlways(AckAlways::new()),
        };
        Self {
            codec,
            status: Status::Idle,
            heard: None,
            answer_due: false,
            attempts: 0,
            machine,
        }
    }

    pub(super) fn has(&self, id: RuleId, dtag: u16) -> bool {
        (self.codec.id, self.codec.dtag) == (id, dtag)
    }

    /// Whether a message with this rule ID and DTag belongs to a later packet.
    ///
    /// Without a DTag, only its contents can tell: it contradicts what the buffer holds, or it
    /// starts the packet again when that is complete.
    pub(super) fn is_foreign(&self, message: &Message<'_>, buffer: &[u8]) -> bool {
        let complete = self.status == Status::Complete;
        match &self.machine {
            _ if self.heard.is_none() => true,
            Machine::NoAck(machine) => machine.is_foreign(&self.codec, message, buffer),
            Machine::AckAlways(machine) => {
                machine.is_foreign(&self.codec, complete, message, buffer)
            }
            Machine::AckOnError(machine) => {
                machine.is_foreign(&self.codec, complete, message, buffer)
            }
        }
    }

    /// Returns the length of the packet in bits, if this message completes it.
    /// An error changes nothing.
    pub(super) fn accept(
        &mut self,
        now: Duration,
        message: &Message<'_>,
        buffer: &mut [u8],
    ) -> Result<Option<usize>, Error> {
        let codec = &self.codec;
        let step = match (&mut self.machine, *message) {
            (_, Message::All1 { w, .. } | Message::AckRequest { w })
                if self.status == Status::Complete =>
            {
                self.answer_due |= self.last_w() == Some(w);
                Step::Ignored
            }
            _ if self.status == Status::Complete => Step::Ignored,
            (_, Message::Abort) if self.status == Status::Idle => Step::Ignored,
            (_, Message::Abort) => Step::Failed(Failure::PeerAbort),
            (Machine::NoAck(machine), _) => machine.accept(codec, message, buffer),
            (Machine::AckAlways(machine), _) => machine.accept(codec, message, buffer),
            (Machine::AckOnError(machine), _) => machine.accept(codec, message, buffer)?,
        };
        self.heard = Some(now);
        match step {
            Step::Ignored => {}
            Step::Taken { progress, ack } => {
                (self.status, self.answer_due) = (Status::Active, self.answer_due || ack);
                if progress {
                    self.attempts = 0;
                }
            }
            Step::Complete { bits, ack } => {
                (self.status, self.answer_due) = (Status::Complete, ack);
                return Ok(Some(bits));
            }
            Step::Failed(failure) => self.fail(failure),
        }
        Ok(None)
    }

    pub(super) fn fail(&mut self, failure: Failure) {
        (self.status, self.heard) = (Status::Failed(failure), None);
        self.answer_due = match self.codec.rule.mode {
            Mode::NoAck => false,
            // RFC 8724 §8.4.2.2 answers even a Sender-Abort.
            Mode::AckAlways => true,
            Mode::AckOnError => failure != Failure::PeerAbort,
        };
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        let timer = self.codec.rule.inactivity();
        self.heard
            .filter(|_| !timer.is_zero())
            .map(|heard| heard.saturating_add(timer))
    }

    /// Gives up if the timer has expired. A complete packet is only forgotten.
    pub(super) fn expire(&mut self, now: Duration) {
        if self.deadline().is_some_and(|deadline| deadline <= now) {
            match self.status {
                Status::Active => self.fail(Failure::Inactivity),
                _ => self.heard = None,
            }
        }
    }

    /// Makes an ACK due, in ACK-on-Error.
    pub(super) fn volunteer(&mut self) {
        if let (Machine::AckOnError(machine), Status::Active) = (&mut self.machine, self.status) {
            machine.ask(self.codec.window_size(), 0);
            self.answer_due = true;
        }
    }

    pub(super) fn poll(&mut self, now: Duration, out: &mut [u8]) -> Result<Option<Written>, Error> {
        self.expire(now);
        if !self.answer_due {
            return Ok(None);
        }
        if self.status == Status::Active && self.attempts >= self.codec.max_attempts() {
            self.fail(Failure::Retries);
        }
        let last_w = self.last_w().unwrap_or(0);
        let written = match (self.status, &mut self.machine) {
            (Status::Complete, _) => self.codec.write_success(last_w, out)?,
            (Status::Active, Machine::AckAlways(machine)) => machine.write_ack(&self.codec, out)?,
            (Status::Active, Machine::AckOnError(machine)) => {
                machine.write_ack(&self.codec, out)?
            }
            _ => self.codec.write_receiver_abort(out)?,
        };
        (self.answer_due, self.attempts) = (false, self.attempts.saturating_add(1));
        Ok(Some(written))
    }

    /// The W of the last window of a complete packet, in the modes that acknowledge it.
    fn last_w(&self) -> Option<usize> {
        match &self.machine {
            Machine::NoAck(_) => None,
            Machine::AckAlways(machine) => Some(machine.w()),
            Machine::AckOnError(machine) => Some(machine.w()),
        }
    }
}
