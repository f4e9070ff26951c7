//! Opening and making the directory of a `CONTEXT` argument.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use oscore::store::{ContextDir, FileError, Settings, StateDir};

use crate::failure::{Explain, Failure, Result};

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

/// Removes contexts for `--force`, once it is clear that new ones can take the place of them all.
pub(super) fn make_way(paths: &[&Path]) -> Result {
    /// More than the files of a new context take.
    const ROOM: usize = 32 << 10;
    let mut held = Vec::new();
    for path in paths {
        let lock = path.exists().then(|| StateDir::open(path));
        let lock = lock.transpose().map_err(failure)?;
        let nearest = path.ancestors().find(|folder| folder.exists());
        let room = tempfile::tempfile_in(nearest.unwrap_or(Path::new("."))).and_then(|mut file| {
            file.write_all(&[1; ROOM])
                .and_then(|()| file.sync_all())
                .map(|()| file)
        });
        held.push((lock, room.at(path.display())?));
    }
    drop(held);
    paths
        .iter()
        .try_for_each(ContextDir::remove)
        .map_err(failure)
}

/// Runs `make`. If it fails, each of `paths` that was not there before is removed again.
pub(super) fn create(paths: &[&Path], make: impl FnOnce() -> Result<(), FileError>) -> Result {
    let new: Vec<_> = paths.iter().filter(|path| !path.exists()).collect();
    make().map_err(|error| {
        // Another command may have made it in the meantime, so only an empty one goes.
        let is_empty = |path: &&&Path| {
            let entries = fs::read_dir(path);
            entries.is_ok_and(|entries| entries.flatten().all(|entry| entry.file_name() == "lock"))
        };
        for path in new.into_iter().filter(is_empty) {
            if let Ok(_lock) = StateDir::open(path) {
                let _ = fs::remove_file(path.join("lock"));
                let _ = fs::remove_dir(path);
            }
        }
        failure(error)
    })
}
