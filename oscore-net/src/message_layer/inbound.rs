//! Deduplication, and the timer after which a response goes separately (RFC 7252 §4.5 and §5.2.2).

use std::collections::{BTreeSet, HashMap};
use std::hash::{BuildHasher, RandomState};
use std::net::SocketAddr;
use std::time::Instant;

use super::parameters::Parameters;
use crate::limits::{MAX_REPEATS, MAX_UNVERIFIED_REMEMBERED, REMEMBERED_LEN};
use crate::table::Table;

/// Whether a request has passed OSCORE and the replay check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trust {
    Verified,
    Unverified,
}

/// Names a message that was received.
///
/// A duplicate has the same bytes, so the name covers them. A different message under a known
/// Message ID, from a peer that restarted or from a forger, neither gets nor spoils the old answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ticket {
    pub(super) from: SocketAddr,
    pub(super) message_id: u16,
    digest: u64,
}

/// What is known of a message.
pub(super) enum Seen<'a> {
    Never,
    /// It is a Confirmable request that is still being handled.
    Open,
    /// This is its acknowledgement.
    Answered(&'a [u8]),
    /// It gets no answer again.
    Done,
}

/// How the response to a request travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// In the acknowledgement, if it is ready by this time.
    Piggyback(Instant),
    Separate,
    NonConfirmable,
}

#[derive(Debug)]
pub(super) struct Inbound {
    hasher: RandomState,
    /// The layer above bounds how many requests it handles, and closes each.
    open: HashMap<Ticket, Phase>,
    deadlines: BTreeSet<(Instant, Ticket)>,
    verified: Table<Ticket, Answer>,
    unverified: Table<Ticket, Answer>,
}

#[derive(Debug)]
struct Answer {
    datagram: Box<[u8]>,
    repeats_left: u8,
}

impl Inbound {
    pub(super) fn new(parameters: Parameters, max_remembered: usize) -> Self {
        let table = |len: usize| {
            let bytes = len.saturating_mul(REMEMBERED_LEN);
            Table::new(len, bytes, parameters.exchange_lifetime())
        };
        Self {
            hasher: RandomState::new(),
            open: HashMap::new(),
            deadlines: BTreeSet::new(),
            verified: table(max_remembered),
            unverified: table(MAX_UNVERIFIED_REMEMBERED),
        }
    }

    pub(super) fn ticket(&self, from: SocketAddr, message_id: u16, datagram: &[u8]) -> Ticket {
        Ticket {
            from,
            message_id,
            digest: self.hasher.hash_one(datagram),
        }
    }

    pub(super) fn seen(&mut self, now: Instant, ticket: Ticket) -> Seen<'_> {
        if let Some(phase) = self.open.get_mut(&ticket) {
            match *phase {
                Phase::NonConfirmable => return Seen::Done,
                Phase::Piggyback(deadline) => drop(self.deadlines.remove(&(deadline, ticket))),
                Phase::Separate => {}
            }
            *phase = Phase::Separate;
            return Seen::Open;
        }
        let answer = self.verified.get_mut(now, &ticket);
        match answer.or_else(|| self.unverified.get_mut(now, &ticket)) {
            None => Seen::Never,
            Some(answer) if answer.repeats_left == 0 => Seen::Done,
            Some(answer) => {
                answer.repeats_left -= 1;
                Seen::Answered(&answer.datagram)
            }
        }
    }

    pub(super) fn open(&mut self, ticket: Ticket, phase: Phase) {
        if let Phase::Piggyback(deadline) = phase {
            self.deadlines.insert((deadline, ticket));
        }
        self.open.insert(ticket, phase);
    }

    pub(super) fn close(&mut self, ticket: Ticket) -> Option<Phase> {
        let phase = self.open.remove(&ticket)?;
        if let Phase::Piggyback(deadline) = phase {
            self.deadlines.remove(&(deadline, ticket));
        }
        Some(phase)
    }

    /// Keeps the acknowledgement of a message. A Non-confirmable one has none.
    pub(super) fn remember(&mut self, now: Instant, ticket: Ticket, ack: &[u8], trust: Trust) {
        let table = match trust {
            Trust::Verified => &mut self.verified,
            Trust::Unverified => &mut self.unverified,
        };
        let answer = Answer {
            datagram: ack.into(),
            repeats_left: if ack.is_empty() { 0 } else { MAX_REPEATS },
        };
        table.insert(now, ticket, answer, ack.len());
    }

    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.deadlines.first().map(|(deadline, _)| *deadline)
    }

    /// A request that has waited too long, and is to be acknowledged without its response.
    pub(super) fn pop_overdue(&mut self, now: Instant) -> Option<Ticket> {
        self.next_deadline().filter(|deadline| *deadline <= now)?;
        let (_, ticket) = self.deadlines.pop_first()?;
        self.open.insert(ticket, Phase::Separate);
        Some(ticket)
    }

    pub(super) fn expire(&mut self, now: Instant) {
        self.verified.expire(now);
        self.unverified.expire(now);
    }
}
