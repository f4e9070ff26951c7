//! Opening a `CONTEXT` argument.

use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use oscore::store::{ContextDir, FileError, Settings};

use crate::failure::{Failure, Result};

/// How long another user of a directory is waited for, so that short commands can run side by side.
const LOCK_WAIT: Duration = Duration::from_secs(2);

/// Locks a context that is to send or to accept messages.
pub(super) fn open(path: &Path) -> Result<ContextDir> {
    if path.is_file() {
        let cause = "it is a file, and only a directory keeps the sequence number";
        let hint = "if it is libcoap's, run `oscore context import FILE DIR --next-seq N`";
        return Err(Failure::unusable(cause).at(path.display()).hint(hint));
    }
    let start = Instant::now();
    loop {
        match ContextDir::open(path) {
            Err(FileError::Locked(_)) if start.elapsed() < LOCK_WAIT => {
                thread::sleep(Duration::from_millis(10));
            }
            opened => return opened.map_err(failure),
        }
    }
}

/// Reads a directory or a libcoap file, with no lock and no state.
pub(super) fn settings(path: &Path) -> Result<Vec<Settings>> {
    Settings::from_path(path).map_err(failure)
}

/// Exit status 2, with what to do.
pub(super) fn failure(error: FileError) -> Failure {
    let hint = match &error {
        FileError::Io { .. } => "check the path, its permissions and the free space",
        FileError::NoSettings(_) => "`oscore context new CLIENT_DIR SERVER_DIR` makes a pair",
        FileError::Settings { .. } => "mend the file",
        FileError::NoState(_) => "`oscore context init DIR` is safe only for keys never used",
        FileError::TooLong(_) => "check that it is the right file",
        FileError::Damaged { .. } => "`oscore context new CLIENT_DIR SERVER_DIR` makes a new pair",
        FileError::Exists(_) => "name another directory, or replace its keys with --force",
        FileError::Locked(_) => "a context has one user at a time: give each program its own",
        FileError::Moved { .. } => "serve it with --store",
        _ => return error.into(),
    };
    Failure::from(error).hint(hint)
}
