//! `cargo xtask interop`: our code against other implementations, on loopback.

mod cose;
pub(crate) mod net;
mod oscore;
mod schc;

use anyhow::{Context, Result};
use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Check {
    /// COSE messages, with Python's COSE libraries
    Cose,
    /// OSCORE messages, with aiocoap and tshark
    Oscore,
    /// The client and the server, with aiocoap and PostgreSQL
    Net,
    /// Compression, with microschc
    Schc,
}

pub(crate) fn run(only: &[Check]) -> Result<()> {
    let checks = match only {
        [] => Check::value_variants(),
        some => some,
    };
    for check in checks {
        match check {
            Check::Cose => cose::run(),
            Check::Oscore => oscore::run(),
            Check::Net => net::run(),
            Check::Schc => schc::run(),
        }
        .with_context(|| format!("interop check {check:?}"))?;
    }
    Ok(())
}
