//! `cargo xtask fuzz`: runs the targets of `xtask/fuzz`, seeded from our own test cases.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::process::{self, root, target_dir};
use crate::tool;

/// The test data that seeds each target, by the start of its name, beside `xtask/fuzz/seeds`.
const CASES: [(&[&str], &str); 6] = [
    (
        &["cbor", "cose", "cwt"],
        "cose-core/tests/cose/data/edge-cases.json",
    ),
    (&["cbor", "cose"], "cose-core/tests/cose/data/draft-10.json"),
    (&["key_file"], "cose-core/tests/cose/data/openssl-keys.json"),
    (
        &["coap", "oscore", "http", "schc_decompress"],
        "oscore/tests/data/aiocoap-exchanges.jsonl",
    ),
    (&["schc_reassembly"], "schc/tests/data/openschc-traces.json"),
    (&["rule_file"], "schc/tests/data/rules.json"),
];

/// Runs each of `only`, or every target, for `seconds`.
pub(crate) fn run(only: &[String], seconds: u32) -> Result<()> {
    let listed = process::read(&mut cargo_fuzz("list")?)?;
    let targets: Vec<_> = match only {
        [] => listed.lines().collect(),
        some => some.iter().map(String::as_str).collect(),
    };
    let mut failed = Vec::new();
    for target in targets {
        ensure!(
            listed.lines().any(|name| name == target),
            "the targets are:\n{listed}"
        );
        println!("== {target}");
        // The libraries forbid `unsafe`, so a sanitizer would find nothing, and stable Rust will do.
        let mut command = cargo_fuzz("run")?;
        command.args([
            "--sanitizer",
            "none",
            "--debug-assertions",
            "--release",
            "--target-dir",
        ]);
        command
            .arg(target_dir().join("fuzz"))
            .arg(target)
            .arg(seed(target)?)
            .arg("--");
        // No input may take long or much memory either.
        command.args(
            "-timeout=10 -malloc_limit_mb=64 -max_len=4096 -verbosity=0 -print_funcs=0 -print_final_stats=1"
                .split(' '),
        );
        if process::run(command.arg(format!("-max_total_time={seconds}"))).is_err() {
            failed.push(target);
        }
    }
    ensure!(
        failed.is_empty(),
        "see xtask/fuzz/artifacts for the inputs that failed: {failed:?}"
    );
    Ok(())
}

fn cargo_fuzz(task: &str) -> Result<Command> {
    tool::FUZZ.command(&format!("{task} --fuzz-dir xtask/fuzz"))
}

/// Puts the seeds in the target's corpus, and returns its folder.
fn seed(target: &str) -> Result<PathBuf> {
    let corpus = target_dir().join("fuzz/corpus").join(target);
    fs::create_dir_all(&corpus)?;
    let mut seeds = Vec::new();
    for file in fs::read_dir(root().join("xtask/fuzz/seeds").join(target))
        .into_iter()
        .flatten()
    {
        seeds.push(fs::read(file?.path())?);
    }
    for (starts, path) in CASES {
        if starts.iter().any(|start| target.starts_with(start)) {
            cases_in(&root().join(path), &mut seeds)?;
        }
    }
    for (index, seed) in seeds.iter().enumerate() {
        fs::write(corpus.join(format!("seed-{index}")), seed)?;
    }
    Ok(corpus)
}

/// Every byte string in hex, every PEM text and every key or rule in a file of JSON.
fn cases_in(path: &Path, seeds: &mut Vec<Vec<u8>>) -> Result<()> {
    fn collect(value: &Value, seeds: &mut Vec<Vec<u8>>) {
        match value {
            Value::String(text) if text.starts_with("-----") => seeds.push(text.clone().into()),
            Value::String(text) => seeds.extend(hex::decode(text)),
            Value::Object(members)
                if members.contains_key("kty") || members.contains_key("RuleID") =>
            {
                seeds.push(value.to_string().into());
            }
            Value::Object(members) => members.values().for_each(|member| collect(member, seeds)),
            Value::Array(values) => values.iter().for_each(|value| collect(value, seeds)),
            _ => {}
        }
    }
    for value in serde_json::Deserializer::from_slice(&fs::read(path)?).into_iter() {
        collect(&value?, seeds);
    }
    Ok(())
}
