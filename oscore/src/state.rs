//! The part of a context that changes, and what a store gives to it (RFC 8613 §7.5, Appendix B.1).

use core::ops::{Range, RangeInclusive};

use self::sealed::Inside;
use crate::{Error, Fingerprint, Misuse, ReplayWindow};

/// Sequence numbers that one context alone may use (RFC 8613 Appendix B.1.1).
#[derive(Debug, PartialEq, Eq)]
#[must_use = "its numbers are lost unless a context takes it"]
pub struct Lease {
    key: Fingerprint,
    numbers: Range<u64>,
}

impl Lease {
    /// For a store to call once it has durably recorded that no later lease of the Sender Key `key`
    /// starts below `numbers.end`. Giving out a number twice breaks the encryption.
    pub const fn assume_durable(key: Fingerprint, numbers: Range<u64>) -> Self {
        Self { key, numbers }
    }
}

/// What a store keeps for a context.
///
/// These two parts are all there will be, so a store that saves both stays right. An extension that
/// must save more, as key update saves a new Master Secret, will ask for it separately.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    next_to_send: u64,
    window: Option<ReplayWindow>,
}

impl State {
    /// A state with these parts.
    pub const fn new(next_to_send: u64, window: Option<ReplayWindow>) -> Self {
        Self {
            next_to_send,
            window,
        }
    }

    /// The state of keys that were never used.
    pub fn unused() -> Self {
        Self::new(0, Some(ReplayWindow::default()))
    }

    /// The lowest sequence number that has been neither used nor leased.
    pub const fn next_to_send(&self) -> u64 {
        self.next_to_send
    }

    /// The replay window. `None` while a context is open, and so also after a crash.
    pub const fn window(&self) -> Option<&ReplayWindow> {
        self.window.as_ref()
    }
}

/// A context that takes its sequence numbers in leases, and does no I/O for them.
///
/// [`Stored`](crate::store::Stored) calls these methods for a blocking store. Call them yourself
/// to drive a context from an asynchronous one.
///
/// ```
/// use oscore::{Context, Lease, Parameters, Stateful};
///
/// let keys = oscore::rustcrypto::derive(&Parameters::new(b"sixteen byte key", &[0], &[1]))?;
/// let mut context = Context::resume(keys);
/// assert_eq!(context.numbers_left(), 0);
///
/// // The database has just committed `next = next + 100`, and answered 700.
/// context.add_lease(Lease::assume_durable(context.fingerprint(), 600..700))?;
/// assert_eq!(context.numbers_left(), 100);
/// # Ok::<(), oscore::Error>(())
/// ```
pub trait Stateful: sealed::HasVolatile {
    /// The name of the key that this context sends with.
    fn fingerprint(&self) -> Fingerprint {
        self.volatile().key
    }

    /// The sequence number that the next message will have, if one is left.
    fn next_sequence_number(&self) -> u64 {
        self.volatile().numbers.start
    }

    /// How many leased sequence numbers are unused. At zero, ask the store for a lease.
    fn numbers_left(&self) -> u64 {
        let numbers = &self.volatile().numbers;
        numbers.end.saturating_sub(numbers.start)
    }

    /// Takes a lease. What is left of the last one is kept only if the new one follows on from it.
    ///
    /// # Errors
    ///
    /// [`Misuse::WrongContext`] if the lease is for another key, and [`Misuse::OldLease`] if it
    /// starts before the last one ended.
    fn add_lease(&mut self, lease: Lease) -> Result<(), Error> {
        let Volatile { key, numbers, .. } = self.volatile_mut(Inside);
        if lease.key != *key {
            return Err(Misuse::WrongContext.into());
        }
        if lease.numbers.start < numbers.end || lease.numbers.end < lease.numbers.start {
            return Err(Misuse::OldLease.into());
        }
        if lease.numbers.start != numbers.end {
            numbers.start = lease.numbers.start;
        }
        numbers.end = lease.numbers.end;
        Ok(())
    }

    /// Restores a window that [`close`](Self::close) gave. The store must have durably marked its
    /// copy as unknown first, or a crash would bring it back and let replays in.
    ///
    /// # Errors
    ///
    /// [`Misuse::InUse`] unless the context is waiting for its window.
    fn assume_window(&mut self, saved: &ReplayWindow) -> Result<(), Error> {
        let volatile = self.volatile_mut(Inside);
        if !matches!(volatile.trust, Trust::Unknown { .. }) {
            return Err(Misuse::InUse.into());
        }
        volatile.window.merge(saved.floor(), &saved.to_bytes());
        volatile.trust = Trust::Known;
        Ok(())
    }

    /// Stops the context from accepting requests and from using up its lease, and gives the state
    /// to save. Its `next_to_send` may be saved only if the store has leased nothing since.
    fn close(&mut self) -> State {
        let volatile = self.volatile_mut(Inside);
        let is_known = matches!(volatile.trust, Trust::Known);
        let state = State::new(
            volatile.numbers.start,
            is_known.then(|| volatile.window.clone()),
        );
        volatile.trust = Trust::Closed;
        state
    }
}

impl<C: sealed::HasVolatile> Stateful for C {}

pub(crate) mod sealed {
    /// Generic code in another crate can call a sealed trait's methods, but cannot name this.
    /// Without it, such code could swap the counters of two contexts.
    #[derive(Debug)]
    pub struct Inside;

    pub trait HasVolatile {
        fn volatile(&self) -> &super::Volatile;
        fn volatile_mut(&mut self, _: Inside) -> &mut super::Volatile;
    }
}

/// The Sender Sequence Number and the Replay Window. It is public only for the sealed trait's sake.
#[derive(Debug)]
pub struct Volatile {
    pub(crate) numbers: Range<u64>,
    pub(crate) trust: Trust,
    pub(crate) window: ReplayWindow,
    pub(crate) key: Fingerprint,
}

/// How far the window can be believed.
#[repr(u8)] // As for `Error`, a tag of its own takes less code.
pub(crate) enum Trust {
    /// It holds every number that was ever accepted under the key.
    Known,
    /// It holds only what came since the restart. `echo` is drawn for the first challenge.
    Unknown { echo: Option<[u8; 8]> },
    /// A store that several processes share has the real one.
    Shared,
    /// It was handed to the store, with the unused sequence numbers.
    Closed,
}

impl core::fmt::Debug for Trust {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(match self {
            Self::Known => "Known",
            Self::Unknown { .. } => "Unknown",
            Self::Shared => "Shared",
            Self::Closed => "Closed",
        })
    }
}

impl Volatile {
    pub(crate) const fn unused(key: Fingerprint, window_size: u16) -> Self {
        Self {
            numbers: 0..u64::MAX,
            trust: Trust::Known,
            window: ReplayWindow::empty(window_size),
            key,
        }
    }

    pub(crate) const fn resumed(key: Fingerprint, window_size: u16) -> Self {
        Self {
            numbers: 0..0,
            trust: Trust::Unknown { echo: None },
            ..Self::unused(key, window_size)
        }
    }

    /// Whether nothing has been given to it since [`resumed`](Self::resumed).
    pub(crate) const fn is_resumed(&self) -> bool {
        self.numbers.end == 0 && matches!(self.trust, Trust::Unknown { .. })
    }

    /// The next sequence number within `range`. It stays unused until [`spend`](Self::spend).
    #[inline]
    pub(crate) fn peek(&self, range: RangeInclusive<u64>) -> Result<u64, Error> {
        let number = self.numbers.start.max(*range.start());
        if matches!(self.trust, Trust::Closed) {
            Err(Misuse::Closed.into())
        } else if number > *range.end() {
            Err(Error::Exhausted)
        } else if number >= self.numbers.end {
            Err(Error::LeaseNeeded)
        } else {
            Ok(number)
        }
    }

    /// Uses up the number that [`peek`](Self::peek) gave.
    #[inline]
    pub(crate) fn spend(&mut self, number: u64) {
        self.numbers.start = number.saturating_add(1);
    }
}
