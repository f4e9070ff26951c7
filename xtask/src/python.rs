//! The virtual environment that holds the Python peers and linters.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::{root, run, target_dir};

/// A program of the virtual environment, which is made or brought up to date first.
pub(crate) fn program(name: &str) -> Result<Command> {
    let mut command = Command::new(environment()?.join("bin").join(name));
    command.env("PYTHONDONTWRITEBYTECODE", "1");
    Ok(command)
}

/// A script of `xtask/peers`.
pub(crate) fn script(name: &str) -> Result<Command> {
    let mut command = program("python")?;
    command.arg(root().join("xtask/peers").join(name));
    Ok(command)
}

fn environment() -> Result<PathBuf> {
    let venv = target_dir().join("venv");
    let requirements = root().join("xtask/peers/requirements.txt");
    let wanted = fs::read_to_string(&requirements)?;
    let installed = venv.join("requirements.txt");
    if fs::read_to_string(&installed).ok().as_ref() != Some(&wanted) {
        run(Command::new("python3").args(["-m", "venv"]).arg(&venv))
            .context("the peers need Python 3.11 or later, with its venv module")?;
        run(Command::new(venv.join("bin/pip"))
            .args(["install", "--quiet", "--requirement"])
            .arg(&requirements))?;
        fs::write(installed, wanted)?;
    }
    Ok(venv)
}
