//! A fleet as version 1 of the schema stored it, which every later release must serve from.
//!
//! The files are never regenerated. `door` had been sent the numbers up to 299, but for those in
//! [`UNSEEN`]. `lamp` was enrolled after a crash, so its window is unknown.

use std::net::SocketAddr;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use oscore::coap_wire::{Message, OptionNumber};
use oscore::store::{ContextDir, Settings};

use super::peer::{OURS, Server};
use super::postgres::Postgres;
use super::probe::{Fate, Probe, REPLAY};
use super::relay::Relay;
use super::requests::Requests;
use crate::process;

const FOLDER: &str = "oscore-net/tests/data/stored/v1";

/// The first is just below the window, and the second at its edge.
const UNSEEN: [u64; 4] = [43, 44, 100, 298];
const DOOR_NEXT_TO_SEND: u64 = 70_000;
const LAMP_NEXT_TO_SEND: u64 = 5_000_000_000;
const LAMP_ECHO: &str = "6ee7ab8e31244901";

pub(super) fn version_1() -> Result<String> {
    let (database, folder) = (Postgres::start(&[])?, process::root().join(FOLDER));
    database.sql(&std::fs::read_to_string(folder.join("fleet.sql"))?)?;
    let (door, lamp) = (folder.join("door"), folder.join("lamp"));
    let mut command = OURS.command()?;
    command.args(["serve-fleet", &database.url()]);
    command.args([&door, &lamp]);
    let server = Server::start(command)?;

    let clients = tempfile::tempdir()?;
    for (name, directory) in [("door", door), ("lamp", lamp)] {
        let settings = Settings::from_dir(directory)?.mirrored();
        ContextDir::create(clients.path().join(name), &settings)?;
    }
    check_door(server.address, &clients.path().join("door"))?;
    check_lamp(server.address, &clients.path().join("lamp"))?;
    Ok("its counters, its window and its pending Echo value all hold".into())
}

fn check_door(server: SocketAddr, client: &Path) -> Result<()> {
    let mut probe = Probe::new()?;
    for (number, request) in (0..).zip(Requests::open(client)?.take(301)?) {
        let is_new = number == 300 || UNSEEN[1..].contains(&number);
        probe
            .expect(server, &request, if is_new { Fate::Served } else { REPLAY })
            .with_context(|| format!("number {number}"))?;
    }

    // Notifications show where the counter stands.
    let (relay, mut client) = (
        Relay::start(server, 0, 0)?,
        OURS.start("client", &[&client])?,
    );
    client.ask(&format!("observe {}/ticks", relay.origin()), "registered")?;
    (0..2).try_for_each(|_| client.ask("next", "2.05").map(drop))?;
    let log = relay.take_log();
    let first = log.iter().filter_map(|sent| server_number(sent)).min();
    ensure!(
        first == Some(DOOR_NEXT_TO_SEND),
        "door went on at {first:?}"
    );
    Ok(())
}

fn check_lamp(server: SocketAddr, client: &Path) -> Result<()> {
    let (mut probe, mut requests) = (Probe::new()?, Requests::open(client)?);
    let (request, mut exchange) = requests.protect(None)?;
    probe.expect(server, &request, Fate::Numbered)?;
    let mut challenge = probe.log.last().context("no challenge")?.clone();
    let first = server_number(&challenge);
    ensure!(
        first == Some(LAMP_NEXT_TO_SEND),
        "lamp went on at {first:?}"
    );
    let challenge = requests.unprotect(&mut exchange, &mut challenge)?;
    let echo = challenge.option(OptionNumber::ECHO).map(hex::encode);
    ensure!(
        echo.as_deref() == Some(LAMP_ECHO),
        "lamp's Echo is {echo:?}"
    );
    probe.expect(server, &requests.protect(Some(&exchange))?.0, Fate::Served)
}

/// The Partial IV of a response that has one.
fn server_number(datagram: &[u8]) -> Option<u64> {
    let message = Message::parse(datagram).ok();
    let response = message.filter(|message| message.code().is_response())?;
    let bytes = oscore::unverified_option(&response).ok()?.partial_iv()?;
    Some(
        bytes
            .iter()
            .fold(0, |number, &byte| number << 8 | u64::from(byte)),
    )
}
