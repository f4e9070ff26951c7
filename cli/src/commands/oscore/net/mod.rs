//! The subcommands that use the network.

pub(super) mod enroll;
mod folder;
pub(super) mod request;
pub(super) mod serve;

use std::path::Path;

use oscore::store::FileError;
use oscore::{KeyOf, Keys, Parameters};
use oscore_net::{Context, Error};

use super::directory;
use crate::backend::Crypto;
use crate::failure::{Failure, Result};
use crate::input::Limit;

/// How often the race for a lock that has just come free may be lost.
const LOCK_ATTEMPTS: usize = 100;

/// Bodies are held in memory.
const BODY: Limit = Limit {
    what: "the body of a request or a response",
    mebibytes: 64,
};

fn max_body_len() -> usize {
    BODY.bytes().try_into().unwrap_or(usize::MAX)
}

fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Runtime::new()?;
    let result = runtime.block_on(work);
    // A name lookup that has timed out cannot be stopped, and is not waited for.
    runtime.shutdown_background();
    result
}

type Derived = Result<Keys<KeyOf<Crypto>>, oscore::Error>;

fn derive(crypto: Crypto) -> impl Fn(&Parameters<'_>) -> Derived + Send + 'static {
    move |parameters| Keys::derive(parameters, &crypto)
}

/// Opens a directory, and waits for its lock as the other subcommands do.
async fn open(path: &Path, crypto: Crypto) -> Result<Context> {
    let mut attempts = 1..LOCK_ATTEMPTS;
    loop {
        drop(directory::open(path)?);
        match Context::open_with(path, derive(crypto)).await {
            Err(Error::File(FileError::Locked(_))) if attempts.next().is_some() => {}
            opened => return opened.map_err(failure),
        }
    }
}

/// Catches Ctrl-C and SIGTERM from now on. The future completes at the first.
#[cfg(unix)]
fn interruption() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn interruption() -> Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}

/// Exit status 1 for what the network or the peer did, and 2 for the rest.
fn failure(error: Error) -> Failure {
    use oscore::Error::{Malformed, Replay, UnknownContext, Verification};
    let refused = |hint| Failure::refused(&error).hint(hint);
    let unusable = |hint| Failure::unusable(&error).hint(hint);
    match &error {
        Error::Io { .. } | Error::TimedOut | Error::Reset | Error::Disconnected => {
            refused("check the address, and that the server runs")
        }
        Error::Unprotected { code, .. } if code.class() == 5 => {
            refused("the server or a proxy is in trouble: try again later")
        }
        Error::Unprotected { .. }
        | Error::Oscore(Malformed(_) | Replay | UnknownContext | Verification) => refused(
            "check that the server has the other half of this context, and that no copy of it is in use",
        ),
        Error::Blockwise(_) | Error::Changed | Error::TooLarge { .. } => {
            refused("try again, or with a smaller body")
        }
        Error::Database { .. } | Error::UnfitDatabase { .. } => {
            unusable("check the URL of --store, and the database")
        }
        Error::NotEnrolled { .. } => {
            unusable("enroll it first; if its rows were lost, make a new context")
        }
        Error::Uri(_) | Error::Scheme(_) => {
            unusable("write a URI such as coap://127.0.0.1/hello.txt")
        }
        _ => match error {
            Error::File(error) => directory::failure(error),
            other => other.into(),
        },
    }
}
