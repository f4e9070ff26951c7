//! SCHC: the compression vectors, other people's rule files, and learning from a real capture.

mod compression;
mod rule_files;
mod thermostat;

use std::path::Path;

use anyhow::{Result, ensure};

use crate::table;

/// The outcome of each case of one set, by name.
type Outcomes = Vec<(String, Result<()>)>;

pub(crate) fn run(dir: &Path) -> Result<()> {
    let public = dir.join("public/schc");
    let mut sets = compression::run(&dir.join("own/schc"))?;
    sets.push(("public rule files".into(), rule_files::run(&public)?));
    let learned = vec![("second half".into(), thermostat::run(&public))];
    sets.push(("rules learned from the thermostat".into(), learned));

    let mut rows = vec![["SCHC", "passed", "failed"].map(String::from).to_vec()];
    let mut failures = 0;
    for (set, outcomes) in sets {
        let mut failed = 0;
        for (name, outcome) in &outcomes {
            if let Err(error) = outcome {
                println!("{set}, {name}: {error:#}");
                failed += 1;
            }
        }
        rows.push(vec![
            set,
            (outcomes.len() - failed).to_string(),
            failed.to_string(),
        ]);
        failures += failed;
    }
    table::print(&rows);
    ensure!(failures == 0, "{failures} SCHC cases failed");
    Ok(())
}
