//! The two directories of a context.

use std::path::PathBuf;

use anyhow::Result;
use oscore::store::{ContextDir, Settings};
use oscore::{Parameters, SystemRng};
use tempfile::TempDir;

pub(crate) struct Pair {
    pub(super) folder: TempDir,
    /// The client's.
    pub(super) settings: Settings,
}

impl Pair {
    /// A fresh secret, with `id` as the client's Sender ID.
    pub(crate) fn new(id: u8) -> Result<Self> {
        let pair = Self {
            folder: tempfile::tempdir()?,
            settings: Settings::generate(Parameters::new(b"", &[id], &[]), &mut SystemRng)?,
        };
        ContextDir::create(pair.client(), &pair.settings)?;
        ContextDir::create(pair.server(), &pair.settings.mirrored())?;
        Ok(pair)
    }

    pub(crate) fn client(&self) -> PathBuf {
        self.folder.path().join("client")
    }

    pub(crate) fn server(&self) -> PathBuf {
        self.folder.path().join("server")
    }
}
