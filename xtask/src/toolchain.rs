//! A cargo that builds for another target.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::debian;
use crate::process::{self, read, root, target_dir};

/// Cargo for `target`, with `args` split at spaces, and with its own output folder.
///
/// It is the usual cargo if rustup has the target or can add it. Otherwise it is Debian's, which builds
/// the crates `library` of the standard library from source.
pub(crate) fn cargo(target: &str, library: &str, args: &str) -> Result<Command> {
    let sysroot = PathBuf::from(read(Command::new("rustc").args(["--print", "sysroot"]))?.trim());
    let added = || {
        let outcome = Command::new("rustup")
            .args(["target", "add", target])
            .output();
        outcome.is_ok_and(|outcome| outcome.status.success())
    };
    let mut command = match sysroot.join("lib/rustlib").join(target).is_dir() || added() {
        true => process::cargo(args),
        false => from_source(&sysroot, library, args)?,
    };
    command
        .env("CARGO_BUILD_TARGET", target)
        .env("CARGO_TARGET_DIR", output_dir());
    Ok(command)
}

pub(crate) fn output_dir() -> PathBuf {
    target_dir().join("cross")
}

fn from_source(sysroot: &Path, library: &str, args: &str) -> Result<Command> {
    let packages = ["rustc-web", "cargo-web", "rust-web-src"];
    let mut command = debian::program(&packages, "cargo")?;
    let tools = debian::unpack(&packages)?.join("usr/bin");
    // Debian's compiler comes without `rust-lld`, and rustup's has one.
    let host = read(Command::new("rustc").args(["--print", "host-tuple"]))?;
    let linkers = sysroot.join("lib/rustlib").join(host.trim()).join("bin");
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path = env::split_paths(&inherited).chain([linkers, tools.clone()]);
    command
        .current_dir(root())
        .args(args.split_whitespace())
        .env("PATH", env::join_paths(path)?)
        .env("RUSTC", tools.join("rustc"))
        .env("RUSTC_BOOTSTRAP", "1")
        .env("CARGO_UNSTABLE_BUILD_STD", library);
    Ok(command)
}
