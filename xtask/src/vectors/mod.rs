//! `cargo xtask vectors`: other people's test vectors and our own, read in place.

mod cose;
mod oscore;
mod schc;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::process::root;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Subject {
    Cose,
    Oscore,
    Schc,
}

/// What the vectors folder holds, for someone who has to put it together.
const SOURCES: &str = "\
  public/cose/cose-wg-examples              github.com/cose-wg/Examples
  public/cose/cose-wg-pr101-countersign-v2  pull request 101 of that repository
  public/cose/gluecose                      github.com/gluecose/test-vectors
  public/cose/rfcNNNN                       the examples of RFC 8392, 9052, 9338, 9679 and 9964
  public/oscore                             RFC 8613 Appendix C
  public/schc/openschc-json                 github.com/openschc/openschc, examples/
  public/schc/yang                          RFC 9363, and OpenSCHC's examples/datamodel
  public/schc/pcap                          OpenSCHC, and github.com/quentinlampin/microschc
  own                                       cases made for this project";

pub(crate) fn run(dir: Option<PathBuf>, only: Option<Subject>) -> Result<()> {
    let dir = dir.unwrap_or_else(|| root().join("../shared/vectors"));
    for part in ["public/cose", "public/oscore", "public/schc", "own"] {
        let path = dir.join(part);
        ensure!(
            path.is_dir(),
            "{} is missing. Pass a folder that holds these sets:\n  {SOURCES}",
            path.display()
        );
    }
    let mut failed = Vec::new();
    for &subject in Subject::value_variants() {
        let outcome = match subject {
            _ if only.is_some_and(|only| only != subject) => continue,
            Subject::Cose => cose::run(&dir),
            Subject::Oscore => oscore::run(&dir),
            Subject::Schc => schc::run(&dir),
        };
        if let Err(error) = outcome {
            println!("FAILED: {error:#}\n");
            failed.push(subject);
        }
    }
    ensure!(failed.is_empty(), "vectors failed: {failed:?}");
    Ok(())
}
