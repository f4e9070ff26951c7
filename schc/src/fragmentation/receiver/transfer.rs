//! One packet's reassembly: the timer, the counter and the aborts that all modes share.

use core::time::Duration;

use super::ack_always::AckAlways;
use super::ack_on_error::AckOnError;
use super::assembly::Step;
use super::no_ack::NoAck;
use crate::error::Error;
use crate::fragmentation::codec::{Codec, Message};
use crate::fragmentation::frame::{Out, Written};
use crate::fragmentation::status::{Failure, Status};
use crate::rule::{AckBehavior, Mode, Profile, RuleId};

#[derive(Clone, Debug)]
pub(super) struct Transfer {
    pub(super) codec: Codec,
    pub(super) status: Status,
    /// When the latest message came, while the Inactivity Timer runs.
    pub(super) heard: Option<Duration>,
    pub(super) ack_due: bool,
    abort_due: bool,
    /// Whether the latest All-1 after the packet was another packet's, which no ACK may confirm.
    is_contested: bool,
    attempts: u32,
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
            ack_due: false,
            abort_due: false,
            is_contested: false,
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
        let cleans_up = self.status == Status::Complete && self.codec.rule.reserves_dtag();
        self.heard.is_none() || !cleans_up && self.is_contradicted(message, buffer)
    }

    fn is_contradicted(&self, message: &Message<'_>, buffer: &[u8]) -> bool {
        let complete = self.status == Status::Complete;
        match &self.machine {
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
        if self.status == Status::Complete {
            self.clean_up(now, message, buffer);
            return Ok(None);
        }
        let (codec, round) = (&self.codec, self.round());
        let step = match (&mut self.machine, *message) {
            (_, Message::Abort) if self.status == Status::Idle => Step::Ignored,
            (_, Message::Abort) => Step::Failed(Failure::PeerAbort),
            (Machine::NoAck(machine), _) => machine.accept(codec, message, buffer),
            (Machine::AckAlways(machine), _) => machine.accept(codec, message, buffer),
            (Machine::AckOnError(machine), _) => machine.accept(codec, message, buffer)?,
        };
        self.heard = Some(now);
        if self.round() > round {
            self.attempts = 0;
        }
        match step {
            Step::Ignored => {}
            Step::Taken { ack } => {
                let is_owed = !matches!(message, Message::Regular { .. }) || !self.has_choice();
                self.ack_due |= ack && (is_owed || self.has_acks_to_spare());
                self.status = Status::Active;
            }
            Step::Complete { bits, ack } => {
                (self.status, self.ack_due) = (Status::Complete, ack);
                return Ok(Some(bits));
            }
            Step::Failed(failure) => self.fail(failure),
        }
        Ok(None)
    }

    /// Takes a message for a packet that is complete.
    fn clean_up(&mut self, now: Duration, message: &Message<'_>, buffer: &[u8]) {
        self.heard = Some(now);
        match *message {
            Message::All1 { w, .. } if self.last_w() == Some(w) => {
                (self.ack_due, self.is_contested) = (true, self.is_contradicted(message, buffer));
            }
            Message::AckRequest { w } => self.ack_due |= self.last_w() == Some(w),
            Message::Abort if self.codec.rule.mode == Mode::AckAlways => {
                (self.abort_due, self.heard) = (true, None);
            }
            _ => {}
        }
    }

    /// Grows when the Attempts counter starts again.
    fn round(&self) -> usize {
        match &self.machine {
            Machine::NoAck(_) => 0,
            Machine::AckAlways(machine) => machine.window,
            Machine::AckOnError(machine) => machine.round(&self.codec),
        }
    }

    /// Whether an ACK that was not asked for may be left out (RFC 9441 §3.2.1.2).
    fn has_choice(&self) -> bool {
        let rule = &self.codec.rule;
        rule.mode == Mode::AckOnError
            && rule.ack_behavior != AckBehavior::EveryWindow
            && !rule.is_sigfox()
    }

    /// Every ACK counts as an attempt, so the last are kept for the sender's requests.
    fn has_acks_to_spare(&self) -> bool {
        self.attempts + 1 < self.codec.max_attempts()
    }

    pub(super) fn fail(&mut self, failure: Failure) {
        (self.status, self.heard, self.ack_due) = (Status::Failed(failure), None, false);
        self.abort_due = match self.codec.rule.mode {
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
        let may = self.status == Status::Active && (!self.has_choice() || self.has_acks_to_spare());
        if let (Machine::AckOnError(machine), true) = (&mut self.machine, may) {
            machine.ask(self.codec.window_size(), 0);
            self.ack_due = true;
        }
    }

    pub(super) fn poll(
        &mut self,
        now: Duration,
        out: &mut Out<'_>,
    ) -> Result<Option<Written>, Error> {
        self.expire(now);
        let (rule, most) = (self.codec.rule, self.codec.max_attempts());
        // RFC 9011 §5.6.3.5.1 and RFC 9442 §5.2 allow that many ACKs, and each may be the one that
        // arrives. So there the abort takes the place of the next.
        let is_patient =
            rule.is_sigfox() || (rule.profile, rule.mode) == (Profile::LoRaWan, Mode::AckAlways);
        if is_patient && self.ack_due && self.status == Status::Active && self.attempts >= most {
            self.fail(Failure::Retries);
        }
        if !self.ack_due {
            let written = self
                .abort_due
                .then(|| self.codec.write_receiver_abort(out))
                .transpose()?;
            self.abort_due = false;
            return Ok(written);
        }
        let written = self.write_ack(out)?;
        (self.ack_due, self.attempts) = (false, self.attempts.saturating_add(1));
        // ACK-Always aborts when Attempts "reaches" the limit, and ACK-on-Error on "exceeding" it.
        match (rule.mode, self.status) {
            _ if is_patient => {}
            (Mode::AckAlways, Status::Complete) => self.abort_due |= self.attempts == most,
            (Mode::AckAlways, _) if self.attempts >= most => self.fail(Failure::Retries),
            (_, Status::Active) if self.attempts > most => self.fail(Failure::Retries),
            _ => {}
        }
        Ok(Some(written))
    }

    fn write_ack(&mut self, out: &mut Out<'_>) -> Result<Written, Error> {
        let (codec, w) = (&self.codec, self.last_w().unwrap_or(0));
        match (self.status, &mut self.machine) {
            (Status::Active, Machine::AckAlways(machine)) => machine.write_ack(codec, out),
            (Status::Active, Machine::AckOnError(machine)) => machine.write_ack(codec, out),
            _ if self.is_contested => codec.write_report(w, core::iter::empty(), |_, _| false, out),
            _ => codec.write_success(w, out),
        }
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
