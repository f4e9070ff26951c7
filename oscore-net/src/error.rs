//! Errors, grouped by cause. None holds a secret.

use std::io;
use std::path::PathBuf;

use coap_wire::{Code, UriError, WriteError};
use oscore::store::FileError;

/// Why a request, a server or a context failed.
///
/// A protected error response, such as 4.04, is a [`Response`](crate::Response) and no `Error`.
/// After a failure of the network or the peer, the server may or may not have acted on the request.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A socket cannot be opened, or a host name cannot be resolved.
    #[error("{action}: {cause}")]
    #[non_exhaustive]
    Io {
        /// What was tried.
        action: String,
        /// What the system said.
        cause: io::Error,
    },
    /// No response came in time.
    #[error("no response came in time")]
    TimedOut,
    /// The peer answered with a Reset message.
    #[error("the peer rejected the message")]
    Reset,
    /// The TCP connection ended before the response came.
    #[error("the connection was closed")]
    Disconnected,

    /// A protected request got a response without OSCORE, which anyone may have sent.
    /// Proxies answer so, and so does a server that cannot verify the request.
    #[error("the response is not protected: {code} {diagnostic:?}")]
    #[non_exhaustive]
    Unprotected {
        /// Its code.
        code: Code,
        /// The start of its payload, if it is an error response.
        diagnostic: String,
    },
    /// A response did not verify, or the context cannot protect the request.
    #[error(transparent)]
    Oscore(#[from] oscore::Error),
    /// The peer broke this rule of block-wise transfer.
    #[error("block-wise transfer failed: {0}")]
    Blockwise(&'static str),
    /// The resource changed during each attempt to fetch its blocks.
    #[error("the resource kept changing while its blocks were fetched")]
    Changed,
    /// A body or a message is over a limit.
    #[error("the message is longer than the limit of {limit} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// The limit, in bytes.
        limit: usize,
    },

    /// A context's directory cannot be used.
    #[error(transparent)]
    File(#[from] FileError),
    /// The fleet's database cannot be reached, or has failed. It may recover.
    #[error("the fleet's database is unavailable: {reason}")]
    #[non_exhaustive]
    Database {
        /// What the database or the system said.
        reason: String,
    },
    /// The fleet's URL is malformed, or its database is not fit for the task.
    #[error("the fleet's database cannot be used: {reason}")]
    #[non_exhaustive]
    UnfitDatabase {
        /// What is wrong with it.
        reason: String,
    },
    /// The fleet's database does not have the state of the context in a directory.
    #[error("{directory} is not enrolled in this fleet: see `oscore context enroll`")]
    #[non_exhaustive]
    NotEnrolled {
        /// The context's directory.
        directory: PathBuf,
    },

    /// A URI is malformed.
    #[error(transparent)]
    Uri(#[from] UriError),
    /// A URI has this scheme, which only a proxy could serve.
    #[error("the scheme {0:?} is not supported: use coap:// or coap+tcp://")]
    Scheme(String),
    /// A server cannot take a context.
    #[error("the context {name:?} cannot be added: {reason}")]
    #[non_exhaustive]
    Conflict {
        /// The name that it was to have.
        name: String,
        /// What stands in the way.
        reason: String,
    },
    /// A message cannot be encoded.
    #[error(transparent)]
    Write(#[from] WriteError),
    /// A call breaks this rule.
    #[error("{0}")]
    Misuse(&'static str),
}

impl Error {
    pub(crate) fn database(reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::Database { reason }
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn unfit_database(reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::UnfitDatabase { reason }
    }

    pub(crate) fn io(action: impl Into<String>) -> impl FnOnce(io::Error) -> Self {
        let action = action.into();
        |cause| Self::Io { action, cause }
    }
}
