//! `cargo xtask ci`: every check beyond `cargo test --workspace`.

use std::process::Command;
use std::time::Instant;

use anyhow::Result;

use crate::process::{self, cargo, root, target_dir};
use crate::{bench, cross, firmware, interop, python};

/// The libraries that have the tiers "nothing" and `alloc`.
const TIERED: [&str; 6] = [
    "coap-schc",
    "coap-wire",
    "cose-core",
    "cose-crypto-ring",
    "cose-crypto-rustcrypto",
    "cose-oscore",
];

pub(crate) fn run() -> Result<()> {
    step("rustfmt", &mut cargo("fmt --all --check"))?;
    clippy("--workspace --all-targets --all-features")?;
    for package in TIERED {
        for features in [
            "--no-default-features",
            "--no-default-features --features alloc",
            "--all-features",
        ] {
            clippy(&format!("--package {package} {features}"))?;
        }
    }
    clippy("--package oscore-net --no-default-features")?;
    // Alone, as `cargo install` builds it: the workspace would lend it features that it forgot.
    clippy("--package cose-cli")?;
    step(
        "rustdoc",
        cargo("doc --locked --workspace --all-features --no-deps --exclude xtask")
            .env("RUSTDOCFLAGS", "-D warnings"),
    )?;
    step(
        "tests with all features",
        &mut cargo("test --locked --workspace --all-features --quiet"),
    )?;
    step(
        "tests of what a device leaves out",
        &mut cargo(
            "test --locked --quiet --package cose-oscore --no-default-features --features rustcrypto --test proxy_uri",
        ),
    )?;
    for (linter, args) in [
        ("ruff", "check ."),
        ("ruff", "format --check ."),
        ("mypy", "--strict --ignore-missing-imports ."),
    ] {
        let mut command = python::program(linter)?;
        command.current_dir(root().join("xtask/peers"));
        step(linter, command.args(args.split(' ')))?;
    }
    outside_the_workspace()?;
    timed("wasm32", cross::wasm)?;
    timed("firmware", || firmware::run(false))?;
    timed("interop", || interop::run(&[]))
}

/// The packages under `xtask` that have their own lock files.
fn outside_the_workspace() -> Result<()> {
    for package in ["bench", "firmware", "fuzz"] {
        let mut command = cargo("fmt --check");
        step(
            "rustfmt",
            command.current_dir(root().join("xtask").join(package)),
        )?;
    }
    let lint = "clippy --quiet --all-features -- -D warnings";
    step("clippy on the benchmarks", &mut bench::cargo(lint)?)?;
    let mut fuzz = cargo(lint);
    fuzz.current_dir(root().join("xtask/fuzz"))
        .env("CARGO_TARGET_DIR", target_dir());
    step("clippy on the fuzz targets", &mut fuzz)?;
    step("clippy on the firmware", &mut firmware::cargo(lint)?)
}

fn clippy(args: &str) -> Result<()> {
    let mut command = cargo(&format!("clippy --locked --quiet {args} -- -D warnings"));
    step(&format!("clippy {args}"), &mut command)
}

fn step(name: &str, command: &mut Command) -> Result<()> {
    timed(name, || process::run(command))
}

fn timed(name: &str, check: impl FnOnce() -> Result<()>) -> Result<()> {
    println!("== {name}");
    let start = Instant::now();
    check()?;
    println!("   done in {} s", start.elapsed().as_secs());
    Ok(())
}
