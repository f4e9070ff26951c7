//! Where an open context gets its sequence numbers.

use std::pin::Pin;
use std::sync::Mutex;

use oscore::store::{ContextDir, Ledger};
use oscore::{Lease, Pending};

use crate::Error;

pub(crate) type Answer<'a, T> = Pin<Box<dyn Future<Output = Result<T, Error>> + Send + 'a>>;

pub(super) enum Store {
    /// The keys die with the process. The directory that they came from stays locked until the close.
    Memory(Mutex<Option<ContextDir>>),
    /// The ledger is taken at the close.
    File(Mutex<Option<Ledger<ContextDir>>>),
    #[cfg_attr(not(feature = "postgres"), expect(dead_code))]
    Shared(Box<dyn SharedStore>),
}

/// The state of one context, which several processes share.
pub(crate) trait SharedStore: Send + Sync {
    fn lease(&self) -> Answer<'_, Lease>;

    /// Checks a request against the window and records it, atomically and durably.
    fn admit<'a>(&'a self, request: &'a Pending<'_>) -> Answer<'a, Verdict>;

    /// Whether this process can tell, without asking, that `admit` would find a replay.
    fn is_known_replay(&self, number: u64) -> bool;
}

#[derive(Debug)]
#[cfg_attr(not(feature = "postgres"), expect(dead_code))]
pub(crate) enum Verdict {
    Fresh,
    Replay,
    /// The window is unknown until a request has this Echo value.
    Challenge(Vec<u8>),
}
