//! A program in the background that is talked to in lines.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use crate::process::Background;

/// How long anything may take that takes moments on an idle machine.
pub(super) const PATIENCE: Duration = Duration::from_secs(90);

/// Waits until `is_done`, for at most [`PATIENCE`].
pub(super) fn wait_until(what: &str, mut is_done: impl FnMut() -> Result<bool>) -> Result<()> {
    let start = Instant::now();
    while !is_done()? {
        ensure!(start.elapsed() < PATIENCE, "waited in vain until {what}");
        thread::sleep(Duration::from_millis(10));
    }
    Ok(())
}

/// Dropping it kills it.
pub(crate) struct Program {
    child: Background,
    lines: Receiver<String>,
}

impl Program {
    /// Its lines are those of its standard output and its standard error.
    pub(super) fn start(mut command: Command) -> Result<Self> {
        let (reader, writer) = std::io::pipe()?;
        command
            .stdin(Stdio::piped())
            .stdout(writer.try_clone()?)
            .stderr(writer);
        let child = Background::start(&mut command)?;
        let (sender, lines) = mpsc::channel();
        let mut read = BufReader::new(reader).lines().map_while(Result::ok);
        thread::spawn(move || read.try_for_each(|line| sender.send(line)));
        Ok(Self { child, lines })
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.0.id()
    }

    /// The next line, or `None` after the last.
    pub(super) fn line(&self) -> Result<Option<String>> {
        match self.lines.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) => bail!("a program has printed nothing for too long"),
            line => Ok(line.ok()),
        }
    }

    /// The lines that are there now.
    pub(super) fn unread(&self) -> Vec<String> {
        self.lines.try_iter().collect()
    }

    /// Passes over lines until one starts with one of `prefixes`, and returns that one.
    pub(super) fn find(&self, prefixes: &[&str]) -> Result<String> {
        let (start, mut passed) = (Instant::now(), String::new());
        while start.elapsed() < PATIENCE
            && let Ok(Some(line)) = self.line()
        {
            if prefixes.iter().any(|prefix| line.starts_with(prefix)) {
                return Ok(line);
            }
            passed += &(line + "\n");
        }
        bail!("no line starts with {prefixes:?} in:\n{passed}")
    }

    /// Gives a command. The answer must start with `expected`, and the rest of it is returned.
    pub(super) fn ask(&mut self, command: &str, expected: &str) -> Result<String> {
        writeln!(
            self.child.0.stdin.as_ref().context("no input")?,
            "{command}"
        )?;
        let answer = self.find(&[expected, "error: ", "2.", "4.", "5."]);
        let answer = answer.with_context(|| format!("`{command}`"))?;
        let rest = answer.strip_prefix(expected).map(|rest| rest.trim().into());
        rest.with_context(|| format!("`{command}` gave `{answer}`, not `{expected}`"))
    }

    /// Sends SIGKILL, and returns the lines that had not been read.
    pub(super) fn kill(mut self) -> Result<Vec<String>> {
        self.child.0.kill()?;
        Ok(self.finish()?.1)
    }

    /// Closes its input, waits for it to succeed, and returns the lines that had not been read.
    pub(super) fn stop(self) -> Result<Vec<String>> {
        let (status, lines) = self.finish()?;
        ensure!(
            status.success(),
            "a program ended with {status}:\n{}",
            lines.join("\n")
        );
        Ok(lines)
    }

    /// Like [`stop`](Self::stop), for a program that must fail and say `cause`.
    pub(super) fn fails_with(self, cause: &str) -> Result<()> {
        let (status, lines) = self.finish()?;
        let output = lines.join("\n");
        ensure!(
            !status.success() && output.contains(cause),
            "no failure with {cause:?}, but {status}:\n{output}"
        );
        Ok(())
    }

    fn finish(mut self) -> Result<(ExitStatus, Vec<String>)> {
        self.child.0.stdin = None;
        let (start, mut lines) = (Instant::now(), Vec::new());
        while let Some(line) = self.line()? {
            ensure!(start.elapsed() < 2 * PATIENCE, "a program does not end");
            lines.push(line);
        }
        Ok((self.child.0.wait()?, lines))
    }
}
