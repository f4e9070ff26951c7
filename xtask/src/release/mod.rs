//! `cargo xtask release`: every check that a release must pass, and with `--publish` the upload.

mod commands;
mod crates;
mod packages;

use anyhow::{Result, ensure};

use self::crates::Crate;
use self::packages::Packages;
use crate::process::{self, cargo, program, step, timed};
use crate::{ci, tool};

/// The quick checks come first.
pub(crate) fn run(baseline: Option<&str>, publish: bool) -> Result<()> {
    timed("a clean tree", clean_tree)?;
    let crates = crates::in_dependency_order()?;
    timed("versions and metadata", || crates::check(&crates))?;
    let mut deny = tool::DENY.command("--locked check licenses sources")?;
    step("licences and sources", &mut deny)?;
    match baseline {
        Some(revision) => timed("the API", || compatible(&crates, revision))?,
        None => println!("== the API is NOT compared with an earlier one: give --baseline REV"),
    }

    // Outside the checkout, so that nothing is found in it by accident.
    let scratch = tempfile::tempdir()?;
    let packages = timed("packaging", || Packages::make(&crates, scratch.path()))?;
    timed("each package alone", || packages.check_alone())?;
    timed("a fresh project on each backend", || packages.try_out())?;
    timed("the commands from git", commands::from_git)?;
    timed("the commands from their package", || {
        commands::from_package(&packages)
    })?;

    step("tests", &mut cargo("test --locked --workspace --quiet"))?;
    ci::run()?;
    timed("a clean tree, still", clean_tree)?;

    let names: Vec<_> = crates.iter().map(Crate::to_string).collect();
    if publish {
        return step("upload", cargo("publish --locked").args(selection(&crates)));
    }
    println!("A dry run. With --publish it uploads {}.", names.join(", "));
    Ok(())
}

fn clean_tree() -> Result<()> {
    let changes = process::read(program("git").args(["status", "--porcelain"]))?;
    ensure!(changes.is_empty(), "commit or remove these:\n{changes}");
    Ok(())
}

/// No version number excuses a break, so every release is held to the rules of a minor one.
fn compatible(crates: &[Crate], baseline: &str) -> Result<()> {
    let libraries = crates.iter().filter(|one| one.name != commands::PACKAGE);
    let mut command = tool::SEMVER_CHECKS.command("--release-type minor --all-features")?;
    command.args(["--baseline-rev", baseline]);
    process::run(command.args(selection(libraries)))
}

fn selection<'a>(crates: impl IntoIterator<Item = &'a Crate>) -> impl Iterator<Item = String> {
    crates
        .into_iter()
        .map(|one| format!("--package={}", one.name))
}
