//! Sending notifications (RFC 7641 §4.2 to §4.5).

use std::time::Duration;

use coap_wire::{Code, OptionNumber as N};
use oscore::Observer;

use super::observers::Registration;
use super::peer::Peer;
use super::route::Route;
use super::shared::{Owner, Shared};
use crate::Error;
use crate::block::Transfer;
use crate::context::RESPONSE_OVERHEAD;
use crate::limits::OBSERVATION_PROBE;
use crate::message_layer::Trust;
use crate::packet::Packet;
use crate::response::Change;
use crate::sync::now;

/// How long a notification waits when the store has no sequence number for it.
const STORE_RETRY: Duration = Duration::from_secs(2);

/// Numbers the notifications of one observation. It follows the clock, so that the numbers go on
/// rising when a client registers again (RFC 7641 §4.4).
#[derive(Debug, Default)]
pub(super) struct Numbers(u128);

impl Numbers {
    /// 2²³ ticks take a little over the 256 seconds that they must.
    const TICK_MICROS: u128 = 32;

    pub(super) fn stamp(&mut self, shared: &Shared, notification: &mut Packet) {
        let ticks = now().duration_since(shared.started).as_micros() / Self::TICK_MICROS;
        self.0 = ticks.max(self.0 + 1);
        let value = u32::try_from(self.0 % (1 << 24)).unwrap_or_default();
        notification.set_uint(N::OBSERVE, value);
    }
}

/// An observation whose first response has been sent.
#[derive(Debug)]
pub(super) struct Observation<'a> {
    pub(super) shared: &'a Shared,
    pub(super) route: Route,
    pub(super) peer: Peer,
    pub(super) observer: Observer,
    pub(super) request: Packet,
    pub(super) transfer: Transfer<Owner>,
    pub(super) content_format: Option<u32>,
    pub(super) numbers: Numbers,
}

impl Observation<'_> {
    pub(super) async fn run(mut self, registration: Registration, change: Change) {
        let (shared, route) = (self.shared, self.route.clone());
        tokio::select! {
            biased;
            () = shared.closing.cancelled() => {
                let farewell = Packet::new(Code::SERVICE_UNAVAILABLE);
                if let Ok(farewell) = self.protect(&farewell).await {
                    route.notify_once(&farewell);
                }
            }
            () = registration.ended() => {}
            () = route.ended() => {}
            result = self.notify_all(change) => tracing::debug!(?result, "an observation has ended"),
        }
    }

    /// Each notification waits for the last to arrive, and then has the newest state.
    async fn notify_all(&mut self, mut change: Change) -> Result<(), Error> {
        loop {
            let _ = tokio::time::timeout(OBSERVATION_PROBE, change).await;
            let (notification, next) = self.render().await;
            let protected = match self.protect(&notification).await {
                Err(error @ (Error::Database { .. } | Error::File(_))) => {
                    tracing::error!(peer = self.peer.name(), %error, "a notification must wait");
                    change = Box::pin(tokio::time::sleep(STORE_RETRY));
                    continue;
                }
                protected => protected?,
            };
            self.route.notify(&protected).await?;
            match next {
                Some(next) => change = next,
                None => return Ok(()),
            }
        }
    }

    /// The notification, and what leads to the next unless it is the last.
    async fn render(&mut self) -> (Packet, Option<Change>) {
        let (shared, request, peer) = (self.shared, self.request.clone(), self.peer.clone());
        let understood = &shared.settings.understood;
        let (mut response, change) = shared.handler.call(request, peer, understood).await;
        if response.code == Code::CONTENT && response.uint(N::CONTENT_FORMAT) != self.content_format
        {
            response = Packet::new(Code::NOT_ACCEPTABLE);
        }
        let change = change.filter(|_| response.code.is_success());
        if change.is_some() {
            self.numbers.stamp(shared, &mut response);
        }
        let room = self.route.room().saturating_sub(RESPONSE_OVERHEAD);
        let mut transfers = shared.transfers(Trust::Verified);
        (
            transfers.cut(now(), &mut self.transfer, response, room),
            change,
        )
    }

    async fn protect(&self, notification: &Packet) -> Result<Packet, Error> {
        let context = &self.peer.entry.context;
        context
            .protect_notification(self.observer, notification)
            .await
    }
}
