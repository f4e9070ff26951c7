//! An output file that appears only once it is whole.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use oscore::store::Settings;
use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};
use crate::key_file;

pub(crate) use mode::protect_stdout;

/// Who may read a result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Secrecy {
    Public,
    /// Its file has mode 0600.
    Plaintext,
    /// Its file has mode 0600, and replaces another only with `--force`.
    Key,
}

/// A file beside its target. It is made at the first write, so that a command that is interrupted
/// while it reads or computes leaves nothing behind.
pub(crate) struct Draft {
    pub(crate) target: PathBuf,
    /// `None` for mode 0600.
    permissions: Option<Permissions>,
    may_replace: bool,
    file: Option<NamedTempFile>,
}

impl Draft {
    /// Checks that the target may be written, and can be.
    pub(crate) fn new(path: &Path, secrecy: Secrecy, force: bool) -> Result<Self> {
        // A link stays a link.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let may_replace = force || secrecy != Secrecy::Key;
        let old = target.metadata().ok().map(|old| old.permissions());
        if !force && let Some(old) = &old {
            let objection = if !may_replace {
                Some("it already exists")
            } else if holds_secret(&target) {
                Some("it holds a secret key or its state")
            } else {
                old.readonly().then_some("it is read-only")
            };
            if let Some(objection) = objection {
                let hint = "write to another file, or overwrite this one with --force";
                return Err(Failure::unusable(objection).hint(hint));
            }
        }
        let draft = Self {
            target,
            permissions: old
                .or(mode::shared())
                .filter(|_| secrecy == Secrecy::Public),
            may_replace,
            file: None,
        };
        drop(draft.create()?);
        Ok(draft)
    }

    /// Puts the file in its place.
    pub(crate) fn commit(mut self) -> io::Result<()> {
        let file = self.file.take().map_or_else(|| self.create(), Ok)?;
        file.as_file().sync_all()?;
        let moved = if self.may_replace {
            file.persist(&self.target)
        } else {
            file.persist_noclobber(&self.target)
        };
        moved.map(drop).map_err(|failed| failed.error)
    }

    fn create(&self) -> io::Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        if let Some(permissions) = &self.permissions {
            builder.permissions(permissions.clone());
        }
        let made = builder.tempfile_in(self.target.parent().unwrap_or(&self.target));
        // The whole error would name the draft, of which the user knows nothing.
        made.map_err(|error| match error.kind() {
            kind @ io::ErrorKind::NotFound => io::Error::new(kind, "its directory does not exist"),
            kind => kind.into(),
        })
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = self.file.take().map_or_else(|| self.create(), Ok)?;
        self.file.insert(file).as_file_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether the file is a private or symmetric key, or belongs to an OSCORE context.
fn holds_secret(path: &Path) -> bool {
    let names = ["secret.json", "settings.json", "sequence.json"];
    let in_context = names.iter().any(|name| path.ends_with(name))
        && path
            .parent()
            .is_some_and(|dir| Settings::from_dir(dir).is_ok());
    in_context || Settings::from_path(path).is_ok() || key_file::holds_secret(path)
}

#[cfg(unix)]
mod mode {
    use std::fs::{File, Permissions};
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::fs::PermissionsExt;

    /// That of an ordinary new file, before the umask. A draft otherwise has 0600.
    pub(super) fn shared() -> Option<Permissions> {
        Some(Permissions::from_mode(0o666))
    }

    /// Gives mode 0600 to a file that the shell has just made for `>`, if it can.
    pub(crate) fn protect_stdout() {
        if let Ok(file) = io::stdout().as_fd().try_clone_to_owned().map(File::from)
            && file
                .metadata()
                .is_ok_and(|found| found.is_file() && found.len() == 0)
        {
            let _ = file.set_permissions(Permissions::from_mode(0o600));
        }
    }
}

#[cfg(not(unix))]
mod mode {
    pub(super) fn shared() -> Option<std::fs::Permissions> {
        None
    }

    pub(crate) fn protect_stdout() {}
}
