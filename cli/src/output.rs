//! Where results go: standard output, or a file that appears only once it is whole.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use zeroize::Zeroizing;

pub(crate) use crate::draft::Secrecy;
use crate::draft::{self, Draft};
use crate::failure::{Explain, Failure, Result, Status};
use crate::{progress, terminal};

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
        let sink = self.output.open(secrecy)?;
        let hex = self.hex;
        Ok(Sink { hex, ..sink })
    }

    /// A second file, which is binary whatever `--hex` says.
    pub(crate) fn open_beside(&self, path: &Path) -> Result<Sink> {
        Sink::open(Some(path), Secrecy::Public, self.output.force)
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
    writer: BufWriter<Target>,
    name: String,
    is_terminal: bool,
    hex: bool,
}

enum Target {
    Stream(Box<dyn Write + Send>),
    File(Draft),
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stream(stream) => stream.write(bytes),
            Self::File(draft) => draft.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Stream(stream) => stream.flush(),
            Self::File(draft) => draft.flush(),
        }
    }
}

impl Sink {
    fn open(path: Option<&Path>, secrecy: Secrecy, force: bool) -> Result<Self> {
        let is_stdout = |path: &&Path| ["-", "/dev/stdout"].map(Path::new).contains(path);
        let Some(path) = path.filter(|path| !is_stdout(path)) else {
            if secrecy == Secrecy::Key {
                draft::protect_stdout();
            }
            return Ok(Self::stream(io::stdout(), "standard output"));
        };
        let name = path.display();
        let is_stream = path.metadata().is_ok_and(|found| !found.is_file())
            || ["/dev/fd", "/dev/stderr", "/proc"]
                .iter()
                .any(|start| path.starts_with(start));
        if is_stream {
            let stream = File::options().append(true).open(path).at(&name)?;
            return Ok(Self::stream(stream, name));
        }
        let draft = Draft::new(path, secrecy, force).at(&name)?;
        Ok(Self::new(Target::File(draft), name, false))
    }

    fn stream(stream: impl Write + IsTerminal + Send + 'static, name: impl Display) -> Self {
        let is_terminal = stream.is_terminal();
        Self::new(Target::Stream(Box::new(stream)), name, is_terminal)
    }

    fn new(target: Target, name: impl Display, is_terminal: bool) -> Self {
        Self {
            writer: BufWriter::new(target),
            name: name.to_string(),
            is_terminal,
            hex: false,
        }
    }

    /// Whether both lead to the same place.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        match (self.writer.get_ref(), other.writer.get_ref()) {
            (Target::File(one), Target::File(other)) => one.target == other.target,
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
        // In pieces, since the whole would take twice the memory of a long message.
        let mut pieces = bytes.chunks(1 << 16);
        let last = pieces.next_back().unwrap_or_default();
        let encode = |piece| Zeroizing::new(hex::encode(piece));
        pieces.try_for_each(|piece| self.write(encode(piece).as_bytes()))?;
        self.text(format_args!("{}\n", *encode(last)))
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
        match self.writer.into_parts().0 {
            Target::File(draft) => draft.commit().at(self.name),
            Target::Stream(_) => Ok(()),
        }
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
