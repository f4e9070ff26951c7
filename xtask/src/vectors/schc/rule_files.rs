//! Other people's rule files: each loads and survives both formats, or is refused for its fault.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use schc::{Format, RuleFile, RuleSet};

use super::Outcomes;

/// The files that must be refused, and what the refusal must say.
const REFUSED: [(&str, &[&str]); 5] = [
    // A comma is missing.
    ("MOOC-3_coap.json", &["line 20: not JSON"]),
    // Its application port is 105683.
    (
        "datamodel_comp-rule-100.json",
        &["rule 100/8, UDP.APP_PORT: the target value does not fit"],
    ),
    (
        "schc_r_c_test-rule.json",
        &["rule 0/2: unknown field \"IPV4.VER\""],
    ),
    ("openschc_rules.xml", &["XML"]),
    ("rfc9363-example.xml", &["XML"]),
];

/// The files with a field that RFC 9363 has no identity for.
const BEYOND_YANG: [(&str, &str); 3] = [
    ("MOOC-2_icmp-bi.json", "ICMPV6.PAYLOAD"),
    ("OAM_coap_100.json", "ICMPV6.UNUSED"),
    ("configs_frag-rule-101.json", "a tile of more than 255 bits"),
];

pub(super) fn run(dir: &Path) -> Result<Outcomes> {
    let mut paths = Vec::new();
    for folder in ["openschc-json", "yang"].map(|folder| dir.join(folder)) {
        for entry in fs::read_dir(&folder).with_context(|| folder.display().to_string())? {
            paths.push(entry?.path());
        }
    }
    paths.retain(|path| {
        path.extension()
            .is_some_and(|kind| kind == "json" || kind == "xml")
    });
    paths.sort();
    ensure!(
        paths.len() > REFUSED.len(),
        "rule files are missing from {}",
        dir.display()
    );
    let outcomes = paths.iter().map(|path| {
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let outcome = check(&name, path);
        (name, outcome)
    });
    let outcomes = outcomes.collect();
    println!();
    Ok(outcomes)
}

fn check(name: &str, path: &Path) -> Result<()> {
    let loaded = RuleFile::parse(&fs::read_to_string(path)?);
    if let Some((_, reasons)) = REFUSED.iter().find(|(refused, _)| *refused == name) {
        let error = loaded.err().context("it was accepted")?.to_string();
        println!("{name}: refused: {error}");
        ensure!(
            reasons.iter().all(|reason| error.contains(reason)),
            "refused for another reason"
        );
        return Ok(());
    }
    let file = loaded?;
    println!(
        "{name}: {} rules, {} warnings",
        file.rules().as_slice().len(),
        file.warnings().len()
    );
    let again: RuleSet = file.export(Format::OpenSchc)?.parse()?;
    ensure!(
        again.rules() == file.rules(),
        "it changes in OpenSCHC's format"
    );
    match (
        file.export(Format::YangJson),
        BEYOND_YANG.iter().find(|(beyond, _)| *beyond == name),
    ) {
        (Err(error), Some((_, what))) => ensure!(error.to_string().contains(what), "{error}"),
        (yang, _) => ensure!(
            yang?.parse::<RuleSet>()?.rules() == file.rules(),
            "it changes in RFC 9363's format"
        ),
    }
    Ok(())
}
