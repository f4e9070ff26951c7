//! Why a context's files cannot be used.

use std::io;
use std::path::PathBuf;
use std::string::String;

use crate::Error;

/// The most bytes that a context file may have.
pub const MAX_FILE_LEN: u64 = 1 << 20;

/// Why a context's files cannot be used. No message holds a secret.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// The file system failed.
    #[error("{path}: {cause}")]
    #[non_exhaustive]
    Io {
        /// The file or directory.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The file is longer than [`MAX_FILE_LEN`].
    #[error("{0} is longer than the limit of {MAX_FILE_LEN} bytes")]
    TooLong(PathBuf),
    /// The settings are malformed.
    #[error("{path}: {cause}")]
    #[non_exhaustive]
    Settings {
        /// The file, or the directory if the fault is in no one file.
        path: PathBuf,
        /// What is wrong.
        cause: SyntaxError,
    },
    /// The directory has neither `settings.json` nor `secret.json`.
    #[error("{0} is not a context: it has neither settings.json nor secret.json")]
    NoSettings(PathBuf),
    /// There is no `sequence.json`.
    #[error(
        "{0} is missing, so it is not known which nonces were used. If the keys have never been \
         used, say so with `oscore context init`; otherwise make a new context"
    )]
    NoState(PathBuf),
    /// `sequence.json` is malformed.
    #[error(
        "{path} is damaged: {cause}. It is not known which nonces were used: make a new context"
    )]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        cause: SyntaxError,
    },
    /// The counter was moved to another store.
    #[error("{path}: the counter has moved to {destination:?}, and only that store may be used")]
    #[non_exhaustive]
    Moved {
        /// The file.
        path: PathBuf,
        /// The name that was given for the other store.
        destination: String,
    },
    /// A file that was to be made is already there.
    #[error("{0} already exists")]
    Exists(PathBuf),
    /// Another process, or another part of this one, has the directory open.
    #[error("{0} is in use: stop the program that holds its lock")]
    Locked(PathBuf),
    /// The lock file was deleted or replaced while it was held.
    #[error("{0} was removed while the context was open, so another program may be using it")]
    LockLost(PathBuf),
    /// The settings or the state do not make a context.
    #[error(transparent)]
    Context(#[from] Error),
}

/// What is wrong with the text of a file, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{message}", line.map(|line| std::format!("line {line}: ")).unwrap_or_default())]
pub struct SyntaxError {
    line: Option<usize>,
    message: String,
}

impl SyntaxError {
    pub(super) fn new(line: impl Into<Option<usize>>, message: impl Into<String>) -> Self {
        let (line, message) = (line.into(), message.into());
        Self { line, message }
    }

    /// The line, counted from 1, unless the fault is something missing.
    pub const fn line(&self) -> Option<usize> {
        self.line
    }
}
