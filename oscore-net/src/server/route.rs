//! The way back to a client, over either transport.

use std::net::SocketAddr;
use std::sync::Arc;

use coap_wire::Code;
use tokio_util::sync::CancellationToken;

use super::connections::Standing;
use crate::block::BASE_MESSAGE_LEN;
use crate::limits::{MAX_AMPLIFICATION, MAX_MESSAGE_LEN, SAFE_RESPONSE_LEN};
use crate::message_layer::{Ticket, Trust};
use crate::packet::{MAX_HEADER_LEN, Packet};
use crate::{Error, tcp, udp};

/// A UDP address, or one TCP connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Endpoint {
    pub(super) address: SocketAddr,
    pub(super) connection: Option<u64>,
}

#[derive(Debug)]
pub(super) struct Connection {
    pub(super) sender: tcp::Sender,
    pub(super) standing: Arc<Standing>,
    /// No more requests will be read.
    pub(super) ended: CancellationToken,
}

#[derive(Clone, Debug)]
pub(super) enum Transport {
    Udp(Arc<udp::Socket>),
    Tcp(Arc<Connection>),
}

/// Where the responses to one request go.
#[derive(Clone, Debug)]
pub(super) struct Route {
    pub(super) transport: Transport,
    pub(super) endpoint: Endpoint,
    pub(super) token: Vec<u8>,
}

impl Route {
    pub(super) const fn is_reliable(&self) -> bool {
        matches!(self.transport, Transport::Tcp(_))
    }

    /// The bytes that the options and the payload of a message may take.
    pub(super) fn room(&self) -> usize {
        self.room_in(match &self.transport {
            Transport::Udp(_) => BASE_MESSAGE_LEN,
            Transport::Tcp(connection) => connection.sender.max_message_len(),
        })
    }

    pub(super) fn mark_verified(&self) {
        if let Transport::Tcp(connection) = &self.transport {
            connection.standing.mark_verified();
        }
    }

    /// Sends a notification. Over UDP it is Confirmable, and this waits for the acknowledgement.
    pub(super) async fn notify(&self, notification: &Packet) -> Result<(), Error> {
        match &self.transport {
            Transport::Tcp(connection) => connection.sender.send(&self.token, notification).await,
            Transport::Udp(socket) => {
                let mut sent =
                    socket.send(self.endpoint.address, &self.token, notification, None)?;
                sent.acknowledged().await
            }
        }
    }

    /// Sends a notification without waiting. It may be lost.
    pub(super) fn notify_once(&self, notification: &Packet) {
        match &self.transport {
            Transport::Tcp(connection) => connection.sender.try_send(&self.token, notification),
            Transport::Udp(socket) => {
                drop(socket.send_once(self.endpoint.address, &self.token, notification))
            }
        }
    }

    /// Completes when the connection ends. Over UDP it never does.
    pub(super) async fn ended(&self) {
        match &self.transport {
            Transport::Tcp(connection) => connection.ended.cancelled().await,
            Transport::Udp(_) => std::future::pending().await,
        }
    }

    fn room_in(&self, message_len: usize) -> usize {
        message_len.saturating_sub(MAX_HEADER_LEN + self.token.len())
    }
}

/// What a transport has set aside for the first response.
#[derive(Debug)]
pub(super) enum Claim {
    Udp { ticket: Ticket, request_len: usize },
    Tcp(tcp::Place),
}

/// The duty to answer one request. Dropping it answers with 5.03.
#[derive(Debug)]
pub(super) struct Responder {
    pub(super) route: Route,
    claim: Option<Claim>,
}

impl Responder {
    pub(super) const fn new(route: Route, claim: Claim) -> Self {
        let claim = Some(claim);
        Self { route, claim }
    }

    /// Like [`Route::room`], but with no amplification towards an address that may be forged.
    pub(super) fn room(&self, trust: Trust) -> usize {
        self.route.room().min(self.allowance(trust))
    }

    /// Ends the request, with a response unless the client wants none.
    pub(super) fn finish(&mut self, response: Option<&Packet>, trust: Trust) {
        let failure = Packet::new(Code::INTERNAL_SERVER_ERROR);
        let response = response.map(|response| match response.len() {
            len if len <= self.allowance(trust) => response,
            len => {
                tracing::warn!(len, "the options of a response are too long to send");
                &failure
            }
        });
        let token = &self.route.token;
        match (self.claim.take(), &self.route.transport, response) {
            (Some(Claim::Udp { ticket, .. }), Transport::Udp(socket), _) => {
                socket.respond(ticket, token, response, trust);
            }
            // It is short enough to encode.
            (Some(Claim::Tcp(place)), _, Some(response)) => drop(place.send(token, response)),
            _ => {}
        }
    }

    fn allowance(&self, trust: Trust) -> usize {
        match (&self.claim, trust) {
            (Some(Claim::Udp { request_len, .. }), Trust::Unverified) => {
                let len = SAFE_RESPONSE_LEN.max(request_len * MAX_AMPLIFICATION);
                self.route.room_in(len)
            }
            _ => MAX_MESSAGE_LEN,
        }
    }
}

impl Drop for Responder {
    fn drop(&mut self) {
        if self.claim.is_some() {
            let unavailable = Packet::new(Code::SERVICE_UNAVAILABLE);
            self.finish(Some(&unavailable), Trust::Unverified);
        }
    }
}
