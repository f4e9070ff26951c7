//! A PostgreSQL server of our own, on loopback, that lasts as long as a check.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::peer::free_port;
use super::program::Program;
use crate::process;

/// PostgreSQL refuses to run as root, so root runs it as this user and group.
const NOBODY: u32 = 65534;

pub(crate) struct Postgres {
    programs: PathBuf,
    folder: TempDir,
    is_root: bool,
    port: u16,
}

impl Postgres {
    /// `settings` are lines for `postgresql.conf`.
    pub(crate) fn start(settings: &[&str]) -> Result<Self> {
        if programs().is_none() {
            process::need_debian_package("postgresql", "/usr/lib/postgresql/*/bin/initdb")?;
        }
        let folder = tempfile::tempdir()?;
        let database = Self {
            programs: programs().context("the package `postgresql` has no initdb")?,
            is_root: folder.path().metadata()?.uid() == 0,
            port: free_port()?,
            folder,
        };
        if database.is_root {
            chown(&database.folder, Some(NOBODY), Some(NOBODY))?;
        }
        let options = [
            "--username=oscore",
            "--auth=trust",
            "--no-locale",
            "--encoding=UTF8",
            "--no-sync",
        ];
        process::read(database.command("initdb").args(options))?;
        let (port, settings) = (database.port, settings.join("\n"));
        fs::write(
            database.folder.path().join("data/postgresql.conf"),
            format!(
                "listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = ''\n{settings}\n"
            ),
        )?;
        database.resume()?;
        Ok(database)
    }

    pub(crate) fn url(&self) -> String {
        format!("postgresql://oscore@127.0.0.1:{}/postgres", self.port)
    }

    /// Stops it as a crash would: what it has not written is lost.
    pub(super) fn crash(&self) -> Result<()> {
        self.control(&["stop", "--mode=immediate"])
    }

    pub(super) fn resume(&self) -> Result<()> {
        let log = || fs::read_to_string(self.folder.path().join("log")).unwrap_or_default();
        self.control(&["start", "--log=log"]).with_context(log)
    }

    pub(super) fn sql(&self, statement: &str) -> Result<String> {
        let options = [
            "--no-psqlrc",
            "--no-align",
            "--tuples-only",
            "--command",
            statement,
            &self.url(),
        ];
        Ok(process::read(self.command("psql").args(options))?
            .trim()
            .into())
    }

    /// A session that takes statements until it is stopped.
    pub(super) fn session(&self) -> Result<Program> {
        let mut psql = self.command("psql");
        psql.args(["--no-psqlrc", &self.url()]);
        Program::start(psql)
    }

    pub(super) fn dump(&self) -> Result<String> {
        process::read(self.command("pg_dump").arg(self.url()))
    }

    fn control(&self, arguments: &[&str]) -> Result<()> {
        let mut command = self.command("pg_ctl");
        process::run(
            command
                .args(["--silent", "--wait", "--timeout=90"])
                .args(arguments),
        )
    }

    fn command(&self, name: &str) -> Command {
        let mut command = Command::new(self.programs.join(name));
        command
            .env_clear()
            .env("PGDATA", self.folder.path().join("data"))
            .current_dir(&self.folder);
        if self.is_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        if self.folder.path().join("data/postmaster.pid").exists()
            && let Err(error) = self.crash()
        {
            eprintln!("PostgreSQL may still be running: {error}");
        }
    }
}

/// Where Debian keeps the programs of the newest version that is installed.
fn programs() -> Option<PathBuf> {
    let versions = fs::read_dir("/usr/lib/postgresql").ok()?.flatten();
    let folders = versions.map(|version| version.path().join("bin"));
    folders
        .filter(|folder| folder.join("initdb").exists())
        .max()
}
