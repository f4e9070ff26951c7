//! A context directory, locked.

use std::path::{Path, PathBuf};
use std::string::String;

use super::aiocoap::{self, SECRET_FILE, SETTINGS_FILE};
use super::disk::{self, Disk, Lock, System};
use super::sequence::{Content, SequenceFile};
use super::{FileError, Settings};
use crate::store::{Store, Stored};
use crate::{Context, Fingerprint, KeyOf, Keys, Provider, State};

const SEQUENCE_FILE: &str = "sequence.json";

/// A context in a directory of aiocoap's format, locked against other users until it is dropped.
///
/// aiocoap and this crate can use one directory in turn. Unlike aiocoap, this crate never takes a
/// missing `sequence.json` for unused keys. A directory may be moved, but a copy or a restored
/// backup repeats nonces.
///
/// ```
/// use oscore::store::{ContextDir, Stored};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("server");
///
/// ContextDir::create(&path, &oscore::Parameters::new(b"sixteen byte key", &[1], &[0]).into())?;
///
/// let dir = ContextDir::open(&path)?;
/// let keys = oscore::rustcrypto::derive(&dir.settings().parameters())?;
/// let server = Stored::open(oscore::Context::resume(keys), dir)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct ContextDir {
    path: PathBuf,
    settings: Settings,
    sequence: SequenceFile<System>,
    lock: Lock,
}

impl ContextDir {
    /// Reads a directory's settings and takes its lock.
    ///
    /// # Errors
    ///
    /// [`FileError::Locked`], or as for [`Settings::from_dir`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, FileError> {
        // The first reading keeps a lock file out of a directory that is no context. The second
        // has the keys that belong to the state, even if both were replaced in between.
        Settings::from_dir(&path)?;
        let path = absolute(path.as_ref())?;
        let lock = Lock::take(&path)?;
        let settings = Settings::from_dir(&path)?;
        Ok(Self::new(path, settings, lock))
    }

    /// Makes a directory for keys that were never used.
    ///
    /// # Errors
    ///
    /// [`FileError::Exists`] if it holds a context's files, [`FileError::Context`] if the settings
    /// make no context, and failures of the file system, after which no file is left half made.
    pub fn create(path: impl AsRef<Path>, settings: &Settings) -> Result<Self, FileError> {
        Self::create_with(path.as_ref(), settings, State::unused())
    }

    /// Makes a directory for keys that another program has used, and will use no more.
    ///
    /// `next_to_send` must be above every number that it may have sent. The replay window starts as
    /// unknown.
    ///
    /// # Errors
    ///
    /// As for [`create`](Self::create).
    pub fn import(
        path: impl AsRef<Path>,
        settings: &Settings,
        next_to_send: u64,
    ) -> Result<Self, FileError> {
        if next_to_send > crate::MAX_SEQUENCE_NUMBER {
            return Err(crate::Error::Exhausted.into());
        }
        Self::create_with(path.as_ref(), settings, State::new(next_to_send, None))
    }

    /// Declares that the keys of a directory were never used: writes its first `sequence.json`.
    ///
    /// # Errors
    ///
    /// [`FileError::Exists`] if it has one, even a damaged one, or as for [`open`](Self::open).
    pub fn init(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let mut dir = Self::open(path)?;
        refuse_existing(&dir.sequence.path)?;
        dir.sequence.write(&Content::Here(State::unused()))?;
        Ok(dir)
    }

    /// Deletes the keys and the state in a directory, if it has any. Other files stay.
    ///
    /// # Errors
    ///
    /// [`FileError::Locked`], and failures of the file system.
    pub fn remove(path: impl AsRef<Path>) -> Result<(), FileError> {
        let path = path.as_ref();
        if !path.exists() {
            return Ok(());
        }
        let _lock = Lock::take(path)?;
        remove_files(path)
    }

    /// Reads the state of a directory without its lock, to show it. It may be out of date at once.
    ///
    /// # Errors
    ///
    /// [`FileError::NoState`], [`FileError::Damaged`] or [`FileError::Moved`].
    pub fn peek_state(path: impl AsRef<Path>) -> Result<State, FileError> {
        sequence_file(path.as_ref()).state()
    }

    /// The directory, as an absolute path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The settings. Only the keys that they give may use this store.
    pub const fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Derives the keys with this provider, and opens their context on this store.
    ///
    /// # Errors
    ///
    /// [`FileError::NoState`], [`FileError::Damaged`], [`FileError::Moved`], failures of the file
    /// system, and [`FileError::Context`] if the provider lacks an algorithm.
    pub fn into_context<P: Provider>(
        self,
        provider: &P,
    ) -> Result<Stored<Context<KeyOf<P>>, Self>, FileError> {
        let keys = Keys::derive(&self.settings.parameters(), provider)?;
        Stored::open(Context::resume(keys), self)
    }

    /// Starts to move the counter to another store. From now on the directory has none, for aiocoap
    /// too. Give [`Moving::state`] to the other store, then call [`Moving::finish`].
    ///
    /// `destination` names that store in the file and in messages, so it must hold no password.
    /// A move that was cut short can be started again, to the same destination only.
    ///
    /// # Errors
    ///
    /// As for [`peek_state`](Self::peek_state), and failures of the file system.
    pub fn move_to(mut self, destination: &str) -> Result<Moving, FileError> {
        self.lock.check()?;
        let state = match self.sequence.read()? {
            Content::Here(state) => state,
            Content::Moved {
                destination: earlier,
                state: Some(state),
            } if earlier == destination => state,
            Content::Moved { destination, .. } => return Err(self.sequence.moved(destination)),
        };
        self.sequence.write(&Content::Moved {
            destination: destination.into(),
            state: Some(state.clone()),
        })?;
        Ok(Moving {
            dir: self,
            destination: destination.into(),
            state,
        })
    }

    fn new(path: PathBuf, settings: Settings, lock: Lock) -> Self {
        Self {
            sequence: sequence_file(&path),
            path,
            settings,
            lock,
        }
    }

    fn create_with(path: &Path, settings: &Settings, state: State) -> Result<Self, FileError> {
        settings.parameters().check()?;
        let path = absolute(path)?;
        disk::create_dir(&path)?;
        let lock = Lock::take(&path)?;
        for name in [SECRET_FILE, SETTINGS_FILE, SEQUENCE_FILE] {
            refuse_existing(&path.join(name))?;
        }
        let mut dir = Self::new(path, settings.clone(), lock);
        // The secret comes last, since aiocoap would start it at zero if it had no state beside it.
        let written = dir.sequence.write(&Content::Here(state)).and_then(|()| {
            let write = |name, text: &str| System.replace(&dir.path.join(name), text.as_bytes());
            write(SETTINGS_FILE, &aiocoap::settings_json(settings))?;
            write(SECRET_FILE, &aiocoap::secret_json(settings))
        });
        written.inspect_err(|_| drop(remove_files(&dir.path)))?;
        Ok(dir)
    }
}

impl Store for ContextDir {
    type Error = FileError;

    fn load(&mut self, key: Fingerprint) -> Result<State, FileError> {
        self.lock.check()?;
        self.sequence.load(key)
    }

    fn save(&mut self, key: Fingerprint, state: &State) -> Result<(), FileError> {
        self.lock.check()?;
        self.sequence.save(key, state)
    }
}

/// A counter on its way from a directory to another store, from [`ContextDir::move_to`].
#[derive(Debug)]
#[must_use = "until it is finished, the move can be made again"]
pub struct Moving {
    dir: ContextDir,
    destination: String,
    state: State,
}

impl Moving {
    /// The settings of the context.
    pub const fn settings(&self) -> &Settings {
        self.dir.settings()
    }

    /// What the other store must start from. If it already has a state for the key, it keeps that.
    pub const fn state(&self) -> &State {
        &self.state
    }

    /// Forgets the state, now that the other store has it durably.
    ///
    /// # Errors
    ///
    /// The file system failed. The directory stays disabled.
    pub fn finish(mut self) -> Result<(), FileError> {
        self.dir.sequence.write(&Content::Moved {
            destination: self.destination,
            state: None,
        })
    }
}

fn sequence_file(dir: &Path) -> SequenceFile<System> {
    SequenceFile {
        disk: System,
        path: dir.join(SEQUENCE_FILE),
    }
}

/// The process may change its working directory while the context is open.
fn absolute(path: &Path) -> Result<PathBuf, FileError> {
    std::path::absolute(path).map_err(disk::at(path))
}

fn refuse_existing(path: &Path) -> Result<(), FileError> {
    match path.symlink_metadata() {
        Ok(_) => Err(FileError::Exists(path.into())),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
        Err(error) => Err(disk::at(path)(error)),
    }
}

/// The state goes last, so that the secret is never there without it.
fn remove_files(dir: &Path) -> Result<(), FileError> {
    [SECRET_FILE, SETTINGS_FILE, SEQUENCE_FILE]
        .iter()
        .try_for_each(|name| disk::remove(&dir.join(name)))
}
