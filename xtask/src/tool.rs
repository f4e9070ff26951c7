//! Cargo's subcommands that the tasks need, installed under `target/`.

use std::process::Command;

use anyhow::Result;

use crate::process::{self, target_dir};

/// A subcommand's name and version.
pub(crate) struct Tool(&'static str, &'static str);

pub(crate) const DENY: Tool = Tool("deny", "0.22.2");
pub(crate) const FUZZ: Tool = Tool("fuzz", "0.13.2");
pub(crate) const SEMVER_CHECKS: Tool = Tool("semver-checks", "0.51.0");

impl Tool {
    /// The subcommand, in the root of the workspace. `args` is split at spaces.
    pub(crate) fn command(&self, args: &str) -> Result<Command> {
        let (Self(name, version), tools) = (self, target_dir().join("tools"));
        // Cargo does nothing if that version is there. A debug build is ready much sooner.
        let install = format!("install --quiet --locked --debug cargo-{name}@{version} --root");
        process::run(process::cargo(&install).arg(&tools))?;
        let mut command = process::program(tools.join(format!("bin/cargo-{name}")));
        command.arg(name).args(args.split_whitespace());
        Ok(command)
    }
}
