//! Driving a context from a blocking store.

use core::ops::{Deref, DerefMut};

use crate::{Error, Fingerprint, Lease, Misuse, State, Stateful};

/// Leases double from the first length to the longest, so a crash wastes about as many numbers as
/// were used since the start, and a busy context seldom writes.
const FIRST_LEASE: u64 = 32;
const LONGEST_LEASE: u64 = 1 << 16;

/// Durable memory for the [`State`] of one context, which nothing else uses at the same time.
///
/// `key` names the context's Sender Key. A store that is not tied to one key in another way keeps
/// it with the state, and refuses any other.
///
/// ```
/// use oscore::store::{Store, Stored};
/// use oscore::{Context, Error, Fingerprint, Misuse, ReplayWindow, State, Stateful};
///
/// /// A row of a database.
/// struct Row {
///     key: Fingerprint,
///     next_to_send: u64,
///     window: Option<(u64, Vec<u8>)>,
/// }
///
/// impl Store for Row {
///     type Error = Error;
///
///     fn load(&mut self, key: Fingerprint) -> Result<State, Error> {
///         if key != self.key {
///             return Err(Misuse::WrongContext.into());
///         }
///         let window = self.window.as_ref();
///         let window = window.map(|(floor, bitmap)| ReplayWindow::from_saved(*floor, bitmap));
///         Ok(State::new(self.next_to_send, window))
///     }
///
///     fn save(&mut self, _: Fingerprint, state: &State) -> Result<(), Error> {
///         self.next_to_send = state.next_to_send();
///         self.window = state.window().map(|window| (window.floor(), window.bitmap().collect()));
///         Ok(()) // Only once the commit has returned.
///     }
/// }
///
/// let keys = oscore::rustcrypto::derive(&oscore::Parameters::new(b"sixteen byte key", &[0], &[1]))?;
/// let row = Row { key: keys.sender_fingerprint(), next_to_send: 700, window: None };
/// assert_eq!(Stored::open(Context::resume(keys), row)?.next_sequence_number(), 700);
/// # Ok::<(), Error>(())
/// ```
pub trait Store {
    /// Why the store failed.
    type Error: From<Error>;

    /// The state that was saved last.
    ///
    /// # Errors
    ///
    /// The state is missing or damaged. That must never be taken for unused keys.
    fn load(&mut self, key: Fingerprint) -> Result<State, Self::Error>;

    /// Replaces the state, and returns once that is durable.
    /// After a crash at any moment, `load` gives the old state or the new one.
    ///
    /// # Errors
    ///
    /// The state may not be durable.
    fn save(&mut self, key: Fingerprint, state: &State) -> Result<(), Self::Error>;
}

/// A context together with its store. It dereferences to the context.
///
/// **Send through [`renew`](Self::renew).** A request, a notification or a challenge that is
/// protected without it works until the lease runs out, and then gives [`Error::LeaseNeeded`].
///
/// Dropping it is as safe as a crash, and costs as much: the rest of the lease, and an Echo round
/// trip for the next request. [`close`](Self::close) saves both.
///
/// ```
/// use coap_wire::{Code, Framing, Message};
/// use oscore::store::ContextDir;
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("client");
///
/// ContextDir::create(&path, &oscore::Parameters::new(b"sixteen byte key", &[0], &[1]).into())?;
///
/// let mut client = oscore::rustcrypto::open(&path)?;
/// let request = Message::new(Framing::Tcp, Code::GET);
/// let mut buffer = [0; 64];
/// let (frame, exchange) = client.renew()?.protect_request(&request, &mut buffer)?;
/// client.close()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Stored<C, S> {
    context: C,
    ledger: Ledger<S>,
}

impl<C: Stateful, S: Store> Stored<C, S> {
    /// Gives a context that was just resumed its window and its first lease.
    ///
    /// The same write marks the saved window as unknown, before any request can be accepted.
    ///
    /// # Errors
    ///
    /// The store fails, or the context already has a state ([`Misuse::InUse`]).
    pub fn open(mut context: C, mut store: S) -> Result<Self, S::Error> {
        if !context.volatile().is_resumed() {
            return Err(Error::from(Misuse::InUse).into());
        }
        let key = context.fingerprint();
        let saved = store.load(key)?;
        let mut ledger = Ledger {
            store,
            key,
            leased_to: 0,
            lease_len: FIRST_LEASE,
        };
        context.add_lease(ledger.lease_from(saved.next_to_send())?)?;
        if let Some(window) = saved.window() {
            context.assume_window(window)?;
        }
        Ok(Self { context, ledger })
    }

    /// The context, with at least one sequence number. It writes only when a lease has run out.
    ///
    /// # Errors
    ///
    /// As for [`Ledger::lease`]. Nothing that needs a sequence number is sent until a call succeeds.
    pub fn renew(&mut self) -> Result<&mut C, S::Error> {
        self.ledger.renew(&mut self.context)?;
        Ok(&mut self.context)
    }

    /// Saves the window and the unused sequence numbers, and gives the store back.
    ///
    /// # Errors
    ///
    /// As for [`Ledger::close`].
    pub fn close(mut self) -> Result<S, S::Error> {
        self.ledger.close(&mut self.context)
    }

    /// Parts the context from its store, so that leases can be fetched on another thread.
    ///
    /// Keep the ledger for as long as the context is open: it holds the store's lock, without which
    /// another process could accept the same requests.
    pub fn into_parts(self) -> (C, Ledger<S>) {
        (self.context, self.ledger)
    }
}

impl<C, S> Deref for Stored<C, S> {
    type Target = C;

    fn deref(&self) -> &C {
        &self.context
    }
}

impl<C, S> DerefMut for Stored<C, S> {
    fn deref_mut(&mut self) -> &mut C {
        &mut self.context
    }
}

/// The store of an open context, from [`Stored::into_parts`].
#[derive(Debug)]
pub struct Ledger<S> {
    store: S,
    key: Fingerprint,
    leased_to: u64,
    lease_len: u64,
}

impl<S: Store> Ledger<S> {
    /// Makes the next lease durable. Give it to [`Stateful::add_lease`].
    ///
    /// # Errors
    ///
    /// The store fails, or has gone back to an older state ([`Misuse::OldLease`]).
    pub fn lease(&mut self) -> Result<Lease, S::Error> {
        let start = self.next_to_send()?;
        self.lease_from(start)
    }

    /// Gives the context a lease, if it has no sequence number left.
    ///
    /// # Errors
    ///
    /// As for [`lease`](Self::lease), and [`Misuse::WrongContext`].
    pub fn renew(&mut self, context: &mut impl Stateful) -> Result<(), S::Error> {
        if context.numbers_left() == 0 {
            context.add_lease(self.lease()?)?;
        }
        Ok(())
    }

    /// Closes the context, saves its window and its unused numbers, and gives the store back.
    ///
    /// # Errors
    ///
    /// As for [`renew`](Self::renew). The store is then as it would be after a crash.
    pub fn close(mut self, context: &mut impl Stateful) -> Result<S, S::Error> {
        if context.fingerprint() != self.key {
            return Err(Error::from(Misuse::WrongContext).into());
        }
        let mut state = context.close();
        let stored = self.next_to_send()?;
        if stored != context.volatile().numbers.end {
            state = State::new(stored.max(state.next_to_send()), state.window().cloned());
        }
        self.store.save(self.key, &state)?;
        Ok(self.store)
    }

    /// Reads the store again, so that one that was deleted, damaged or replaced is noticed.
    fn next_to_send(&mut self) -> Result<u64, S::Error> {
        let next = self.store.load(self.key)?.next_to_send();
        if next < self.leased_to {
            return Err(Error::from(Misuse::OldLease).into());
        }
        Ok(next)
    }

    fn lease_from(&mut self, start: u64) -> Result<Lease, S::Error> {
        let end = start.saturating_add(self.lease_len);
        self.store.save(self.key, &State::new(end, None))?;
        self.leased_to = end;
        self.lease_len = LONGEST_LEASE.min(self.lease_len * 2);
        Ok(Lease::assume_durable(self.key, start..end))
    }
}
