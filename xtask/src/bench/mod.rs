//! `cargo xtask bench`: our speed beside that of other implementations.

mod net;

use std::process::Command;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::process::{self, need_debian_package, root, target_dir};
use crate::python;

/// All but `Net` are programs of `xtask/bench`, each behind the feature of its name.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Subject {
    /// Reading COSE messages, beside coset
    Cose,
    /// OSCORE round trips, beside the crates `oscore` and `liboscore`
    Oscore,
    /// Compression, beside the crate `schc` and microschc
    Schc,
    /// A table of algorithm by backend
    Algorithms,
    /// Requests a second, beside aiocoap's server
    Net,
}

/// With `check`, a missed target is an error.
pub(crate) fn run(only: &[Subject], check: bool) -> Result<()> {
    let subjects = if only.is_empty() {
        Subject::value_variants()
    } else {
        only
    };
    let mut failed = Vec::new();
    for &subject in subjects {
        let profiles: &[&str] = match subject {
            Subject::Net | Subject::Algorithms => &["release"],
            _ => &["release", "lto"],
        };
        for profile in profiles {
            println!("## {subject:?}, profile {profile}\n");
            if let Err(error) = measure(subject, profile, check) {
                println!("FAILED: {error:#}\n");
                failed.push((subject, profile));
            }
        }
    }
    ensure!(
        failed.is_empty(),
        "benchmarks failed or missed a target: {failed:?}"
    );
    Ok(())
}

fn measure(subject: Subject, profile: &str, check: bool) -> Result<()> {
    if subject == Subject::Net {
        return net::run(check);
    }
    let name = format!("{subject:?}").to_lowercase();
    let mut command = cargo(&format!(
        "run --quiet --profile {profile} --bin {name} --features {name}"
    ))?;
    // For the peers that are written in Python.
    command.env("PEER_PYTHON", python::program("python")?.get_program());
    process::run(command.arg("--").args(check.then_some("--check")))
}

/// Cargo in `xtask/bench`, with what its peers need in order to build.
pub(crate) fn cargo(args: &str) -> Result<Command> {
    need_debian_package("clang", "/usr/bin/clang")?;
    need_debian_package("libclang-dev", "/usr/share/doc/libclang-dev")?;
    let mut command = process::cargo(args);
    command
        .current_dir(root().join("xtask/bench"))
        .env("CARGO_TARGET_DIR", target_dir().join("bench"));
    Ok(command)
}
