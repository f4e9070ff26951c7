//! Our client and our server, over a bad network and under SIGKILL.

use std::collections::HashSet;
use std::time::Duration;
use std::{slice, thread};

use anyhow::{Result, ensure};

use super::nonces::{audit, is_protected_request};
use super::pair::Pair;
use super::peer::{OURS, Server};
use super::probe::{Fate, Probe, REPLAY};
use super::program::Program;
use super::relay::Relay;

const PERCENT: u8 = 20;
const CLIENTS: u8 = 8;
const REQUESTS: usize = 50;

const KILLS: usize = 100;

/// The most requests that complete between two kills. It reaches past the end of the first lease.
const MAX_BETWEEN_KILLS: usize = 30;

fn load(pair: &Pair, relay: &Relay, count: usize, timeout_seconds: u8) -> Result<Program> {
    let (count, timeout) = (count.to_string(), timeout_seconds.to_string());
    OURS.start("load", &[&pair.client(), &relay.origin(), &count, &timeout])
}

/// The first word after `prefix`, of each line that has it.
fn names<'a>(lines: &'a [String], prefix: &'a str) -> impl Iterator<Item = &'a str> {
    lines
        .iter()
        .filter_map(move |line| line.strip_prefix(prefix)?.split(' ').next())
}

pub(super) fn bad_network() -> Result<String> {
    let pairs = (1..=CLIENTS).map(Pair::new).collect::<Result<Vec<_>>>()?;
    let server = OURS.serve(&["serve-hasty"], &pairs)?;
    let mut clients = Vec::new();
    for (seed, pair) in (0..).zip(&pairs) {
        let relay = Relay::start(server.address, PERCENT, seed)?;
        clients.push((load(pair, &relay, REQUESTS, 10)?, relay, pair));
    }
    let (mut outcomes, mut datagrams, mut faults) = (Vec::new(), 0, [0; 3]);
    for (client, relay, pair) in clients {
        outcomes.extend(client.stop()?);
        let log = relay.take_log();
        audit(&pair.settings, &log)?;
        datagrams += u32::try_from(log.len())?;
        faults
            .iter_mut()
            .zip(relay.faults())
            .for_each(|(sum, count)| *sum += count);
    }

    let (lines, mut handled) = (server.program.kill()?, HashSet::new());
    for name in names(&lines, "handled ") {
        ensure!(handled.insert(name), "{name} was handled twice");
    }
    let completed: Vec<_> = names(&outcomes, "completed ").collect();
    for name in &completed {
        ensure!(
            handled.contains(name),
            "{name} completed and was never handled"
        );
    }
    let (completed, sent) = (completed.len(), REQUESTS * pairs.len());
    let failed: Vec<_> = outcomes
        .iter()
        .filter(|line| line.starts_with("failed"))
        .collect();
    ensure!(
        completed * 10 >= sent * 9,
        "too many requests failed: {failed:#?}"
    );
    ensure!(
        faults.iter().all(|count| count * 7 > datagrams),
        "the relay was too kind: {faults:?}"
    );
    let [dropped, duplicated, delayed] = faults;
    Ok(format!(
        "{completed} of {sent} requests completed, each handled once; of {datagrams} datagrams \
         {dropped} were dropped, {duplicated} duplicated and {delayed} held back"
    ))
}

/// What the kills leave behind.
struct Evidence {
    probe: Probe,
    log: Vec<Vec<u8>>,
    requests: Vec<Vec<u8>>,
    server_lines: Vec<String>,
    replays: usize,
}

impl Evidence {
    fn collect(&mut self, relay: &Relay) {
        let log = relay.take_log();
        self.requests
            .extend(log.iter().filter(|d| is_protected_request(d)).cloned());
        self.log.extend(log);
    }

    /// Sends again the newest requests, which are still within a window, and some older ones.
    fn replay_some(&mut self, server: &Server, random: &mut fastrand::Rng) -> Result<()> {
        let newest = self.requests.iter().rev().take(4);
        for request in newest.chain((0..2).filter_map(|_| random.choice(&self.requests))) {
            let fate = self.probe.ask(server.address, request)?;
            ensure!(
                [REPLAY, Fate::Numbered].contains(&fate),
                "a replay was {fate:?}"
            );
            self.replays += 1;
        }
        Ok(())
    }
}

pub(super) fn kills() -> Result<String> {
    let pair = Pair::new(1)?;
    let serve = || OURS.serve(&["serve"], slice::from_ref(&pair));
    let mut server = serve()?;
    let relay = Relay::start(server.address, 0, 0)?;
    let load = || load(&pair, &relay, 1_000_000, 2);
    let mut client = load()?;
    let mut random = fastrand::Rng::with_seed(8613);
    let mut evidence = Evidence {
        probe: Probe::new()?,
        log: Vec::new(),
        requests: Vec::new(),
        server_lines: Vec::new(),
        replays: 0,
    };
    let mut victims = [[true, false]; KILLS].concat();
    random.shuffle(&mut victims);
    for is_server in victims {
        // Lines from before the last kill do not count, so both ends are at work when this one comes.
        evidence.server_lines.extend(server.program.unread());
        let (own, mut handled) = (
            format!("handled {}-", client.id()),
            random.usize(1..=MAX_BETWEEN_KILLS),
        );
        while handled > 0 {
            let line = server.program.find(&["handled "])?;
            handled -= usize::from(line.starts_with(&own));
            evidence.server_lines.push(line);
        }
        evidence.replay_some(&server, &mut random)?;
        thread::sleep(Duration::from_micros(random.u64(..2000)));

        // One time in four, the successor is killed too, while it opens its directory.
        let early = (random.u8(..4) == 0).then(|| Duration::from_micros(random.u64(..10_000)));
        let kill_early = |program: Result<Program>, after| {
            thread::sleep(after);
            program?.kill()
        };
        if is_server {
            evidence.server_lines.extend(server.program.kill()?);
            evidence.collect(&relay);
            early
                .map(|after| kill_early(OURS.start("serve", &[&pair.server()]), after))
                .transpose()?;
            server = serve()?;
            evidence.replay_some(&server, &mut random)?;
            relay.point_at(server.address);
        } else {
            client.kill()?;
            evidence.collect(&relay);
            early.map(|after| kill_early(load(), after)).transpose()?;
            client = load()?;
        }
    }

    // At the end every request is sent again, to a server whose window has come from its file.
    client.kill()?;
    let mut last = OURS.start("client", &[&pair.client()])?;
    last.ask(&format!("get {}/hello", relay.origin()), "2.05")?;
    evidence.server_lines.extend(server.program.stop()?);
    evidence.collect(&relay);
    let Evidence {
        mut probe,
        log,
        requests,
        mut server_lines,
        replays,
    } = evidence;
    let (server, requests) = (serve()?, requests.iter().collect::<HashSet<_>>());
    for request in &requests {
        probe.expect(server.address, request, REPLAY)?;
    }
    server_lines.extend(server.program.stop()?);

    let from_probe = format!(" {}", probe.address()?);
    ensure!(
        !server_lines.iter().any(|line| line.ends_with(&from_probe)),
        "a replay was handled"
    );
    let counts = audit(&pair.settings, &[log, probe.log].concat())?;
    ensure!(
        counts.responses >= 2 * KILLS && counts.server_numbers >= KILLS,
        "too little load: {counts:?}"
    );
    Ok(format!(
        "{KILLS} of the client and {KILLS} of the server; {} nonces, none for two messages; {} replays, none served",
        counts.requests + counts.responses + counts.server_numbers,
        replays + requests.len(),
    ))
}
