//! `cargo xtask ci`: every check beyond `cargo test --workspace`.

use anyhow::{Result, ensure};

use crate::process::{self, cargo, root, step, target_dir, timed};
use crate::{bench, cross, firmware, interop, manual, python};

/// The libraries that have the tiers "nothing" and `alloc`.
const TIERED: [&str; 6] = [
    "coap-schc",
    "coap-wire",
    "cose-core",
    "cose-crypto-ring",
    "cose-crypto-rustcrypto",
    "cose-oscore",
];

/// All that these two may depend on without a feature. None of it is cryptography.
const BARE: [(&str, &str); 2] = [
    ("cose-core", "base64ct subtle thiserror typenum zeroize"),
    ("coap-schc", "coap-wire crc crc-catalog thiserror"),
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
    timed("no cryptography without a feature", bare)?;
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
    timed("the manual's other code blocks", manual::run)?;
    timed("interop", || interop::run(&[]))
}

fn bare() -> Result<()> {
    for (package, allowed) in BARE {
        let tree = "tree --locked --no-default-features --edges normal,no-proc-macro --prefix none";
        let tree = process::read(cargo(tree).args(["--package", package]))?;
        for line in tree.lines().skip(1) {
            let is_named = |name| line.split(' ').next() == Some(name);
            ensure!(
                allowed.split(' ').any(is_named),
                "{package} pulls in {line}"
            );
        }
    }
    Ok(())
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
