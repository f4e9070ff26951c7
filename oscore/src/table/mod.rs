//! A server's contexts, shared between threads.

mod slots;

use core::fmt;
use core::hash::BuildHasher;
use core::ops::DerefMut;
use std::boxed::Box;
use std::collections::{HashMap, HashSet};
use std::hash::RandomState;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::vec::Vec;

use coap_wire::Message;
use cose_core::crypto::Aead;

use self::slots::Slots;
use crate::binding::number_of;
use crate::join::request_id;
use crate::lookup::first_to_verify;
use crate::{Context, Error, MAX_CANDIDATES, Pending, Plain, Seam, unverified_option};

/// Threads seldom meet on one of this many locks.
const SHARDS: usize = 64;

/// Stands for the hash of an ID Context where there is none.
const NO_ID_CONTEXT: u64 = 0;

/// Contexts, found by 'kid' and 'kid context' in constant time, each with what the application
/// knows about its peer (`I`). All methods take `&self`, so contexts come and go while it serves.
///
/// ```
/// # use coap_wire::{Code, Framing, Message};
/// # use oscore::{Context, Parameters, Table, rustcrypto};
/// # let parameters = Parameters::new(b"sixteen byte key", &[7], &[0]);
/// # let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
/// # let mut buffer = [0; 64];
/// # let (frame, _) = client.protect_request(&Message::new(Framing::Tcp, Code::GET), &mut buffer)?;
/// let table = Table::new();
/// let keys = rustcrypto::derive(&parameters.mirrored())?;
/// table.insert(Context::from_unused_keys(keys), "the kitchen")?;
///
/// let (mut plaintext, mut out) = ([0; 64], [0; 64]);
/// let (peer, pending) = table.decrypt_request(&Message::parse_tcp(frame)?, &mut plaintext)?;
/// let (request, reply) = peer.lock().admit(pending)?;
/// assert_eq!(*peer.info(), "the kitchen");
///
/// let response = Message::new(Framing::Tcp, Code::CONTENT).in_reply_to(&request);
/// let frame = peer.lock().protect_response(reply, &response, &mut out)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Table<K, I = (), T = Plain> {
    shards: Box<[Shard<Peer<K, I, T>>; SHARDS]>,
    hasher: RandomState,
    /// Hashes of the Sender Keys' fingerprints. Its lock is taken before a shard's.
    senders: Mutex<HashSet<u64>>,
}

/// A context in a [`Table`], and what the application knows about its peer.
pub struct Peer<K, I = (), T = Plain> {
    context: Mutex<Context<K, T>>,
    info: I,
    kid: u64,
    id_context: u64,
    /// Hashes of the two keys' fingerprints.
    sender: u64,
    recipient: u64,
}

impl<K, I, T> Table<K, I, T> {
    /// An empty table.
    pub fn new() -> Self {
        Self {
            shards: Box::new(core::array::from_fn(|_| Shard(RwLock::new(Slots::new())))),
            hasher: RandomState::new(),
            senders: Mutex::default(),
        }
    }

    /// Adds a context. Several may have the same Recipient ID and ID Context, at the cost of trial
    /// decryptions.
    ///
    /// # Errors
    ///
    /// The table has a context with this Sender Key or this Recipient Key, or
    /// [`MAX_CANDIDATES`] with these IDs. The context is then dropped, which to its store is as a
    /// crash: safe, at the cost of one Echo exchange.
    pub fn insert(
        &self,
        context: Context<K, T>,
        info: I,
    ) -> Result<Arc<Peer<K, I, T>>, InsertError> {
        let keys = context.keys();
        let peer = Arc::new(Peer {
            kid: pack(keys.recipient_id()),
            id_context: self.hash(keys.kid_context()),
            sender: self.hasher.hash_one(keys.sender_fingerprint()),
            recipient: self.hasher.hash_one(keys.recipient_fingerprint()),
            context: Mutex::new(context),
            info,
        });
        // Two counters for one Sender Key would repeat nonces.
        let mut senders = self.senders();
        if senders.contains(&peer.sender) {
            return Err(InsertError::SameKey);
        }
        self.place(&peer)?;
        senders.insert(peer.sender);
        Ok(peer)
    }

    fn place(&self, peer: &Arc<Peer<K, I, T>>) -> Result<(), InsertError> {
        let mut shard = self.shard(peer.kid).write();
        let Some(bucket) = shard.get_mut(peer.kid) else {
            shard.insert(peer.kid, Bucket::One(Arc::clone(peer)));
            return Ok(());
        };
        if let Bucket::One(only) = bucket {
            let groups = HashMap::from([(only.id_context, std::vec![Arc::clone(only)])]);
            *bucket = Bucket::Many(Box::new(Groups(groups)));
        }
        if let Bucket::Many(groups) = bucket {
            let group = groups.0.entry(peer.id_context).or_default();
            if group.iter().any(|other| other.recipient == peer.recipient) {
                return Err(InsertError::SameKey);
            }
            if group.len() == MAX_CANDIDATES {
                return Err(InsertError::TooManyAlike);
            }
            group.reserve_exact(1);
            group.push(Arc::clone(peer));
        }
        Ok(())
    }

    /// Takes a context out, and says whether it was there. A request that is being verified may
    /// still find it: [`close`](crate::Stateful::close) the context to stop those too.
    pub fn remove(&self, peer: &Peer<K, I, T>) -> bool {
        let is_it = |other: &Arc<_>| core::ptr::eq(Arc::as_ptr(other), peer);
        let mut senders = self.senders();
        let mut shard = self.shard(peer.kid).write();
        let (was_there, is_empty) = match shard.get_mut(peer.kid) {
            None => (false, false),
            Some(Bucket::One(only)) => (is_it(only), is_it(only)),
            Some(Bucket::Many(groups)) => {
                let group = groups.0.entry(peer.id_context).or_default();
                let removed = group.extract_if(.., |other| is_it(other)).count();
                if group.is_empty() {
                    groups.0.remove(&peer.id_context);
                }
                (removed > 0, groups.0.is_empty())
            }
        };
        if is_empty {
            shard.remove(peer.kid);
        }
        was_there && senders.remove(&peer.sender)
    }

    /// Up to [`MAX_CANDIDATES`] contexts that a request with these fields may belong to. With no
    /// 'kid context', those that have no ID Context come first.
    fn candidates(
        &self,
        kid: &[u8],
        kid_context: Option<&[u8]>,
    ) -> impl Iterator<Item = Arc<Peer<K, I, T>>> + use<K, I, T> {
        let (kid, wanted) = (pack(kid), self.hash(kid_context));
        let (first, rest) = match self.shard(kid).read().get(kid) {
            Some(Bucket::One(only)) if kid_context.is_none() || only.id_context == wanted => {
                (Some(Arc::clone(only)), Vec::new())
            }
            Some(Bucket::Many(groups)) => {
                let others = kid_context.is_none().then(|| groups.0.iter());
                let others = others
                    .into_iter()
                    .flatten()
                    .filter(|(hash, _)| **hash != wanted);
                let groups = groups
                    .0
                    .get(&wanted)
                    .into_iter()
                    .chain(others.map(|(_, g)| g));
                let mut peers = groups.flatten().take(MAX_CANDIDATES).cloned();
                (peers.next(), peers.collect())
            }
            _ => (None, Vec::new()),
        };
        first.into_iter().chain(rest)
    }

    /// How many contexts there are.
    pub fn len(&self) -> usize {
        self.senders().len()
    }

    /// Whether there is no context.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every context, as for saving them at shutdown. The iterator holds no lock.
    pub fn peers(&self) -> impl Iterator<Item = Arc<Peer<K, I, T>>> {
        let mut peers = Vec::new();
        for shard in self.shards.iter() {
            for bucket in shard.read().values() {
                match bucket {
                    Bucket::One(only) => peers.push(Arc::clone(only)),
                    Bucket::Many(groups) => peers.extend(groups.0.values().flatten().cloned()),
                }
            }
        }
        peers.into_iter()
    }

    fn senders(&self) -> MutexGuard<'_, HashSet<u64>> {
        self.senders.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    fn shard(&self, kid: u64) -> &Shard<Peer<K, I, T>> {
        // Fibonacci hashing. The operator chooses the IDs, so it need not resist an attacker.
        let [top, ..] = kid.wrapping_mul(0x9e37_79b9_7f4a_7c15).to_be_bytes();
        let [first, ..] = &*self.shards;
        self.shards.get(usize::from(top) % SHARDS).unwrap_or(first)
    }

    #[inline]
    fn hash(&self, id_context: Option<&[u8]>) -> u64 {
        id_context.map_or(NO_ID_CONTEXT, |bytes| self.hasher.hash_one(bytes) | 1)
    }
}

impl<K: Aead, I, T: Seam> Table<K, I, T> {
    /// Finds the context of a request, and verifies and decrypts the request into `out`.
    ///
    /// The replay check comes next: [`Context::admit`], or a shared store. Hold no [`Peer::lock`]
    /// during this call.
    ///
    /// # Errors
    ///
    /// As for [`Context::decrypt_request_into`].
    #[expect(
        clippy::type_complexity,
        reason = "an alias would hide the peer's type"
    )]
    pub fn decrypt_request<'a>(
        &self,
        request: &Message<'a>,
        out: &'a mut [u8],
    ) -> Result<(Arc<Peer<K, I, T>>, Pending<'a>), Error> {
        let option = unverified_option(request)?;
        let candidates = self.candidates(request_id(&option)?.0, option.kid_context());
        first_to_verify(candidates, request, out, |peer, ciphertext| {
            peer.lock().open(request, None, ciphertext)
        })
    }
}

impl<K, I, T> Default for Table<K, I, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K, I, T> fmt::Debug for Table<K, I, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").finish_non_exhaustive()
    }
}

impl<K, I, T> Peer<K, I, T> {
    /// What the application gave with the context.
    pub const fn info(&self) -> &I {
        &self.info
    }

    /// The context, for one thread at a time.
    pub fn lock(&self) -> impl DerefMut<Target = Context<K, T>> {
        // A number is spent before it is used, so a panic leaves nothing that could be used twice.
        self.context.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K, I: fmt::Debug, T> fmt::Debug for Peer<K, I, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Peer")
            .field("info", &self.info)
            .finish_non_exhaustive()
    }
}

/// Why a [`Table`] did not take a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InsertError {
    /// With two windows for one key each request could be accepted twice, and with two counters
    /// each nonce used twice.
    #[error("there is already a context with the same keys")]
    SameKey,
    /// It could never be reached.
    #[error(
        "the limit of {MAX_CANDIDATES} contexts with one Recipient ID and ID Context is reached"
    )]
    TooManyAlike,
}

/// The contexts for some of the Recipient IDs, on cache lines of their own.
#[repr(align(128))]
struct Shard<P>(RwLock<Slots<Bucket<P>>>);

impl<P> Shard<P> {
    fn read(&self) -> RwLockReadGuard<'_, Slots<Bucket<P>>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Slots<Bucket<P>>> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The contexts with one Recipient ID.
enum Bucket<P> {
    One(Arc<P>),
    Many(Box<Groups<P>>),
}

/// Contexts by the hash of their ID Context. A collision costs only a comparison.
struct Groups<P>(HashMap<u64, Vec<Arc<P>>>);

/// An ID and its length as one number. No context has one that is too long for that.
#[inline]
fn pack(id: &[u8]) -> u64 {
    match id.len() {
        len @ ..8 => number_of(id) << 8 | len as u64,
        _ => u64::MAX,
    }
}
