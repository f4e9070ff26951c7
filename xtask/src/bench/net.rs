//! Requests a second beside aiocoap's server, and memory over a million requests.

use std::fs;

use anyhow::{Context, Result, ensure};

use crate::interop::net::{Pair, Peer, Postgres, Server, build_ours};
use crate::{process, table};

/// Each has one request under way.
const CLIENTS: u8 = 16;
const ROUNDS: usize = 3;

const TARGET_RATIO: f64 = 10.0;

/// Memory is read after each slice. The tables are full well before the third.
const SLICES: u32 = 10;
const SLICE: u32 = 100_000;
const SETTLED_AFTER: usize = 3;
const TARGET_GROWTH: f64 = 1.1;

pub(crate) fn run(check: bool) -> Result<()> {
    build_ours("--release")?;
    let ours = Peer::Ours("release");
    let database = Postgres::start(&[])?;
    let contenders = [
        Contender::start("aiocoap, file store", 3_000, |pairs| {
            Peer::Aiocoap.serve(&["serve"], pairs)
        })?,
        Contender::start("oscore-net, file store", 100_000, |pairs| {
            ours.serve(&["serve"], pairs)
        })?,
        Contender::start("oscore-net, fleet store", 10_000, |pairs| {
            let mut enroll = ours.command()?;
            process::run(
                enroll
                    .args(["enroll", &database.url()])
                    .args(pairs.iter().map(Pair::server)),
            )?;
            ours.serve(&["serve-fleet", &database.url()], pairs)
        })?,
    ];
    let mut best = [0.0f64; 3];
    for _ in 0..ROUNDS {
        for (contender, best) in contenders.iter().zip(&mut best) {
            *best = best.max(contender.requests_a_second(ours)?);
        }
    }
    let mut rows = vec![
        ["Server", "Requests a second", "Times aiocoap"]
            .map(String::from)
            .to_vec(),
    ];
    for (contender, rate) in contenders.iter().zip(best) {
        let ratio = format!("{:.1}", rate / best[0]);
        rows.push(vec![contender.name.into(), format!("{rate:.0}"), ratio]);
    }
    drop((contenders, database));
    println!("Protected GETs over UDP on loopback, from {CLIENTS} contexts, best of {ROUNDS}:\n");
    table::print(&rows);
    let growth = memory(ours)?;
    println!(
        "Load average: {}",
        fs::read_to_string("/proc/loadavg")?.trim()
    );

    let ratio = best[1] / best[0];
    ensure!(
        !check || ratio >= TARGET_RATIO,
        "the server is {ratio:.1} times aiocoap's, not {TARGET_RATIO}"
    );
    ensure!(
        !check || growth <= TARGET_GROWTH,
        "the server's memory grew {growth:.2} times"
    );
    Ok(())
}

/// Prints the resident size as requests go by, and returns how much it grew once it had settled.
fn memory(ours: Peer) -> Result<f64> {
    let contender = Contender::start("", SLICE, |pairs| ours.serve(&["serve"], pairs))?;
    let mut sizes = vec![contender.resident_kib()?];
    for _ in 0..SLICES {
        contender.requests_a_second(ours)?;
        sizes.push(contender.resident_kib()?);
    }
    let mut rows = vec![vec!["Requests".into(), "Resident MiB".into()]];
    for (slice, size) in (0..).zip(&sizes) {
        rows.push(vec![
            (slice * SLICE).to_string(),
            format!("{:.1}", size / 1024.0),
        ]);
    }
    table::print(&rows);
    let settled = &sizes[SETTLED_AFTER..];
    Ok(settled.iter().copied().fold(0.0, f64::max) / settled[0])
}

struct Contender {
    name: &'static str,
    requests: u32,
    server: Server,
    pairs: Vec<Pair>,
}

impl Contender {
    fn start(
        name: &'static str,
        requests: u32,
        serve: impl FnOnce(&[Pair]) -> Result<Server>,
    ) -> Result<Self> {
        let pairs = (1..=CLIENTS).map(Pair::new).collect::<Result<Vec<_>>>()?;
        Ok(Self {
            name,
            requests,
            server: serve(&pairs)?,
            pairs,
        })
    }

    fn requests_a_second(&self, ours: Peer) -> Result<f64> {
        let mut flood = ours.command()?;
        flood.args([
            "flood",
            &self.server.address.to_string(),
            &self.requests.to_string(),
        ]);
        let seconds = process::read(flood.args(self.pairs.iter().map(Pair::client)))?;
        Ok(f64::from(self.requests) / seconds.trim().parse::<f64>()?)
    }

    fn resident_kib(&self) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.server.program.id()))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
        Ok(line
            .context("no VmRSS")?
            .trim_end_matches("kB")
            .trim()
            .parse()?)
    }
}
