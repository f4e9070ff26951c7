//! The client's side of Observe (RFC 7641 §3).

use std::time::Duration;

use coap_wire::OptionNumber as N;
use tokio::time::{Instant, timeout_at};

use super::call::Call;
use super::exchange::Exchange;
use crate::block::Upload;
use crate::packet::Packet;
use crate::{Error, Response, random};

const REGISTER: u32 = 0;
const DEREGISTER: u32 = 1;
const DEFAULT_MAX_AGE: u32 = 60;

/// The changes of a resource, from [`Client::observe`](crate::Client::observe).
///
/// When the newest notification has passed its Max-Age, [`next`](Self::next) registers again, so an
/// observation outlives a restart of the server. Dropping it ends it, as [`cancel`](Self::cancel)
/// does, but without waiting.
#[derive(Debug)]
#[must_use = "dropping an observation ends it"]
pub struct Observation {
    /// Absent once the observation has been cancelled.
    state: Option<State>,
}

#[derive(Debug)]
struct State {
    call: Call,
    exchange: Exchange,
    /// The first block of a notification that has not been handed over.
    unread: Option<Packet>,
    is_registered: bool,
    renew_at: Instant,
    /// The Observe value of the newest notification, and when it came.
    newest: Option<(u32, Instant)>,
}

impl Observation {
    pub(super) async fn start(mut call: Call) -> Result<Self, Error> {
        call.request.set_uint(N::OBSERVE, REGISTER);
        let exchange = call.in_time(call.exchange()).await?;
        if Upload::is_needed(&call.request, call.room(exchange.link())) {
            return Err(Error::Misuse(
                "a request to observe must fit in one message",
            ));
        }
        let mut state = State {
            call,
            exchange,
            unread: None,
            is_registered: true,
            renew_at: Instant::now(),
            newest: None,
        };
        state.register().await?;
        Ok(Self { state: Some(state) })
    }

    /// The response to the registration, then each newer notification, with its whole body.
    ///
    /// `None` follows the last: an error response, or the only response of a resource that cannot be
    /// observed. A slow reader may miss notifications, but not the newest. This can be used in `select!`.
    ///
    /// # Errors
    ///
    /// As for [`Client::send`](crate::Client::send). The observation goes on: the next call registers again.
    pub async fn next(&mut self) -> Result<Option<Response>, Error> {
        let Some(state) = &mut self.state else {
            return Ok(None);
        };
        let next = state.next().await;
        if next.is_err() {
            state.exchange.abandon();
            state.renew_at = Instant::now();
        }
        Ok(next?.map(Response::from_packet))
    }

    /// Tells the server to send no more notifications, and waits for its answer (RFC 7641 §3.6).
    ///
    /// # Errors
    ///
    /// As for [`Client::send`](crate::Client::send).
    pub async fn cancel(mut self) -> Result<(), Error> {
        match self.state.take() {
            Some(state) if state.is_registered => state.deregister().await,
            _ => Ok(()),
        }
    }
}

impl Drop for Observation {
    /// Over UDP the next notification gets a Reset. TCP has none (RFC 8323 §7.4).
    fn drop(&mut self) {
        if let Some(state) = self.state.take()
            && state.is_registered
            && state.exchange.link().is_reliable()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(state.deregister());
        }
    }
}

impl State {
    async fn next(&mut self) -> Result<Option<Packet>, Error> {
        loop {
            if let Some(first) = &self.unread {
                let whole = self.call.download(first.clone()).await;
                self.unread = None;
                match whole {
                    // The notification of that change is on its way.
                    Err(Error::Changed) if self.is_registered => {}
                    whole => return whole.map(Some),
                }
            }
            if !self.is_registered {
                return Ok(None);
            }
            match timeout_at(self.renew_at, self.exchange.notification()).await {
                Ok(Ok(notification)) if self.is_stale(&notification) => {}
                Ok(Ok(notification)) => self.take(notification),
                // The observation has ended with its connection (RFC 8323 §7.4), or may have.
                Ok(Err(_)) | Err(_) => self.register().await?,
            }
        }
    }

    async fn register(&mut self) -> Result<(), Error> {
        let Self { call, exchange, .. } = self;
        let response = call.in_time(async {
            if exchange.link().is_retired() {
                *exchange = call.exchange().await?;
            }
            exchange.request(&call.request).await
        });
        let response = response.await?;
        self.take(response);
        Ok(())
    }

    async fn deregister(mut self) -> Result<(), Error> {
        self.call.request.set_uint(N::OBSERVE, DEREGISTER);
        let response = self.exchange.request(&self.call.request);
        self.call.in_time(response).await.map(drop)
    }

    fn take(&mut self, notification: Packet) {
        let (now, value) = (Instant::now(), notification.uint(N::OBSERVE));
        self.is_registered = value.is_some() && notification.code.is_success();
        self.newest = value.map(|value| (value, now));
        // RFC 7641 §3.3.1: from 5 to 15 seconds after Max-Age.
        let max_age = notification.uint(N::MAX_AGE).unwrap_or(DEFAULT_MAX_AGE);
        let wait = Duration::from_secs(u64::from(max_age) + 5);
        self.renew_at = now + wait + random::up_to(Duration::from_secs(10));
        self.unread = Some(notification);
    }

    /// RFC 7641 §3.4. OSCORE orders notifications by their Partial IV, and so does a stream.
    fn is_stale(&self, notification: &Packet) -> bool {
        let (Some((newest, since)), Some(value)) = (self.newest, notification.uint(N::OBSERVE))
        else {
            return false;
        };
        let is_ordered = self.call.is_protected() || self.exchange.link().is_reliable();
        let ahead = value.wrapping_sub(newest) % (1 << 24);
        !is_ordered && !(1..1 << 23).contains(&ahead) && since.elapsed() <= Duration::from_secs(128)
    }
}
