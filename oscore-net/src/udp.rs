//! The message layer on a socket.

use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use coap_wire::Message;
use tokio::net::UdpSocket;
use tokio::sync::{Notify, OwnedMutexGuard, oneshot};

use crate::Error;
use crate::codec::Codec;
use crate::message_layer::{Delivery, Handle, MessageLayer, Outcome, Parameters, Ticket, Trust};
use crate::packet::Packet;
use crate::sync::{lock, now};

/// The longest datagram that UDP carries. A shorter buffer would cut one short without a word.
const MAX_DATAGRAM_LEN: usize = 1 << 16;

/// How often the timer runs at the least. Most deadlines are further off, so they need not wake it.
const TICK: Duration = Duration::from_secs(1);

/// The right to send the next request.
pub(crate) type Turn = OwnedMutexGuard<()>;

/// Each Confirmable message has someone who waits for it, and may have a turn that ends with it.
type Layer = MessageLayer<(oneshot::Sender<Outcome>, Option<Turn>)>;

#[derive(Debug)]
pub(crate) struct Socket {
    socket: UdpSocket,
    codec: Codec,
    state: Mutex<State>,
    timer: Notify,
}

#[derive(Debug)]
struct State {
    layer: Layer,
    next_tick: Instant,
}

impl Socket {
    pub(crate) async fn new(
        socket: UdpSocket,
        parameters: Parameters,
        codec: Codec,
        max_remembered: usize,
    ) -> io::Result<Arc<Self>> {
        // Until the runtime has seen it writable once, it would refuse every datagram.
        socket.writable().await?;
        let state = State {
            layer: MessageLayer::new(parameters, max_remembered),
            next_tick: now(),
        };
        Ok(Arc::new(Self {
            socket,
            codec,
            state: Mutex::new(state),
            timer: Notify::new(),
        }))
    }

    /// Receives for ever, and gives `deliver` each new message that is `wanted`, with its length on
    /// the wire.
    pub(crate) async fn run_receiver(
        &self,
        wanted: impl Fn(SocketAddr, &Message<'_>) -> bool,
        deliver: impl Fn(SocketAddr, Delivery<'_>, usize),
    ) {
        let mut buffer = vec![0; MAX_DATAGRAM_LEN];
        loop {
            match self.socket.recv_from(&mut buffer).await {
                Ok((len, from)) => {
                    let datagram = buffer.get(..len).unwrap_or_default();
                    let Some(datagram) = self.codec.decode(from, datagram) else {
                        continue;
                    };
                    let wanted = |message: &Message<'_>| wanted(from, message);
                    let delivery = self.step(|l, now| l.receive(now, from, &datagram, wanted));
                    if let Some(delivery) = delivery {
                        deliver(from, delivery, len);
                    }
                }
                // Some systems report ICMP errors here. They cannot be vetted (RFC 7252 §4.2).
                Err(error) => {
                    tracing::debug!(%error, "cannot receive a datagram");
                    tokio::task::yield_now().await;
                }
            }
        }
    }

    /// Retransmits and expires for ever.
    pub(crate) async fn run_timer(&self) {
        loop {
            self.step(Layer::on_timer);
            let tick = {
                let state = &mut *lock(&self.state);
                let latest = now() + TICK;
                state.next_tick = state.layer.next_deadline().unwrap_or(latest).min(latest);
                state.next_tick
            };
            let _ = tokio::time::timeout_at(tick.into(), self.timer.notified()).await;
        }
    }

    pub(crate) fn respond(
        &self,
        ticket: Ticket,
        token: &[u8],
        response: Option<&Packet>,
        trust: Trust,
    ) {
        self.step(|layer, now| layer.respond(now, ticket, token, response, trust));
    }

    pub(crate) fn send(
        self: &Arc<Self>,
        to: SocketAddr,
        token: &[u8],
        packet: &Packet,
        turn: Option<Turn>,
    ) -> Result<Transmission, Error> {
        let (sender, outcome) = oneshot::channel();
        Ok(Transmission {
            handle: self.step(|layer, now| layer.send(now, to, token, packet, (sender, turn)))?,
            socket: Arc::clone(self),
            outcome,
        })
    }

    pub(crate) fn send_once(
        &self,
        to: SocketAddr,
        token: &[u8],
        packet: &Packet,
    ) -> Result<(), Error> {
        Ok(self.step(|layer, now| layer.send_once(now, to, token, packet))?)
    }

    pub(crate) fn is_settled(&self) -> bool {
        lock(&self.state).layer.is_settled()
    }

    /// Makes one call of the state machine, and carries out what it asks for.
    fn step<R>(&self, call: impl FnOnce(&mut Layer, Instant) -> R) -> R {
        let mut state = lock(&self.state);
        let result = call(&mut state.layer, now());
        while let Some(((sender, _turn), outcome)) = state.layer.poll_outcome() {
            let _ = sender.send(outcome);
        }
        if let Some(deadline) = state.layer.next_deadline()
            && deadline < state.next_tick
        {
            state.next_tick = deadline;
            self.timer.notify_one();
        }
        let first = state.layer.poll_datagram();
        let rest: Vec<_> = std::iter::from_fn(|| state.layer.poll_datagram()).collect();
        drop(state);
        for (to, datagram) in first.into_iter().chain(rest) {
            let Some(datagram) = self.codec.encode(to, &datagram) else {
                continue;
            };
            // A full buffer loses the datagram as the network might, and is mended the same way.
            if let Err(error) = self.socket.try_send_to(&datagram, to) {
                tracing::debug!(%to, %error, "cannot send a datagram");
            }
        }
        result
    }
}

/// A Confirmable message under way. Dropping this stops its retransmission.
#[derive(Debug)]
pub(crate) struct Transmission {
    socket: Arc<Socket>,
    handle: Option<Handle>,
    outcome: oneshot::Receiver<Outcome>,
}

impl Transmission {
    /// Waits for the outcome. It can be cancelled, and called again until it has returned.
    pub(crate) async fn acknowledged(&mut self) -> Result<(), Error> {
        let outcome = (&mut self.outcome).await;
        self.handle = None;
        match outcome {
            Ok(Outcome::Acknowledged) => Ok(()),
            Ok(Outcome::Reset) => Err(Error::Reset),
            Ok(Outcome::TimedOut) | Err(_) => Err(Error::TimedOut),
        }
    }
}

impl Drop for Transmission {
    fn drop(&mut self) {
        if let Some(handle) = self.handle {
            self.socket.step(|layer, now| layer.withdraw(now, handle));
        }
    }
}
