//! Debian's packages, unpacked under `target/`, so that nothing on the machine is replaced.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::process::{read, run, target_dir};

fn tree() -> PathBuf {
    target_dir().join("debian")
}

/// A program from `packages`, which are unpacked first with whatever they need that the machine
/// lacks.
pub(crate) fn program(packages: &[&str], name: &str) -> Result<Command> {
    let mut command = Command::new(unpack(packages)?.join("usr/bin").join(name));
    command.env("LD_LIBRARY_PATH", library_path()?);
    Ok(command)
}

/// Unpacks `packages` unless that was done, and returns the root of the tree.
pub(crate) fn unpack(packages: &[&str]) -> Result<PathBuf> {
    let done = tree().join(format!("{}.done", packages.join("+")));
    if done.exists() {
        return Ok(tree());
    }
    let advice = || format!("cannot get Debian's {}", packages.join(", "));
    run(Command::new("apt-get").args(["update", "-qq"])).with_context(advice)?;
    let plan = "install --simulate --reinstall --no-install-recommends".split(' ');
    let plan = read(Command::new("apt-get").args(plan).args(packages)).with_context(advice)?;
    let needed = plan
        .lines()
        .filter_map(|line| line.strip_prefix("Inst ")?.split(' ').next());

    let downloads = tempfile::tempdir()?;
    let mut download = Command::new("apt-get");
    download.args(["download", "-qq", "-o", "APT::Sandbox::User=root"]);
    run(download.current_dir(&downloads).args(needed)).with_context(advice)?;
    fs::create_dir_all(tree())?;
    for package in fs::read_dir(&downloads)? {
        run(Command::new("dpkg")
            .arg("-x")
            .arg(package?.path())
            .arg(tree()))?;
    }
    fs::write(done, "")?;
    Ok(tree())
}

fn library_path() -> Result<OsString> {
    let host = format!("{}-linux-gnu", env::consts::ARCH);
    let folders = [
        format!("usr/lib/{host}"),
        format!("lib/{host}"),
        "usr/lib".into(),
    ];
    Ok(env::join_paths(folders.map(|folder| tree().join(folder)))?)
}
