//! A context directory, locked.

use std::path::Path;
use std::string::String;

use super::aiocoap::{self, SECRET_FILE, SETTINGS_FILE};
use super::disk::{self, Disk, System};
use super::sequence::Content;
use super::state_dir::{SEQUENCE_FILE, StateDir, sequence_file};
use super::{FileError, Settings};
use crate::store::{Store, Stored};
use crate::{Context, Fingerprint, KeyOf, KeyProvider, Keys, State};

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
    settings: Settings,
    state: StateDir,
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
        let state = StateDir::open(path)?;
        let settings = Settings::from_dir(state.path())?;
        Ok(Self { settings, state })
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
        dir.state.write_first(State::unused())?;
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
        let _lock = StateDir::open(path)?;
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
        self.state.path()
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
    pub fn into_context<P: KeyProvider>(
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
        let sequence = self.state.sequence()?;
        let state = match sequence.read()? {
            Content::Here(state) => state,
            Content::Moved {
                destination: earlier,
                state: Some(state),
            } if earlier == destination => state,
            Content::Moved { destination, .. } => return Err(sequence.moved(destination)),
        };
        sequence.write(&Content::Moved {
            destination: destination.into(),
            state: Some(state.clone()),
        })?;
        Ok(Moving {
            dir: self,
            destination: destination.into(),
            state,
        })
    }

    fn create_with(path: &Path, settings: &Settings, first: State) -> Result<Self, FileError> {
        settings.parameters().check()?;
        disk::create_dir(path)?;
        let mut state = StateDir::open(path)?;
        for name in [SECRET_FILE, SETTINGS_FILE, SEQUENCE_FILE] {
            disk::refuse_existing(&path.join(name))?;
        }
        // The secret comes last, since aiocoap would start it at zero if it had no state beside it.
        let written = state.write_first(first).and_then(|()| {
            let write = |name, text: &str| System.replace(&path.join(name), text.as_bytes());
            write(SETTINGS_FILE, &aiocoap::settings_json(settings))?;
            write(SECRET_FILE, &aiocoap::secret_json(settings))
        });
        written.inspect_err(|_| drop(remove_files(path)))?;
        let settings = settings.clone();
        Ok(Self { settings, state })
    }
}

impl Store for ContextDir {
    type Error = FileError;

    fn load(&mut self, key: Fingerprint) -> Result<State, FileError> {
        self.state.load(key)
    }

    fn save(&mut self, key: Fingerprint, state: &State) -> Result<(), FileError> {
        self.state.save(key, state)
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
        self.dir.state.sequence()?.write(&Content::Moved {
            destination: self.destination,
            state: None,
        })
    }
}

/// The state goes last, so that the secret is never there without it.
fn remove_files(dir: &Path) -> Result<(), FileError> {
    [SECRET_FILE, SETTINGS_FILE, SEQUENCE_FILE]
        .iter()
        .try_for_each(|name| disk::remove(&dir.join(name)))
}
