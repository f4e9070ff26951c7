//! The table of TCP connections.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use tokio_util::sync::CancellationToken;

use crate::limits::{IDLE_CONNECTION_LIFETIME, UNVERIFIED_CONNECTION_LIFETIME};
use crate::sync::{lock, now};

/// What decides how long a connection lasts.
#[derive(Debug)]
pub(super) struct Standing {
    opened: Instant,
    last_verified: Mutex<Option<Instant>>,
    /// Closes the connection at once.
    pub(super) evicted: CancellationToken,
}

impl Standing {
    pub(super) fn mark_verified(&self) {
        *lock(&self.last_verified) = Some(now());
    }

    pub(super) fn is_verified(&self) -> bool {
        lock(&self.last_verified).is_some()
    }

    pub(super) fn expiry(&self) -> Instant {
        let idle = lock(&self.last_verified).map(|last| last + IDLE_CONNECTION_LIFETIME);
        idle.unwrap_or(self.opened + UNVERIFIED_CONNECTION_LIFETIME)
    }
}

#[derive(Debug)]
pub(super) struct Connections {
    /// The oldest first.
    open: BTreeMap<u64, Arc<Standing>>,
    limit: usize,
    next_serial: u64,
}

impl Connections {
    pub(super) const fn new(limit: usize) -> Self {
        Self {
            open: BTreeMap::new(),
            limit,
            next_serial: 0,
        }
    }

    /// In a full table, the oldest unverified connection makes room. If there is none, this fails.
    pub(super) fn admit(&mut self) -> Option<(u64, Arc<Standing>)> {
        if self.open.len() >= self.limit {
            let (&oldest, _) = self
                .open
                .iter()
                .find(|(_, standing)| !standing.is_verified())?;
            self.open.remove(&oldest)?.evicted.cancel();
        }
        let standing = Arc::new(Standing {
            opened: now(),
            last_verified: Mutex::new(None),
            evicted: CancellationToken::new(),
        });
        self.next_serial += 1;
        self.open.insert(self.next_serial, Arc::clone(&standing));
        Some((self.next_serial, standing))
    }

    pub(super) fn remove(&mut self, serial: u64) {
        self.open.remove(&serial);
    }
}
