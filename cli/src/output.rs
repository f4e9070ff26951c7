//! Where results go: standard output, or a file that appears only once it is whole.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use tempfile::TempPath;
use zeroize::Zeroizing;

use crate::failure::{Explain, Failure, Result, Status};
use crate::{key_file, progress, terminal};

/// `-o` and `--force`.
#[derive(Args)]
pub(crate) struct Output {
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "FILE", display_order = 100)]
    output: Option<PathBuf>,
    /// Overwrite a file even if it holds, or is to hold, a secret key
    #[arg(long, display_order = 102)]
    force: bool,
}

/// `-o`, `--force` and `--hex`.
#[derive(Args)]
pub(crate) struct BinaryOutput {
    #[command(flatten)]
    output: Output,
    /// Write a line of hex, and not binary
    #[arg(long, display_order = 101)]
    hex: bool,
}

/// Who may read a result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Secrecy {
    Public,
    /// Its file has mode 0600.
    Plaintext,
    /// Its file has mode 0600, and replaces another only with `--force`.
    Key,
}

impl Output {
    /// Checks that the result can be written, so call it before any work that cannot be undone.
    pub(crate) fn open(&self, secrecy: Secrecy) -> Result<Sink> {
        Sink::open(self.output.as_deref(), secrecy, self.force)
    }

    /// Writes a whole report.
    pub(crate) fn text(&self, text: impl Display) -> Result {
        let mut sink = self.open(Secrecy::Public)?;
        sink.text(text)?;
        sink.finish()
    }
}

impl BinaryOutput {
    /// As [`Output::open`].
    pub(crate) fn open(&self, secrecy: Secrecy) -> Result<Sink> {
        self.open_at(self.output.output.as_deref(), secrecy)
    }

    /// Another file, under the same flags.
    pub(crate) fn open_at(&self, path: Option<&Path>, secrecy: Secrecy) -> Result<Sink> {
        let sink = Sink::open(path, secrecy, self.output.force)?;
        let hex = self.hex;
        Ok(Sink { hex, ..sink })
    }

    /// Writes a whole message or key.
    pub(crate) fn binary(&self, bytes: &[u8], secrecy: Secrecy) -> Result {
        let mut sink = self.open(secrecy)?;
        sink.binary(bytes)?;
        sink.finish()
    }
}

/// An open output. If it is dropped before [`finish`](Self::finish), its file never appears.
pub(crate) struct Sink {
    writer: BufWriter<Box<dyn Write + Send>>,
    name: String,
    is_terminal: bool,
    hex: bool,
    draft: Option<Draft>,
}

impl Sink {
    fn open(path: Option<&Path>, secrecy: Secrecy, force: bool) -> Result<Self> {
        let is_stdout = |path: &&Path| ["-", "/dev/stdout"].map(Path::new).contains(path);
        let Some(path) = path.filter(|path| !is_stdout(path)) else {
            if secrecy == Secrecy::Key {
                mode::protect_stdout();
            }
            return Ok(Self::new(io::stdout(), "standard output", None));
        };
        let name = path.display();
        let is_stream = path.metadata().is_ok_and(|found| !found.is_file())
            || ["/dev/fd", "/dev/stderr", "/proc"]
                .iter()
                .any(|start| path.starts_with(start));
        if is_stream {
            let stream = File::options().append(true).open(path).at(&name)?;
            return Ok(Self::new(stream, name, None));
        }
        let draft = Draft::create(path, secrecy, force).at(&name)?;
        Ok(Self::new(draft.file.try_clone()?, name, Some(draft)))
    }

    fn new(
        stream: impl Write + IsTerminal + Send + 'static,
        name: impl Display,
        draft: Option<Draft>,
    ) -> Self {
        Self {
            is_terminal: stream.is_terminal(),
            writer: BufWriter::new(Box::new(stream)),
            name: name.to_string(),
            hex: false,
            draft,
        }
    }

    /// Whether both lead to the same place.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        match (&self.draft, &other.draft) {
            (Some(one), Some(other)) => one.target == other.target,
            _ => self.name == other.name,
        }
    }

    /// Writes text. On a terminal its control characters are escaped.
    pub(crate) fn text(&mut self, text: impl Display) -> Result {
        let text = Zeroizing::new(text.to_string());
        if !self.is_terminal {
            return self.write(text.as_bytes());
        }
        progress::suspend(|| {
            self.write(Zeroizing::new(terminal::escape(&text)).as_bytes())?;
            self.flush()
        })
    }

    /// Writes a line of hex.
    pub(crate) fn hex_line(&mut self, bytes: &[u8]) -> Result {
        self.text(format_args!("{}\n", *Zeroizing::new(hex::encode(bytes))))
    }

    /// Writes bytes as they are, or with `--hex` or on a terminal as a line of hex.
    pub(crate) fn binary(&mut self, bytes: &[u8]) -> Result {
        if self.is_terminal && !self.hex {
            terminal::note(
                "this is binary, and is shown in hex: -o FILE or a pipe gets it as it is",
            );
        }
        if self.hex || self.is_terminal {
            return self.hex_line(bytes);
        }
        self.write(bytes)
    }

    /// Like [`binary`](Self::binary), but a terminal gets a payload in UTF-8 as text.
    pub(crate) fn payload(&mut self, bytes: &[u8]) -> Result {
        let readable = (self.is_terminal && !self.hex).then(|| str::from_utf8(bytes));
        match readable {
            Some(Ok(text)) if text.is_empty() || text.ends_with('\n') => self.text(text),
            Some(Ok(text)) => self.text(format_args!("{text}\n")),
            _ => self.binary(bytes),
        }
    }

    /// Sends on what has been written.
    pub(crate) fn flush(&mut self) -> Result {
        self.writer.flush().map_err(|error| self.failure(error))
    }

    /// Puts the file in its place.
    pub(crate) fn finish(mut self) -> Result {
        self.flush()?;
        self.draft.map_or(Ok(()), Draft::commit).at(self.name)
    }

    fn write(&mut self, bytes: &[u8]) -> Result {
        (self.writer.write_all(bytes)).map_err(|error| self.failure(error))
    }

    fn failure(&self, error: io::Error) -> Failure {
        match error.kind() {
            // The reader has seen all that it wanted to.
            io::ErrorKind::BrokenPipe => Failure::silent(Status::Unusable),
            _ => Failure::from(error).at(&self.name),
        }
    }
}

/// A file beside its target, until it is whole.
struct Draft {
    file: File,
    path: TempPath,
    target: PathBuf,
    may_replace: bool,
}

impl Draft {
    fn create(path: &Path, secrecy: Secrecy, force: bool) -> Result<Self> {
        // A link stays a link.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let may_replace = force || secrecy != Secrecy::Key;
        let old = target.metadata().ok();
        if !force && let Some(old) = &old {
            let objection = if !may_replace {
                Some("it already exists")
            } else if holds_secret(&target) {
                Some("it holds a secret key or its state")
            } else {
                old.permissions().readonly().then_some("it is read-only")
            };
            if let Some(objection) = objection {
                let hint = "write to another file, or overwrite this one with --force";
                return Err(Failure::unusable(objection).hint(hint));
            }
        }
        let directory = target.parent().unwrap_or(&target);
        // The error of making the draft would name the draft.
        directory.metadata()?;
        let mut builder = tempfile::Builder::new();
        if secrecy == Secrecy::Public {
            if let Some(permissions) = old.map(|old| old.permissions()).or(mode::shared()) {
                builder.permissions(permissions);
            }
        }
        let (file, path) = builder.tempfile_in(directory)?.into_parts();
        Ok(Self {
            file,
            path,
            target,
            may_replace,
        })
    }

    fn commit(self) -> io::Result<()> {
        self.file.sync_all()?;
        let moved = if self.may_replace {
            self.path.persist(&self.target)
        } else {
            self.path.persist_noclobber(&self.target)
        };
        moved.map_err(|failed| failed.error)
    }
}

/// Whether the file is a private or symmetric key, or belongs to an OSCORE context.
fn holds_secret(path: &Path) -> bool {
    use oscore::store::Settings;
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
    pub(super) fn protect_stdout() {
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

    pub(super) fn protect_stdout() {}
}
