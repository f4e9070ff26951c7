//! What the tasks of a server share.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use coap_wire::OptionNumber;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::connections::Connections;
use super::contexts::Contexts;
use super::handler::Handler;
use super::observers::Observers;
use super::peer::Peer;
use super::route::Endpoint;
use crate::block::Transfers;
use crate::codec::Codec;
use crate::limits::{MAX_MESSAGE_LEN, MAX_REQUESTS, MAX_TRANSFERS};
use crate::limits::{MAX_UNPROTECTED_REQUESTS, MAX_UNVERIFIED_TRANSFERS};
use crate::message_layer::{Parameters, Trust};
use crate::sync::{lock, now};

#[derive(Debug)]
pub(super) struct Settings {
    pub(super) parameters: Parameters,
    pub(super) codec: Codec,
    pub(super) max_body_len: usize,
    pub(super) max_remembered: usize,
    pub(super) max_observations: usize,
    pub(super) max_connections: usize,
    pub(super) understood: Vec<OptionNumber>,
    pub(super) unprotected: Option<Handler<SocketAddr>>,
}

/// Whose transfer it is. A context's goes on if its client changes address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Context(u64),
    Unverified(Endpoint),
}

#[derive(Debug)]
pub(super) struct Shared {
    pub(super) settings: Settings,
    pub(super) handler: Handler<Peer>,
    pub(super) contexts: Mutex<Contexts>,
    pub(super) observers: Observers,
    pub(super) connections: Mutex<Connections>,
    pub(super) requests: Arc<Semaphore>,
    pub(super) unprotected_requests: Arc<Semaphore>,
    verified_transfers: Mutex<Transfers<Owner>>,
    unverified_transfers: Mutex<Transfers<Owner>>,
    pub(super) started: Instant,
    /// The requests, observations and connections that a shutdown waits for.
    pub(super) tasks: TaskTracker,
    /// No new work is taken.
    pub(super) closing: CancellationToken,
    /// All work is dropped.
    pub(super) stopped: CancellationToken,
}

impl Shared {
    pub(super) fn new(settings: Settings, handler: Handler<Peer>, contexts: Contexts) -> Arc<Self> {
        let unverified_len = MAX_MESSAGE_LEN.min(settings.max_body_len);
        Arc::new(Self {
            handler,
            contexts: Mutex::new(contexts),
            observers: Observers::new(settings.max_observations),
            connections: Mutex::new(Connections::new(settings.max_connections)),
            requests: Arc::new(Semaphore::new(MAX_REQUESTS)),
            unprotected_requests: Arc::new(Semaphore::new(MAX_UNPROTECTED_REQUESTS)),
            verified_transfers: Mutex::new(Transfers::new(MAX_TRANSFERS, settings.max_body_len)),
            unverified_transfers: Mutex::new(Transfers::new(
                MAX_UNVERIFIED_TRANSFERS,
                unverified_len,
            )),
            started: now(),
            tasks: TaskTracker::new(),
            closing: CancellationToken::new(),
            stopped: CancellationToken::new(),
            settings,
        })
    }

    pub(super) fn transfers(&self, trust: Trust) -> MutexGuard<'_, Transfers<Owner>> {
        lock(match trust {
            Trust::Verified => &self.verified_transfers,
            Trust::Unverified => &self.unverified_transfers,
        })
    }

    /// Runs work that a shutdown waits for.
    pub(super) fn spawn(&self, work: impl Future<Output = ()> + Send + 'static) {
        // The future is large, and each wrapper would copy it.
        let work = Box::pin(work);
        self.tasks
            .spawn(self.stopped.clone().run_until_cancelled_owned(work));
    }
}
