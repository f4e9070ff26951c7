//! Sees to it that every code block of every page is compiled or run.
//!
//! Blocks in Rust are doctests, and the commands' tests have their own pages. The rest is done here.

use std::fs;

use anyhow::{Result, bail, ensure};

use crate::firmware;
use crate::process::{self, root, target_dir};

/// Tested in `cli/tests/commands/manual.rs`.
const OF_THE_COMMANDS: [&str; 3] = ["cli/README.md", "docs/commands.md", "docs/deployment.md"];

/// The files that may include a page as a doctest.
const INCLUDERS: [&str; 2] = ["manual.rs", "src/lib.rs"];

pub(crate) fn run() -> Result<()> {
    let mut list = process::program("git");
    let pages = process::read(list.args(["ls-files", "*.md", ":!*/tests/*"]))?;
    pages.lines().try_for_each(check)
}

fn check(page: &str) -> Result<()> {
    let text = fs::read_to_string(root().join(page))?;
    let (mut manifest, mut flags) = (String::new(), "");
    for block in text.split("```").skip(1).step_by(2) {
        let (language, code) = block.split_once('\n').unwrap_or((block, ""));
        match language.split(',').next().unwrap_or_default() {
            "rust" => ensure!(is_doctest(page), "no doctest includes {page}"),
            _ if OF_THE_COMMANDS.contains(&page) => {}
            // A diagram.
            "text" => {}
            "toml" => manifest += code,
            "sh" => match code.strip_prefix("RUSTFLAGS=") {
                Some(value) => flags = value.trim().trim_matches('\''),
                None => code.lines().try_for_each(run_line)?,
            },
            other => bail!("nothing checks the block in {other:?} of {page}"),
        }
    }
    match (manifest.as_str(), flags) {
        ("", "") => Ok(()),
        _ => build_for_a_device(&manifest, flags),
    }
}

fn is_doctest(page: &str) -> bool {
    let (folder, name) = page.rsplit_once('/').unwrap_or(("docs", "../README.md"));
    INCLUDERS.iter().any(|includer| {
        let source = fs::read_to_string(root().join(folder).join(includer)).unwrap_or_default();
        source.contains(&format!("\"{name}\"")) || source.contains(&format!("\"../{name}\""))
    })
}

fn run_line(line: &str) -> Result<()> {
    let script = fs::read_to_string(root().join(".ci/run"))?;
    if script.lines().any(|has_run| has_run == line) {
        return Ok(());
    }
    let mut shell = process::program("bash");
    process::read(shell.args(["-e", "-o", "pipefail", "-c", line])).map(drop)
}

/// Builds a library without `std` whose manifest is the page's blocks of TOML.
fn build_for_a_device(blocks: &str, flags: &str) -> Result<()> {
    let project = target_dir().join("manual");
    let mut manifest = String::from("package = { name = \"page\", edition = \"2024\" }\n");
    if !blocks.starts_with('[') {
        manifest += "[dependencies]\n";
    }
    manifest += blocks;
    manifest += "[workspace]\n[patch.crates-io]\n";
    // The workspace's own lines for our crates, which say where each is.
    let workspace = fs::read_to_string(root().join("Cargo.toml"))?;
    for line in workspace.lines() {
        if let Some((name, rest)) = line.split_once(" = {")
            && let Some((_, rest)) = rest.split_once("path = \"")
            && let Some((folder, _)) = rest.split_once('"')
            && blocks.contains(name)
        {
            manifest += &format!("{name}.path = '{}'\n", root().join(folder).display());
        }
    }
    fs::create_dir_all(project.join("src"))?;
    fs::write(project.join("Cargo.toml"), manifest)?;
    fs::write(project.join("src/lib.rs"), "#![no_std]\n")?;
    fs::copy(root().join("Cargo.lock"), project.join("Cargo.lock"))?;
    let mut build = firmware::cargo("build --quiet --release")?;
    process::run(build.current_dir(project).env("RUSTFLAGS", flags))
}
