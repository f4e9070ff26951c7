//! The list of observers (RFC 7641 §4.1).

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use tokio_util::sync::CancellationToken;

use super::contexts::Entry;
use super::route::{Endpoint, Route};
use crate::sync::lock;

/// The context is part of it, so that no other peer can end an observation (RFC 8613 §4.1.3.5).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Key {
    context: u64,
    endpoint: Endpoint,
    token: Vec<u8>,
}

impl Key {
    fn new(entry: &Entry, route: &Route) -> Self {
        Self {
            context: entry.serial,
            endpoint: route.endpoint,
            token: route.token.clone(),
        }
    }
}

type List = Mutex<HashMap<Key, Arc<CancellationToken>>>;

#[derive(Debug)]
pub(super) struct Observers {
    list: Arc<List>,
    limit: usize,
}

impl Observers {
    pub(super) fn new(limit: usize) -> Self {
        let list = Arc::default();
        Self { list, limit }
    }

    pub(super) fn remove(&self, entry: &Entry, route: &Route) {
        if let Some(ended) = lock(&self.list).remove(&Key::new(entry, route)) {
            ended.cancel();
        }
    }

    /// Adds an observer in place of any with its token, unless the list is full.
    pub(super) fn add(&self, entry: &Entry, route: &Route) -> Option<Registration> {
        let (key, mut list) = (Key::new(entry, route), lock(&self.list));
        if list.len() >= self.limit && !list.contains_key(&key) {
            tracing::warn!(limit = self.limit, "no room for another observation");
            return None;
        }
        let ended = Arc::new(entry.removed.child_token());
        if let Some(replaced) = list.insert(key.clone(), Arc::clone(&ended)) {
            replaced.cancel();
        }
        let list = Arc::clone(&self.list);
        Some(Registration { list, key, ended })
    }
}

/// A place in the list, until it is dropped.
#[derive(Debug)]
pub(super) struct Registration {
    list: Arc<List>,
    key: Key,
    ended: Arc<CancellationToken>,
}

impl Registration {
    /// Completes when the observation is cancelled or replaced, or its context is removed.
    pub(super) async fn ended(&self) {
        self.ended.cancelled().await;
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let mut list = lock(&self.list);
        if list
            .get(&self.key)
            .is_some_and(|listed| Arc::ptr_eq(listed, &self.ended))
        {
            list.remove(&self.key);
        }
    }
}
