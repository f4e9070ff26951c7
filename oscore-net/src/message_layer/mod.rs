//! The message layer of RFC 7252 §4, as a state machine with no I/O and no clock.
//!
//! Give it datagrams and the time. After each call, take what it has to send and to report, and
//! call [`MessageLayer::on_timer`] by its next deadline.

mod ids;
mod inbound;
mod outbound;
mod parameters;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Instant;

use coap_wire::{Code, Framing, Message, Type, WriteError};

use inbound::{Inbound, Phase, Seen};
pub(crate) use inbound::{Ticket, Trust};
pub(crate) use outbound::{Handle, Outcome};
use outbound::{Outbound, Output};
pub(crate) use parameters::Parameters;

use crate::packet::Packet;
use crate::random;

/// One UDP endpoint. Each Confirmable message is given a tag `T`, which comes back with its outcome.
#[derive(Debug)]
pub(crate) struct MessageLayer<T> {
    parameters: Parameters,
    inbound: Inbound,
    outbound: Outbound<T>,
    output: Output<T>,
    /// Unverified peers share one counter, so that they take no room, and use up nobody's IDs.
    unverified_id: u16,
}

/// A message for the layer above, which has not been delivered before.
#[derive(Debug)]
pub(crate) enum Delivery<'a> {
    /// It must be given to [`MessageLayer::respond`] in the end.
    Request(Ticket, Message<'a>),
    Response(Message<'a>),
}

impl<T> MessageLayer<T> {
    pub(crate) fn new(parameters: Parameters, max_remembered: usize) -> Self {
        Self {
            parameters,
            inbound: Inbound::new(parameters, max_remembered),
            outbound: Outbound::new(parameters),
            output: Output {
                datagrams: VecDeque::new(),
                outcomes: VecDeque::new(),
            },
            unverified_id: random::short(),
        }
    }

    /// Takes a datagram. A request or a response that is not `wanted` is rejected.
    pub(crate) fn receive<'a>(
        &mut self,
        now: Instant,
        from: SocketAddr,
        datagram: &'a [u8],
        wanted: impl FnOnce(&Message<'_>) -> bool,
    ) -> Option<Delivery<'a>> {
        let Ok(message) = Message::parse(datagram) else {
            // Version 1 and Confirmable.
            if let [0x40..=0x4f, _, high, low, ..] = *datagram {
                self.send_empty(from, Type::Reset, u16::from_be_bytes([high, low]));
            }
            return None;
        };
        let Framing::Udp { kind, message_id } = message.framing() else {
            return None;
        };
        let (is_empty, is_response) = (message.code() == Code::EMPTY, message.code().is_response());
        let outcome = match kind {
            Type::Acknowledgement if is_empty || is_response => Outcome::Acknowledged,
            Type::Reset if is_empty => Outcome::Reset,
            Type::Acknowledgement | Type::Reset => return None,
            Type::Confirmable | Type::NonConfirmable => {
                let ticket = self.inbound.ticket(from, message_id, datagram);
                return self.receive_new(now, ticket, kind, message, wanted);
            }
        };
        let output = &mut self.output;
        let matches = self.outbound.settle(now, from, message_id, outcome, output);
        (matches && is_response && wanted(&message)).then_some(Delivery::Response(message))
    }

    /// Ends a request, with its response if there is one.
    ///
    /// To an unverified peer nothing is retransmitted, since its address may be forged.
    pub(crate) fn respond(
        &mut self,
        now: Instant,
        ticket: Ticket,
        token: &[u8],
        response: Option<&Packet>,
        trust: Trust,
    ) {
        let Some(phase) = self.inbound.close(ticket) else {
            return;
        };
        let (to, id) = (ticket.from, ticket.message_id);
        let empty_ack = || empty(Type::Acknowledgement, id);
        if let Phase::Piggyback(_) = phase {
            let ack = response.and_then(|r| encode(Type::Acknowledgement, id, token, r).ok());
            let ack = ack.unwrap_or_else(empty_ack);
            self.inbound.remember(now, ticket, &ack, trust);
            self.output.datagrams.push_back((to, ack));
            return;
        }
        let is_separate = phase == Phase::Separate;
        let ack = if is_separate { empty_ack() } else { Vec::new() };
        self.inbound.remember(now, ticket, &ack, trust);
        let Some(response) = response else { return };
        // A response that cannot be encoded is lost, like one that the network drops.
        if trust == Trust::Unverified {
            self.unverified_id = self.unverified_id.wrapping_add(1);
            let datagram = encode(Type::NonConfirmable, self.unverified_id, token, response);
            self.output.datagrams.extend(datagram.map(|d| (to, d)));
        } else if !is_separate || self.outbound.is_full() {
            let _ = self.send_once(now, to, token, response);
        } else if let Ok(datagram) = encode(Type::Confirmable, 0, token, response) {
            let output = &mut self.output;
            self.outbound.push(now, to, datagram, None, output);
        }
    }

    /// Sends a Confirmable message, after those that are waiting for the same endpoint.
    /// With no room for it there is no handle, and it has timed out.
    pub(crate) fn send(
        &mut self,
        now: Instant,
        to: SocketAddr,
        token: &[u8],
        packet: &Packet,
        tag: T,
    ) -> Result<Option<Handle>, WriteError> {
        let datagram = encode(Type::Confirmable, 0, token, packet)?;
        let output = &mut self.output;
        if self.outbound.is_full() {
            output.outcomes.push_back((tag, Outcome::TimedOut));
            return Ok(None);
        }
        Ok(Some(self.outbound.push(
            now,
            to,
            datagram,
            Some(tag),
            output,
        )))
    }

    /// Sends a Non-confirmable message, unless the endpoint's Message IDs are all in use.
    pub(crate) fn send_once(
        &mut self,
        now: Instant,
        to: SocketAddr,
        token: &[u8],
        packet: &Packet,
    ) -> Result<(), WriteError> {
        if let Ok(id) = self.outbound.take_id(now, to) {
            let datagram = encode(Type::NonConfirmable, id, token, packet)?;
            self.output.datagrams.push_back((to, datagram));
        }
        Ok(())
    }

    /// Stops sending a Confirmable message. It has no outcome.
    pub(crate) fn withdraw(&mut self, now: Instant, handle: Handle) {
        self.outbound.withdraw(now, handle, &mut self.output);
    }

    /// Retransmits, acknowledges slow requests, and frees what has expired.
    pub(crate) fn on_timer(&mut self, now: Instant) {
        self.inbound.expire(now);
        while let Some(ticket) = self.inbound.pop_overdue(now) {
            self.send_empty(ticket.from, Type::Acknowledgement, ticket.message_id);
        }
        self.outbound.on_timer(now, &mut self.output);
    }

    pub(crate) fn next_deadline(&self) -> Option<Instant> {
        let deadlines = [self.inbound.next_deadline(), self.outbound.next_deadline()];
        deadlines.into_iter().flatten().min()
    }

    pub(crate) fn poll_datagram(&mut self) -> Option<(SocketAddr, Vec<u8>)> {
        self.output.datagrams.pop_front()
    }

    pub(crate) fn poll_outcome(&mut self) -> Option<(T, Outcome)> {
        self.output.outcomes.pop_front()
    }

    /// Whether no Confirmable message is waiting for its acknowledgement.
    pub(crate) const fn is_settled(&self) -> bool {
        self.outbound.is_empty()
    }

    fn receive_new<'a>(
        &mut self,
        now: Instant,
        ticket: Ticket,
        kind: Type,
        message: Message<'a>,
        wanted: impl FnOnce(&Message<'_>) -> bool,
    ) -> Option<Delivery<'a>> {
        let (from, id, code) = (ticket.from, ticket.message_id, message.code());
        let is_confirmable = kind == Type::Confirmable;
        match self.inbound.seen(now, ticket) {
            Seen::Done => {}
            Seen::Open => self.send_empty(from, Type::Acknowledgement, id),
            Seen::Answered(ack) => self.output.datagrams.push_back((from, ack.to_vec())),
            Seen::Never if !(code.is_request() || code.is_response()) || !wanted(&message) => {
                // A Reset for a Non-confirmable notification ends its observation (RFC 7641 §3.6).
                if is_confirmable || code.is_response() {
                    self.send_empty(from, Type::Reset, id);
                }
            }
            Seen::Never if code.is_request() => {
                let phase = match kind {
                    Type::Confirmable => Phase::Piggyback(now + self.parameters.piggyback_delay()),
                    _ => Phase::NonConfirmable,
                };
                self.inbound.open(ticket, phase);
                return Some(Delivery::Request(ticket, message));
            }
            Seen::Never => {
                let ack = is_confirmable.then(|| empty(Type::Acknowledgement, id));
                let remembered = ack.as_deref().unwrap_or_default();
                self.inbound
                    .remember(now, ticket, remembered, Trust::Verified);
                self.output.datagrams.extend(ack.map(|ack| (from, ack)));
                return Some(Delivery::Response(message));
            }
        }
        None
    }

    fn send_empty(&mut self, to: SocketAddr, kind: Type, message_id: u16) {
        let datagram = empty(kind, message_id);
        self.output.datagrams.push_back((to, datagram));
    }
}

fn encode(
    kind: Type,
    message_id: u16,
    token: &[u8],
    packet: &Packet,
) -> Result<Vec<u8>, WriteError> {
    packet.encode(Framing::Udp { kind, message_id }, token)
}

fn empty(kind: Type, message_id: u16) -> Vec<u8> {
    encode(kind, message_id, &[], &Packet::new(Code::EMPTY)).unwrap_or_default()
}
