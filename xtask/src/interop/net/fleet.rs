//! Servers that share a database.

use std::collections::HashSet;
use std::slice;

use anyhow::{Context, Result, ensure};
use oscore::coap_wire::Code;
use oscore::rustcrypto;
use oscore::store::ContextDir;

use super::nonces::audit;
use super::pair::Pair;
use super::peer::{OURS, Peer, Server};
use super::postgres::Postgres;
use super::probe::{Fate, Probe, REPLAY};
use super::program::{Program, wait_until};
use super::relay::Relay;
use super::requests::Requests;

/// Defaults under which a crash would lose commits, and a race would fail, if the store kept them.
const CARELESS: [&str; 3] = [
    "synchronous_commit = off",
    "wal_writer_delay = 10s",
    "default_transaction_isolation = serializable",
];

const RACES: usize = 200;
const WINDOW: u64 = 256;

const UNAVAILABLE: Fate = Fate::Refused(Code::SERVICE_UNAVAILABLE);

fn enroll(database: &Postgres, pair: &Pair) -> Result<Program> {
    OURS.start("enroll", &[&database.url(), &pair.server()])
}

fn serve(database: &Postgres, pair: &Pair) -> Result<Server> {
    OURS.serve(&["serve-fleet", &database.url()], slice::from_ref(pair))
}

pub(super) fn two_servers() -> Result<String> {
    let (database, pair) = (Postgres::start(&CARELESS)?, Pair::new(1)?);
    enroll(&database, &pair)?.stop()?;
    let servers = [serve(&database, &pair)?, serve(&database, &pair)?];
    let addresses @ [a, b] = servers.each_ref().map(|server| server.address);
    let (mut probe, mut requests) = (Probe::new()?, Requests::open(&pair.client())?);

    for (first, second) in [(a, b), (b, a)] {
        let request = requests.next()?;
        probe.expect(first, &request, Fate::Served)?;
        probe.expect(second, &request, REPLAY)?;
    }
    for (race, request) in requests.take(RACES)?.iter().enumerate() {
        let fates = probe.ask_all(&[addresses[race % 2], addresses[1 - race % 2]], request)?;
        ensure!(
            fates.contains(&Fate::Served) && fates.contains(&REPLAY),
            "at once: {fates:?}"
        );
    }

    // Out of order, with repeats and jumps, the shared window agrees with a plain set.
    let (shuffled, mut random) = (requests.take(1500)?, fastrand::Rng::with_seed(7));
    let (mut seen, mut highest) = (HashSet::new(), 0u64);
    for step in 0..600 {
        let edge = [WINDOW - 1, WINDOW].map(|behind| highest.saturating_sub(behind));
        let number = match step % 200 {
            0 => highest + WINDOW + step / 200 - 1,
            1 | 2 => edge[usize::from(step % 2 == 0)],
            _ => random.u64(highest.saturating_sub(WINDOW + 20)..highest + 10),
        };
        let is_new = number + WINDOW > highest && seen.insert(number);
        highest = highest.max(number);
        let (server, request) = (
            addresses[random.usize(..2)],
            &shuffled[usize::try_from(number)?],
        );
        let fate = if is_new { Fate::Served } else { REPLAY };
        probe
            .expect(server, request, fate)
            .with_context(|| format!("{number}, with {highest} seen"))?;
    }

    // A database that does not answer is as good as away.
    let mut blocker = database.session()?;
    blocker.ask("BEGIN; LOCK TABLE oscore_windows;", "LOCK TABLE")?;
    probe.expect(a, &requests.next()?, UNAVAILABLE)?;
    blocker.stop()?;

    let before = requests.take(20)?;
    before
        .iter()
        .try_for_each(|request| probe.expect(a, request, Fate::Served))?;
    database.crash()?;
    for server in addresses {
        probe.expect(server, &requests.next()?, UNAVAILABLE)?;
    }
    probe.expect(b, &before[19], UNAVAILABLE)?;
    database.resume()?;
    for request in &before {
        let mut fate = UNAVAILABLE;
        wait_until("the server has found the database again", || {
            fate = probe.ask(b, request)?;
            Ok(fate != UNAVAILABLE)
        })?;
        ensure!(
            fate == REPLAY,
            "after the database's restart a replay was {fate:?}"
        );
    }
    for server in addresses {
        wait_until("it serves again", || {
            Ok(probe.ask(server, &requests.next()?)? == Fate::Served)
        })?;
    }
    drop(requests);

    // Notifications take sequence numbers, which the two must lease apart.
    let mut log = probe.log;
    let mut client = OURS.start("client", &[&pair.client()])?;
    for server in [a, b, a] {
        let relay = Relay::start(server, 0, 0)?;
        client.ask(&format!("observe {}/ticks", relay.origin()), "registered")?;
        (0..20).try_for_each(|_| client.ask("next", "2.05").map(drop))?;
        client.ask("cancel", "cancelled")?;
        log.extend(relay.take_log());
    }
    let counts = audit(&pair.settings, &log)?;
    ensure!(
        counts.server_numbers >= 3 * 19,
        "too few notifications: {counts:?}"
    );

    database.sql("DELETE FROM oscore_windows")?;
    client.ask(
        &format!("get coap://{a}/hello"),
        "error: the response is not protected: 4.01",
    )?;
    Ok(format!(
        "one of two servers takes a request: in turn, in {RACES} races, and across a crash of the database"
    ))
}

pub(super) fn enrolment() -> Result<String> {
    let database = Postgres::start(&[])?;
    let mut probe = Probe::new()?;
    let pairs = [Pair::new(1)?, Pair::new(2)?];
    for (pair, has_crashed) in pairs.iter().zip([false, true]) {
        let mut requests = Requests::open(&pair.client())?;
        let [skipped, served] = [requests.next()?, requests.next()?];
        let alone = OURS.serve(&["serve"], slice::from_ref(pair))?;
        probe.expect(alone.address, &served, Fate::Served)?;
        enroll(&database, pair)?.fails_with("is in use")?;
        if has_crashed {
            alone.program.kill()
        } else {
            alone.program.stop()
        }?;

        let in_fleet = || OURS.start("serve-fleet", &[&database.url(), &pair.server()]);
        in_fleet()?.fails_with("is not enrolled")?;
        let next_to_send = ContextDir::peek_state(pair.server())?.next_to_send();
        enroll(&database, pair)?.stop()?;
        enroll(&database, pair)?.stop()?;
        let key = rustcrypto::derive(&pair.settings.parameters())?.recipient_fingerprint();
        let moved = database.sql(&format!(
            "SELECT next_to_send FROM oscore_counters WHERE key = '\\x{key}'"
        ))?;
        ensure!(
            moved == next_to_send.to_string(),
            "the counter moved as {moved:?}"
        );
        OURS.start("serve", &[&pair.server()])?
            .fails_with("has moved")?;
        Peer::Aiocoap
            .start("serve", &[&pair.server()])?
            .fails_with("next-to-send")?;

        let servers = [serve(&database, pair)?, serve(&database, pair)?];
        let [a, b] = servers.each_ref().map(|server| server.address);
        if has_crashed {
            // One server challenges, and the other takes the echo.
            probe.expect(a, &served, Fate::Numbered)?;
            let (challenged, mut exchange) = requests.protect(None)?;
            probe.expect(a, &challenged, Fate::Numbered)?;
            let mut challenge = probe.log.last().context("no challenge")?.clone();
            requests.unprotect(&mut exchange, &mut challenge)?;
            let (echoed, _) = requests.protect(Some(&exchange))?;
            let echo = database.sql("SELECT echo FROM oscore_windows WHERE echo IS NOT NULL")?;
            probe.expect(b, &echoed, Fate::Served)?;
            // As the other server finds the row if it gets the same request in the midst of the recovery.
            database.sql(&format!("UPDATE oscore_windows SET echo = '{echo}'"))?;
            probe.expect(a, &echoed, REPLAY)?;
            database.sql("UPDATE oscore_windows SET echo = NULL")?;
            for request in [&echoed, &challenged, &skipped] {
                probe.expect(a, request, REPLAY)?;
            }
        } else {
            probe.expect(a, &skipped, Fate::Served)?;
        }
        OURS.start(
            "client-fleet",
            &[&database.url(), &pair.server(), &format!("coap://{a}")],
        )?
        .fails_with("cannot send requests")?;
        probe.expect(b, &served, REPLAY)?;
        probe.expect(a, &requests.next()?, Fate::Served)?;
    }

    let secret = std::fs::read_to_string(pairs[0].server().join("secret.json"))?;
    let secret = serde_json::from_str::<serde_json::Value>(&secret)?;
    let secret = secret["secret_hex"].as_str().context("no secret")?;
    ensure!(
        !database.dump()?.contains(secret),
        "the database has the Master Secret"
    );

    database.sql("DELETE FROM oscore_counters")?;
    enroll(&database, &pairs[0])?.fails_with("is not enrolled")?;
    OURS.start("serve-fleet", &[&database.url(), &pairs[0].server()])?
        .fails_with("is not enrolled")?;
    database.sql("UPDATE oscore_fleet SET version = 2")?;
    enroll(&database, &pairs[0])?.fails_with("version 2")?;
    OURS.start("serve-fleet", &[&database.url(), &pairs[1].server()])?
        .fails_with("version 2")?;
    database.sql("DROP TABLE oscore_fleet, oscore_counters, oscore_windows")?;
    enroll(&database, &pairs[0])?.fails_with("has moved")?;
    database.sql("ALTER SYSTEM SET fsync = off")?;
    database.crash()?;
    database.resume()?;
    enroll(&database, &pairs[0])?.fails_with("fsync off")?;
    Ok("counter and window move, the directory is disabled for aiocoap too, and missing rows are refused".into())
}
