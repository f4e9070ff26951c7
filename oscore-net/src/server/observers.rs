//! The list of observers (RFC 7641 §4.1).

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::sync::{Arc, Mutex};

use coap_wire::OptionNumber as N;
use tokio_util::sync::CancellationToken;

use super::contexts::Entry;
use super::route::{Endpoint, Route};
use crate::packet::Packet;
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

/// What a cancellation need not repeat: RFC 7641 §3.6 names the first two, and the others belong to
/// one exchange.
const UNMATCHED: [N; 7] = [
    N::OBSERVE,
    N::ETAG,
    N::ECHO,
    N::REQUEST_TAG,
    N::NO_RESPONSE,
    N::SIZE1,
    N::SIZE2,
];

#[derive(Debug)]
struct Listed {
    /// The digest of the registration.
    request: u64,
    ended: Arc<CancellationToken>,
}

type List = Mutex<HashMap<Key, Listed>>;

#[derive(Debug)]
pub(super) struct Observers {
    list: Arc<List>,
    limit: usize,
    hasher: RandomState,
}

impl Observers {
    pub(super) fn new(limit: usize) -> Self {
        Self {
            list: Arc::default(),
            limit,
            hasher: RandomState::new(),
        }
    }

    /// Ends an observation if `request` repeats its registration. The token alone is not enough,
    /// since OSCORE does not protect it (RFC 8613 §4.1.3.5).
    pub(super) fn cancel(&self, entry: &Entry, route: &Route, request: &Packet) {
        let (key, request) = (Key::new(entry, route), self.digest(request));
        let mut list = lock(&self.list);
        if list
            .get(&key)
            .is_some_and(|listed| listed.request == request)
            && let Some(listed) = list.remove(&key)
        {
            listed.ended.cancel();
        }
    }

    /// Adds an observer in place of any with its token (RFC 7641 §4.1), unless the list is full.
    pub(super) fn add(
        &self,
        entry: &Entry,
        route: &Route,
        request: &Packet,
    ) -> Option<Registration> {
        let request = self.digest(request);
        let (key, mut list) = (Key::new(entry, route), lock(&self.list));
        if list.len() >= self.limit && !list.contains_key(&key) {
            tracing::warn!(limit = self.limit, "no room for another observation");
            return None;
        }
        let ended = Arc::new(entry.removed.child_token());
        let listed = Listed {
            request,
            ended: Arc::clone(&ended),
        };
        if let Some(replaced) = list.insert(key.clone(), listed) {
            replaced.ended.cancel();
        }
        let list = Arc::clone(&self.list);
        Some(Registration { list, key, ended })
    }

    fn digest(&self, request: &Packet) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        (request.code, &request.payload).hash(&mut hasher);
        let matched = request
            .options()
            .filter(|(number, _)| !UNMATCHED.contains(number));
        matched.for_each(|option| option.hash(&mut hasher));
        hasher.finish()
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
            .is_some_and(|listed| Arc::ptr_eq(&listed.ended, &self.ended))
        {
            list.remove(&self.key);
        }
    }
}
