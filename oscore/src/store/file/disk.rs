//! Reading, replacing and locking the files of a directory.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::vec::Vec;

use zeroize::Zeroizing;

use super::{FileError, MAX_FILE_LEN};

/// The steps that a replacement is made of. Power may fail after any of them.
pub(crate) trait Disk {
    /// `None` if there is no such file.
    fn read(&self, path: &Path) -> Result<Option<Zeroizing<Vec<u8>>>, FileError>;
    fn write_new(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()>;
    fn sync_file(&mut self, path: &Path) -> io::Result<()>;
    fn rename(&mut self, from: &Path, to: &Path) -> io::Result<()>;
    fn sync_parent(&mut self, path: &Path) -> io::Result<()>;

    /// Replaces a file atomically and durably. The caller holds the directory's lock.
    fn replace(&mut self, path: &Path, bytes: &[u8]) -> Result<(), FileError> {
        let draft = draft_of(path);
        self.write_new(&draft, bytes)
            .and_then(|()| self.sync_file(&draft))
            .and_then(|()| self.rename(&draft, path))
            .and_then(|()| self.sync_parent(path))
            .map_err(at(path))
    }
}

/// The operating system's files.
#[derive(Debug)]
pub(crate) struct System;

impl Disk for System {
    fn read(&self, path: &Path) -> Result<Option<Zeroizing<Vec<u8>>>, FileError> {
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            other => other.map_err(at(path))?,
        };
        // A vector that grows leaves copies of the secret behind.
        let mut bytes = Zeroizing::new(Vec::with_capacity(4096));
        let mut file = file.take(MAX_FILE_LEN + 1);
        file.read_to_end(&mut bytes).map_err(at(path))?;
        if file.limit() == 0 {
            return Err(FileError::TooLong(path.into()));
        }
        Ok(Some(bytes))
    }

    fn write_new(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        remove_if_there(path)?;
        let written = private_file().create_new(true).open(path)?.write_all(bytes);
        written.inspect_err(|_| drop(fs::remove_file(path)))
    }

    fn sync_file(&mut self, path: &Path) -> io::Result<()> {
        OpenOptions::new().write(true).open(path)?.sync_all()
    }

    fn rename(&mut self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn sync_parent(&mut self, path: &Path) -> io::Result<()> {
        platform::sync_parent(path)
    }
}

/// The lock on a directory, held until this is dropped.
#[derive(Debug)]
pub(super) struct Lock {
    file: File,
    path: PathBuf,
}

impl Lock {
    /// aiocoap unlinks the file before it lets go, so the one that was opened may be stale.
    const ATTEMPTS: usize = 8;

    pub(super) fn take(dir: &Path) -> Result<Self, FileError> {
        let path = dir.join("lock");
        for _ in 0..Self::ATTEMPTS {
            let file = private_file().create(true).open(&path).map_err(at(&path))?;
            match file.try_lock() {
                Ok(()) if platform::names(&path, &file) => return Ok(Self { file, path }),
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => break,
                Err(TryLockError::Error(error)) => return Err(at(&path)(error)),
            }
        }
        Err(FileError::Locked(dir.into()))
    }

    /// Fails if the lock no longer keeps others out.
    pub(super) fn check(&self) -> Result<(), FileError> {
        let holds = platform::names(&self.path, &self.file);
        holds
            .then_some(())
            .ok_or_else(|| FileError::LockLost(self.path.clone()))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough: a child that another thread is starting shares the descriptor.
        let _ = self.file.unlock();
    }
}

/// Makes a directory, and any above it, that only its owner can enter.
pub(super) fn create_dir(path: &Path) -> Result<(), FileError> {
    let created = platform::private_dir().recursive(true).create(path);
    created
        .and_then(|()| platform::sync_parent(path))
        .map_err(at(path))
}

/// Removes a file, and what a cut replacement left of it.
pub(super) fn remove(path: &Path) -> Result<(), FileError> {
    remove_if_there(&draft_of(path))
        .and_then(|()| remove_if_there(path))
        .and_then(|()| platform::sync_parent(path))
        .map_err(at(path))
}

pub(super) fn refuse_existing(path: &Path) -> Result<(), FileError> {
    match path.symlink_metadata() {
        Ok(_) => Err(FileError::Exists(path.into())),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(error) => Err(at(path)(error)),
    }
}

pub(super) fn at(path: &Path) -> impl Fn(io::Error) -> FileError {
    move |cause| FileError::Io {
        path: path.into(),
        cause,
    }
}

fn draft_of(path: &Path) -> PathBuf {
    path.with_extension("new")
}

fn remove_if_there(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

fn private_file() -> OpenOptions {
    let mut options = platform::private_file();
    options.write(true);
    options
}

#[cfg(unix)]
mod platform {
    use std::fs::{DirBuilder, File, Metadata, OpenOptions};
    use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
    use std::path::Path;

    pub(super) fn private_file() -> OpenOptions {
        let mut options = OpenOptions::new();
        options.mode(0o600);
        options
    }

    pub(super) fn private_dir() -> DirBuilder {
        let mut builder = DirBuilder::new();
        builder.mode(0o700);
        builder
    }

    pub(super) fn sync_parent(path: &Path) -> std::io::Result<()> {
        let parent = path.parent().filter(|parent| *parent != Path::new(""));
        File::open(parent.unwrap_or(Path::new(".")))?.sync_all()
    }

    pub(super) fn names(path: &Path, file: &File) -> bool {
        let identity = |metadata: Metadata| (metadata.dev(), metadata.ino());
        let (named, open) = (path.metadata().map(identity), file.metadata().map(identity));
        matches!((named, open), (Ok(named), Ok(open)) if named == open)
    }
}

#[cfg(not(unix))]
mod platform {
    use std::fs::{DirBuilder, File, OpenOptions};
    use std::path::Path;

    pub(super) fn private_file() -> OpenOptions {
        OpenOptions::new()
    }

    pub(super) fn private_dir() -> DirBuilder {
        DirBuilder::new()
    }

    /// A directory cannot be opened here. Flushing the file is the nearest thing.
    pub(super) fn sync_parent(path: &Path) -> std::io::Result<()> {
        if !path.is_file() {
            return Ok(());
        }
        OpenOptions::new().write(true).open(path)?.sync_all()
    }

    pub(super) fn names(path: &Path, _: &File) -> bool {
        path.exists()
    }
}
