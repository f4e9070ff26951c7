//! A file or standard input, read within a limit.

use std::fmt;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use zeroize::Zeroizing;

use crate::encoding::{self, Bytes};
use crate::failure::{Explain, Failure, Result};
use crate::progress::Watched;
use crate::terminal;

/// The most that is read of one kind of input.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) what: &'static str,
    pub(crate) mebibytes: u64,
}

impl Limit {
    pub(crate) const CONTENT: Self = Self::new("a message or a payload in memory", 1024);
    pub(crate) const KEY: Self = Self::new("a key file", 4);
    pub(crate) const PACKET: Self = Self::new("one packet or one line", 1);
    pub(crate) const RULES: Self = Self::new("a rule file", 32);

    const fn new(what: &'static str, mebibytes: u64) -> Self {
        Self { what, mebibytes }
    }

    pub(crate) const fn bytes(self) -> u64 {
        self.mebibytes << 20
    }

    pub(crate) fn exceeded(self) -> Failure {
        let Self { what, mebibytes } = self;
        Failure::unusable(format!("over the limit of {mebibytes} MiB for {what}"))
            .hint("check that it is the right input")
    }

    /// Reads to the end. With the right `size`, no copy of a secret is left behind by growing.
    pub(crate) fn read(self, reader: impl Read, size: Option<u64>) -> Result<Bytes> {
        if size > Some(self.bytes()) {
            return Err(self.exceeded());
        }
        let mut bytes = Zeroizing::new(Vec::new());
        bytes.try_reserve_exact(usize::try_from(size.unwrap_or(1 << 16))?)?;
        let len = reader.take(self.bytes() + 1).read_to_end(&mut bytes)?;
        if len as u64 > self.bytes() {
            return Err(self.exceeded());
        }
        Ok(bytes)
    }
}

/// An argument that names a file, or standard input as `-`.
#[derive(Clone)]
pub(crate) struct Input(PathBuf);

impl From<std::ffi::OsString> for Input {
    fn from(path: std::ffi::OsString) -> Self {
        Self(path.into())
    }
}

impl Input {
    /// The path, unless it is standard input.
    pub(crate) fn path(&self) -> Option<&Path> {
        Some(self.0.as_path()).filter(|path| *path != Path::new("-"))
    }

    /// The size, if it is a regular file.
    pub(crate) fn size(&self) -> Option<u64> {
        let metadata = self.path()?.metadata().ok()?;
        metadata.is_file().then_some(metadata.len())
    }

    pub(crate) fn open(&self) -> Result<Box<dyn Read>> {
        static STDIN_TAKEN: AtomicBool = AtomicBool::new(false);
        if let Some(path) = self.path() {
            let file = File::open(path).at(self)?;
            return Ok(Box::new(Watched::new(file, self.size())));
        }
        if STDIN_TAKEN.swap(true, Ordering::Relaxed) {
            let failure = Failure::unusable("two inputs are to come from standard input");
            return Err(failure.hint("name a file for one of them"));
        }
        if io::stdin().is_terminal() {
            terminal::note("reading from standard input");
        }
        Ok(Box::new(io::stdin()))
    }

    /// The content as it is.
    pub(crate) fn read(&self, limit: Limit) -> Result<Bytes> {
        limit.read(self.open()?, self.size()).at(self)
    }

    /// A message in binary, hex or base64. If it is none of them, it is refused.
    pub(crate) fn read_message(&self, limit: Limit) -> Result<Bytes> {
        let message = encoding::decode(self.read(limit)?)
            .refused()
            .at(self)
            .hint("give it in binary, hex or base64")?;
        if message.is_empty() {
            let failure = Failure::refused("it is empty").at(self);
            return Err(failure.hint("name the file with the message, or pipe it in"));
        }
        Ok(message)
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.path() {
            Some(path) => path.display().fmt(f),
            None => f.write_str("standard input"),
        }
    }
}
