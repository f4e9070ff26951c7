//! A scratch directory to run commands in.

use std::fs;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use tempfile::TempDir;

pub(crate) const BACKENDS: [&str; 3] = ["rustcrypto", "ring", "aws-lc-rs"];

pub(crate) struct Dir(TempDir);

/// What a command did.
pub(crate) struct Ran {
    line: String,
    pub(crate) status: Option<i32>,
    pub(crate) stdout: Vec<u8>,
    pub(crate) stderr: String,
}

/// A file of `tests/data`.
pub(crate) fn data(name: &str) -> Vec<u8> {
    fs::read(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/data")
            .join(name),
    )
    .unwrap()
}

impl Dir {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in a directory, sorted.
    pub(crate) fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A command line, split at spaces outside single quotes.
    pub(crate) fn command(&self, line: &str) -> std::process::Command {
        let mut words = line
            .split('\'')
            .enumerate()
            .flat_map(|(index, part)| match index % 2 {
                0 => part.split_whitespace().collect(),
                _ => vec![part],
            });
        let mut command = std::process::Command::new(match words.next().unwrap() {
            "cose" => env!("CARGO_BIN_EXE_cose"),
            "oscore" => env!("CARGO_BIN_EXE_oscore"),
            "schc" => env!("CARGO_BIN_EXE_schc"),
            other => other,
        });
        command.args(words).current_dir(self.0.path());
        command
    }

    pub(crate) fn run(&self, line: &str) -> Ran {
        self.pipe("", line)
    }

    pub(crate) fn pipe(&self, stdin: impl AsRef<[u8]>, line: &str) -> Ran {
        let mut command = Command::from_std(self.command(line));
        let output = command.write_stdin(stdin.as_ref()).output().unwrap();
        Ran {
            line: line.into(),
            status: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Makes the key `name`, with `name` as its `kid`, and `name.pub` if it has a public part.
    pub(crate) fn key(&self, name: &str, alg: &str) {
        self.run(&format!(
            "cose key generate --alg '{alg}' --kid {name} -o {name}"
        ))
        .ok();
        self.run(&format!("cose key public {name} -o {name}.pub"));
    }

    /// Joins fewer than 24 binary keys into a `COSE_KeySet`.
    pub(crate) fn key_set(&self, name: &str, keys: &[&str]) {
        let mut set = vec![0x80 + u8::try_from(keys.len()).unwrap()];
        set.extend(keys.iter().flat_map(|key| self.read(key)));
        self.write(name, set);
    }
}

impl Ran {
    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(
            self.status,
            Some(status),
            "`{}`: {}",
            self.line,
            self.stderr
        );
        self
    }

    /// The output of a success.
    #[track_caller]
    pub(crate) fn ok(self) -> Vec<u8> {
        self.exits(0).stdout
    }

    /// The same, as text.
    #[track_caller]
    pub(crate) fn text(self) -> String {
        String::from_utf8(self.ok()).unwrap()
    }

    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        assert!(
            self.stderr.contains(words),
            "`{}` lacks {words:?}: {}",
            self.line,
            self.stderr
        );
        self
    }

    /// A failure with no output, that says what to do, and has `words` in its message.
    #[track_caller]
    pub(crate) fn fails(self, status: i32, words: &str) {
        let ran = self.exits(status).says("error: ").says(words);
        assert!(
            ran.stderr.contains("hint: ") || ran.stderr.contains("--help"),
            "{}",
            ran.stderr
        );
        assert_eq!(ran.stdout, b"", "`{}`", ran.line);
    }
}

/// `text` as editors and shells save it.
pub(crate) fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
        windows.into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        format!("\n \n{}\n", text.replace('\n', " \t\n\n  ")).into(),
    ]
}
