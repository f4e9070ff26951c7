//! The client and the server: with aiocoap, over a bad network, under kills, and as a fleet.

mod aiocoap;
mod commands;
mod faults;
mod fleet;
mod nonces;
mod pair;
mod peer;
mod plugtest;
mod postgres;
mod probe;
mod program;
mod relay;
mod requests;
mod stored;

use std::time::Instant;

use anyhow::{Result, ensure};

pub(crate) use pair::Pair;
pub(crate) use peer::{Peer, Server, build_ours};
pub(crate) use postgres::Postgres;

/// Each returns what it saw.
type Check = fn() -> Result<String>;

const CHECKS: [(&str, Check); 13] = [
    ("UDP, TCP, blocks and Observe", aiocoap::transports),
    ("Echo recovery", aiocoap::echo_recovery),
    ("forward proxy", aiocoap::proxy),
    ("one directory in turn", aiocoap::shared_directory),
    ("plugtest, our server", plugtest::our_server),
    ("plugtest, our client", plugtest::our_client),
    ("bad network", faults::bad_network),
    ("kills", faults::kills),
    ("fleet", fleet::two_servers),
    ("enrolment", fleet::enrolment),
    ("a fleet stored by version 1", stored::version_1),
    ("the commands", commands::run),
    ("the manual's fleet", commands::manual),
];

pub(crate) fn run() -> Result<()> {
    build_ours("--package cose-cli --bin oscore")?;
    let mut failed = Vec::new();
    for (name, check) in CHECKS {
        let start = Instant::now();
        let seen = check().unwrap_or_else(|error| {
            failed.push(name);
            format!("FAILED: {error:#}")
        });
        println!("net, {name}: {seen} ({} s)", start.elapsed().as_secs());
    }
    ensure!(failed.is_empty(), "failed: {}", failed.join("; "));
    Ok(())
}
