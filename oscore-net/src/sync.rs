//! Locks, the clock and blocking work.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::Error;

/// No code of ours panics under a lock, and a provider that does has released no message.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The time by the runtime's clock, which an application's tests may have paused.
pub(crate) fn now() -> Instant {
    tokio::time::Instant::now().into_std()
}

/// Does work on files away from the runtime's threads. It goes on if the caller is dropped.
pub(crate) async fn blocking<R: Send + 'static>(
    work: impl FnOnce() -> Result<R, Error> + Send + 'static,
) -> Result<R, Error> {
    let finished = tokio::task::spawn_blocking(work).await;
    finished
        .map_err(|cause| Error::io("the work on a context's files was cut short")(cause.into()))?
}
