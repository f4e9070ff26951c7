//! The COSE vectors: every set on every backend, and the sending side.

mod example;
mod gluecose;
mod json;
mod making;
mod own;
mod rfc;
mod sending;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cose_core::{Backend, Error, Fallback};
use cose_crypto_ring::{AwsLc, Ring};
use cose_crypto_rustcrypto::RustCrypto;

use self::example::Example;
use self::sending::Verdict;
use crate::table;

const EXAMPLES: &str = "cose-wg-examples";
const COUNTERSIGNATURES: &str = "cose-wg-pr101-countersign-v2";

/// The working group's repository has this many, at the commit that its `SOURCE` names.
const EXAMPLE_COUNT: usize = 306;

/// The name of each vector of a set, and whether it gave its stated outcome.
type Outcomes = Vec<(String, Result<()>)>;

pub(crate) fn run(dir: &Path) -> Result<()> {
    let examples = Example::read_all(&dir.join("public/cose").join(EXAMPLES))?;
    let found = examples.len();
    ensure!(
        found == EXAMPLE_COUNT,
        "{EXAMPLES} has {found} vectors, not {EXAMPLE_COUNT}"
    );
    let mut newer = Example::read_all(&dir.join("public/cose").join(COUNTERSIGNATURES))?;
    newer
        .iter_mut()
        .for_each(|example| example.borrow_keys(&examples));
    let sets = Sets {
        dir,
        examples,
        newer,
    };

    let mut failures = Vec::new();
    receive(&sets, &mut failures)?;
    let valid = || {
        sets.examples
            .iter()
            .chain(&sets.newer)
            .filter(|example| !example.must_fail())
    };
    send(valid(), &mut failures);
    exchange(&valid().collect::<Vec<_>>(), &mut failures);
    ensure!(
        failures.is_empty(),
        "{} COSE checks:\n{}",
        failures.len(),
        failures.join("\n")
    );
    Ok(())
}

struct Sets<'a> {
    dir: &'a Path,
    examples: Vec<Example>,
    newer: Vec<Example>,
}

impl Sets<'_> {
    /// Runs all that the two COSE folders hold. What is not known here is an error.
    fn run(&self, crypto: &impl Backend) -> Result<Vec<(String, Outcomes)>> {
        let received = |examples: &[Example]| {
            let outcome = |example: &Example| (example.name.clone(), example.check(crypto));
            examples.iter().map(outcome).collect()
        };
        let mut sets = Vec::new();
        for folder in ["public/cose", "own/cose"] {
            for path in json::entries(&self.dir.join(folder))? {
                let name = json::file_name(&path);
                let file = || json::read(&path.join(format!("{name}.json")));
                let outcomes: Outcomes = match name.as_str() {
                    EXAMPLES => received(&self.examples),
                    COUNTERSIGNATURES => received(&self.newer),
                    "gluecose" => gluecose::run(crypto, &path)?,
                    "rfc8392" => rfc::cwt(crypto, &file()?)?,
                    "rfc9052" => rfc::messages(crypto, &file()?, &self.examples),
                    "rfc9338" => rfc::countersignatures(crypto, &file()?),
                    "rfc9679" => rfc::thumbprint(crypto, &file()?),
                    "rfc9964" => rfc::ml_dsa(crypto, &file()?),
                    "draft-10.json" => own::draft10(crypto, &json::read(&path)?)?,
                    "edge-cases.json" => own::edge_cases(crypto, &json::read(&path)?)?,
                    _ => anyhow::bail!("{} is not a set that is known here", path.display()),
                };
                ensure!(!outcomes.is_empty(), "{} has no vectors", path.display());
                sets.push((name, outcomes));
            }
        }
        Ok(sets)
    }
}

fn receive(sets: &Sets<'_>, failures: &mut Vec<String>) -> Result<()> {
    let backends = [
        ("RustCrypto", sets.run(&RustCrypto)),
        (
            "Ring over RustCrypto",
            sets.run(&Fallback(Ring, RustCrypto)),
        ),
        (
            "AwsLc over RustCrypto",
            sets.run(&Fallback(AwsLc, RustCrypto)),
        ),
        ("Ring alone", sets.run(&Ring)),
        ("AwsLc alone", sets.run(&AwsLc)),
    ];
    let mut header = vec!["COSE set".to_owned(), "Vectors".into()];
    let mut rows = BTreeMap::new();
    for (backend, sets) in backends {
        header.push(backend.into());
        for (index, (set, outcomes)) in sets.context(backend)?.into_iter().enumerate() {
            let row = rows
                .entry(index)
                .or_insert_with(|| vec![set.clone(), outcomes.len().to_string()]);
            row.push(count(
                &format!("{backend}, {set}"),
                outcomes,
                backend.ends_with("alone"),
                failures,
            ));
        }
    }
    println!(
        "Vectors that give their stated outcome. Alone, a backend lacks what the rest need.\n"
    );
    table::print(
        &[header]
            .into_iter()
            .chain(rows.into_values())
            .collect::<Vec<_>>(),
    );
    Ok(())
}

/// The number of vectors that passed. The others are failures, unless they may be lacking.
fn count(place: &str, outcomes: Outcomes, may_lack: bool, failures: &mut Vec<String>) -> String {
    let mut passed = 0;
    for (name, outcome) in outcomes {
        match outcome {
            Ok(()) => passed += 1,
            Err(error) if may_lack && is_lacking(&error) => {}
            Err(error) => failures.push(format!("{place}, {name}: {error:#}")),
        }
    }
    passed.to_string()
}

fn is_lacking(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(Error::Unsupported(_)))
}

fn send<'a>(examples: impl Iterator<Item = &'a Example>, failures: &mut Vec<String>) {
    let mut verdicts = BTreeMap::<Verdict, Vec<&str>>::new();
    for example in examples {
        match sending::reproduce(example) {
            Ok(verdict) => verdicts.entry(verdict).or_default().push(&example.name),
            Err(error) => failures.push(format!("sending, {}: {error:#}", example.name)),
        }
    }
    let mut rows = vec![vec![
        "The working group's valid messages, made on RustCrypto".into(),
        "Vectors".into(),
    ]];
    rows.extend(
        verdicts
            .iter()
            .map(|(verdict, names)| vec![verdict.to_string(), names.len().to_string()]),
    );
    table::print(&rows);
    for (verdict, names) in verdicts
        .iter()
        .filter(|(verdict, _)| **verdict != Verdict::Equal)
    {
        println!("{verdict}:\n  {}\n", names.join(" "));
    }
}

/// Each backend makes the valid messages with fresh randomness, and each reads them.
fn exchange(examples: &[&Example], failures: &mut Vec<String>) {
    fn row(
        maker: &str,
        crypto: &impl Backend,
        examples: &[&Example],
        failures: &mut Vec<String>,
    ) -> Vec<String> {
        let (mut made, mut making) = (Vec::new(), Outcomes::new());
        for &example in examples {
            let message = making::make_afresh(crypto, example);
            making.push((
                example.name.clone(),
                message.map(|message| made.push((example, message))),
            ));
        }
        let mut row = vec![
            maker.into(),
            count(&format!("made on {maker}"), making, true, failures),
        ];
        let readers = [
            ("RustCrypto", read(&RustCrypto, &made)),
            ("Ring", read(&Ring, &made)),
            ("AwsLc", read(&AwsLc, &made)),
        ];
        for (reader, outcomes) in readers {
            let place = format!("made on {maker} and read on {reader}");
            row.push(count(&place, outcomes, reader != "RustCrypto", failures));
        }
        row
    }

    fn read(crypto: &impl Backend, made: &[(&Example, Vec<u8>)]) -> Outcomes {
        let outcomes = made.iter().map(|(example, message)| {
            (
                example.name.clone(),
                example.receive(crypto, message).map(drop),
            )
        });
        outcomes.collect()
    }

    println!(
        "The same messages with fresh randomness. Each backend is alone, and lacks what the rest need.\n"
    );
    table::print(&[
        [
            "Made on",
            "Messages",
            "Read on RustCrypto",
            "Read on Ring",
            "Read on AwsLc",
        ]
        .map(String::from)
        .into(),
        row("RustCrypto", &RustCrypto, examples, failures),
        row("Ring", &Ring, examples, failures),
        row("AwsLc", &AwsLc, examples, failures),
    ]);
}
