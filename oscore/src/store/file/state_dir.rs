//! A directory with a `sequence.json` and its lock.

use std::path::{Path, PathBuf};

use super::FileError;
use super::disk::{self, Lock, System};
use super::sequence::{Content, SequenceFile};
use crate::store::Store;
use crate::{Fingerprint, State};

pub(super) const SEQUENCE_FILE: &str = "sequence.json";

/// The state of one key in a directory, locked until it is dropped.
///
/// It is a [`ContextDir`](super::ContextDir) without the settings, for keys that are kept elsewhere.
/// Each key needs one directory, and always the same one.
///
/// ```
/// use oscore::store::{StateDir, Stored};
/// use oscore::{Context, Parameters, rustcrypto};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("state");
///
/// StateDir::create(&path)?;
///
/// let keys = rustcrypto::derive(&Parameters::new(b"sixteen byte key", &[0], &[1]))?;
/// let client = Stored::open(Context::resume(keys), StateDir::open(&path)?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct StateDir {
    path: PathBuf,
    sequence: SequenceFile<System>,
    lock: Lock,
}

impl StateDir {
    /// Takes the lock of a directory.
    ///
    /// # Errors
    ///
    /// [`FileError::Locked`], and failures of the file system.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, FileError> {
        // The process may change its working directory while the context is open.
        let path = std::path::absolute(&path).map_err(disk::at(path.as_ref()))?;
        Ok(Self {
            lock: Lock::take(&path)?,
            sequence: sequence_file(&path),
            path,
        })
    }

    /// Makes a directory, and declares that its key was never used.
    ///
    /// # Errors
    ///
    /// [`FileError::Exists`] if it has a state, or as for [`open`](Self::open).
    pub fn create(path: impl AsRef<Path>) -> Result<Self, FileError> {
        disk::create_dir(path.as_ref())?;
        let mut dir = Self::open(path)?;
        dir.write_first(State::unused())?;
        Ok(dir)
    }

    /// The directory, as an absolute path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn write_first(&mut self, state: State) -> Result<(), FileError> {
        disk::refuse_existing(&self.sequence.path)?;
        self.sequence()?.write(&Content::Here(state))
    }

    /// The file, as long as the lock holds.
    pub(super) fn sequence(&mut self) -> Result<&mut SequenceFile<System>, FileError> {
        self.lock.check()?;
        Ok(&mut self.sequence)
    }
}

impl Store for StateDir {
    type Error = FileError;

    fn load(&mut self, key: Fingerprint) -> Result<State, FileError> {
        self.sequence()?.load(key)
    }

    fn save(&mut self, key: Fingerprint, state: &State) -> Result<(), FileError> {
        self.sequence()?.save(key, state)
    }
}

pub(super) fn sequence_file(dir: &Path) -> SequenceFile<System> {
    SequenceFile {
        disk: System,
        path: dir.join(SEQUENCE_FILE),
    }
}
