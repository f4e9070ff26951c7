//! `cargo xtask ci`: every check beyond `cargo test --workspace`.

use std::process::Command;
use std::time::Instant;

use anyhow::Result;

use crate::process::{self, cargo, root};
use crate::{interop, python};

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
    step(
        "rustdoc",
        cargo("doc --locked --workspace --all-features --no-deps --exclude xtask")
            .env("RUSTDOCFLAGS", "-D warnings"),
    )?;
    step(
        "tests with all features",
        &mut cargo("test --locked --workspace --all-features --quiet"),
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
    interop::run(&[])
}

fn clippy(args: &str) -> Result<()> {
    let mut command = cargo(&format!("clippy --locked --quiet {args} -- -D warnings"));
    step(&format!("clippy {args}"), &mut command)
}

fn step(name: &str, command: &mut Command) -> Result<()> {
    println!("== {name}");
    let start = Instant::now();
    process::run(command)?;
    println!("   done in {} s", start.elapsed().as_secs());
    Ok(())
}
