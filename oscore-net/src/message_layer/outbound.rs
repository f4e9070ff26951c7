//! Reliable transmission, one message at a time for each endpoint (RFC 7252 §4.2 and §4.7).

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use super::ids::MessageIds;
use super::parameters::Parameters;
use crate::limits::{MAX_ENDPOINTS, MAX_UNACKNOWLEDGED};
use crate::table::Table;

/// What the layer has to send and to report.
#[derive(Debug)]
pub(super) struct Output<T> {
    pub(super) datagrams: VecDeque<(SocketAddr, Vec<u8>)>,
    pub(super) outcomes: VecDeque<(T, Outcome)>,
}

/// What became of a Confirmable message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Acknowledged,
    Reset,
    TimedOut,
}

/// Names a Confirmable message, to withdraw it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Handle {
    to: SocketAddr,
    serial: u64,
}

#[derive(Debug)]
pub(super) struct Outbound<T> {
    parameters: Parameters,
    lanes: HashMap<SocketAddr, Lane<T>>,
    deadlines: BTreeSet<(Instant, SocketAddr)>,
    ids: Table<SocketAddr, MessageIds>,
    len: usize,
    next_serial: u64,
}

/// The messages for one endpoint. There is at least one, and only the first has been sent.
#[derive(Debug)]
struct Lane<T> {
    queue: VecDeque<Queued<T>>,
    /// Absent while the first message waits for a Message ID.
    attempt: Option<Attempt>,
    deadline: Instant,
}

#[derive(Debug)]
struct Queued<T> {
    serial: u64,
    datagram: Vec<u8>,
    tag: Option<T>,
}

#[derive(Debug)]
struct Attempt {
    message_id: u16,
    timeout: Duration,
    retransmissions: u8,
}

impl<T> Outbound<T> {
    pub(super) fn new(parameters: Parameters) -> Self {
        Self {
            parameters,
            lanes: HashMap::new(),
            deadlines: BTreeSet::new(),
            ids: Table::new(MAX_ENDPOINTS, 0, parameters.exchange_lifetime()),
            len: 0,
            next_serial: 0,
        }
    }

    pub(super) const fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(super) const fn is_full(&self) -> bool {
        self.len >= MAX_UNACKNOWLEDGED
    }

    pub(super) fn take_id(&mut self, now: Instant, to: SocketAddr) -> Result<u16, Instant> {
        let mut ids = self.ids.remove(now, &to).unwrap_or_else(MessageIds::new);
        let id = ids.take(now, self.parameters.exchange_lifetime());
        self.ids.insert(now, to, ids, 0);
        id
    }

    /// Queues a Confirmable message. Its Message ID is filled in when its turn comes.
    pub(super) fn push(
        &mut self,
        now: Instant,
        to: SocketAddr,
        datagram: Vec<u8>,
        tag: Option<T>,
        output: &mut Output<T>,
    ) -> Handle {
        let serial = self.next_serial;
        self.next_serial += 1;
        self.len += 1;
        let queued = Queued {
            serial,
            datagram,
            tag,
        };
        match self.lanes.get_mut(&to) {
            Some(lane) => lane.queue.push_back(queued),
            None => self.start(now, to, [queued].into(), output),
        }
        Handle { to, serial }
    }

    /// Ends the transmission that an Acknowledgement or a Reset names. Returns whether there is one.
    pub(super) fn settle(
        &mut self,
        now: Instant,
        from: SocketAddr,
        message_id: u16,
        outcome: Outcome,
        output: &mut Output<T>,
    ) -> bool {
        let attempt = self.lanes.get(&from).and_then(|lane| lane.attempt.as_ref());
        let matches = attempt.is_some_and(|attempt| attempt.message_id == message_id);
        if matches && let Some(tag) = self.advance(now, from, output) {
            output.outcomes.push_back((tag, outcome));
        }
        matches
    }

    pub(super) fn withdraw(&mut self, now: Instant, handle: Handle, output: &mut Output<T>) {
        let Some(Lane { queue, .. }) = self.lanes.get_mut(&handle.to) else {
            return;
        };
        match queue.binary_search_by_key(&handle.serial, |queued| queued.serial) {
            Ok(0) => drop(self.advance(now, handle.to, output)),
            Ok(index) => self.len -= usize::from(queue.remove(index).is_some()),
            Err(_) => {}
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.deadlines.first().map(|(deadline, _)| *deadline)
    }

    pub(super) fn on_timer(&mut self, now: Instant, output: &mut Output<T>) {
        self.ids.expire(now);
        while let Some(&(deadline, to)) = self.deadlines.first()
            && deadline <= now
            && let Some(mut lane) = self.take_lane(to)
        {
            match (&mut lane.attempt, lane.queue.front()) {
                (None, _) => self.start(now, to, lane.queue, output),
                (Some(attempt), Some(first))
                    if attempt.retransmissions < self.parameters.max_retransmit =>
                {
                    attempt.retransmissions += 1;
                    attempt.timeout *= 2;
                    lane.deadline = now + attempt.timeout;
                    output.datagrams.push_back((to, first.datagram.clone()));
                    self.put_lane(to, lane);
                }
                // The endpoint is gone, so what waits behind the first message fails with it.
                _ => {
                    self.len -= lane.queue.len();
                    let tags = lane.queue.into_iter().filter_map(|queued| queued.tag);
                    let outcomes = tags.map(|tag| (tag, Outcome::TimedOut));
                    output.outcomes.extend(outcomes);
                }
            }
        }
    }

    /// Drops the first message of a lane, starts the next, and returns the first one's tag.
    fn advance(&mut self, now: Instant, to: SocketAddr, output: &mut Output<T>) -> Option<T> {
        let mut queue = self.take_lane(to)?.queue;
        let first = queue.pop_front()?;
        self.len -= 1;
        self.start(now, to, queue, output);
        first.tag
    }

    fn start(
        &mut self,
        now: Instant,
        to: SocketAddr,
        mut queue: VecDeque<Queued<T>>,
        output: &mut Output<T>,
    ) {
        let Some(Queued { datagram, .. }) = queue.front_mut() else {
            return;
        };
        let (attempt, deadline) = match self.take_id(now, to) {
            Ok(message_id) => {
                if let [_, _, high, low, ..] = datagram.as_mut_slice() {
                    [*high, *low] = message_id.to_be_bytes();
                }
                output.datagrams.push_back((to, datagram.clone()));
                let timeout = self.parameters.first_timeout();
                let attempt = Attempt {
                    message_id,
                    timeout,
                    retransmissions: 0,
                };
                (Some(attempt), now + timeout)
            }
            Err(rested) => (None, rested),
        };
        let lane = Lane {
            queue,
            attempt,
            deadline,
        };
        self.put_lane(to, lane);
    }

    fn take_lane(&mut self, to: SocketAddr) -> Option<Lane<T>> {
        let lane = self.lanes.remove(&to)?;
        self.deadlines.remove(&(lane.deadline, to));
        Some(lane)
    }

    fn put_lane(&mut self, to: SocketAddr, lane: Lane<T>) {
        self.deadlines.insert((lane.deadline, to));
        self.lanes.insert(to, lane);
    }
}
