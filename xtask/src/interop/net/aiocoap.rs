//! Our client with aiocoap's server, and aiocoap's client with ours.

use std::collections::HashSet;
use std::time::Duration;
use std::{fs, slice, thread};

use anyhow::{Context, Result, ensure};

use super::nonces::{audit, is_protected_request};
use super::pair::Pair;
use super::peer::{OURS, Peer, Server};
use super::probe::{Probe, REPLAY};
use super::program::{Program, wait_until};
use super::relay::Relay;

/// The client, and the server.
const ROLES: [(Peer, Peer); 2] = [(OURS, Peer::Aiocoap), (Peer::Aiocoap, OURS)];

const SCHEMES: [&str; 2] = ["coap", "coap+tcp"];

/// It ends in a block that is not full.
const BLOB_LEN: usize = (1 << 20) + 1;

fn in_both_roles(check: impl Fn(Peer, Peer) -> Result<()>) -> Result<()> {
    ROLES.into_iter().try_for_each(|(client, server)| {
        check(client, server)
            .with_context(|| format!("the client {client:?}, the server {server:?}"))
    })
}

fn serve(peer: Peer, pair: &Pair) -> Result<Server> {
    peer.serve(&["serve"], slice::from_ref(pair))
}

fn greet(client: &mut Program, origin: &str) -> Result<()> {
    client
        .ask(&format!("get {origin}/hello"), "2.05 Content Hello World!")
        .map(drop)
}

pub(super) fn transports() -> Result<String> {
    in_both_roles(|client, server| {
        let pair = Pair::new(1)?;
        let server = serve(server, &pair)?;
        let mut stranger = client.start("client", &[&"-"])?;
        let mut client = client.start("client", &[&pair.client()])?;
        for scheme in SCHEMES {
            let origin = format!("{scheme}://{}", server.address);
            greet(&mut client, &origin)?;
            stranger.ask(&format!("get {origin}/hello"), "4.01")?;
            blocks(&mut client, &origin, &pair, BLOB_LEN)?;
            observe(&mut client, &origin, "cancel", "cancelled")?;
        }
        observe(
            &mut client,
            &format!("coap://{}", server.address),
            "forget",
            "forgotten",
        )?;
        client.stop()?;
        server.program.stop().map(drop)
    })?;
    Ok(
        "both roles: 1 MB each way, cancellation by Observe 1 and by Reset, 4.01 without OSCORE"
            .into(),
    )
}

fn blocks(client: &mut Program, origin: &str, pair: &Pair, len: usize) -> Result<()> {
    let [sent, received] = ["sent", "received"].map(|name| pair.folder.path().join(name));
    let blob: Vec<u8> = std::iter::repeat_with(|| fastrand::u8(..))
        .take(len)
        .collect();
    fs::write(&sent, &blob)?;
    client.ask(&format!("upload {origin}/blob {}", sent.display()), "2.04")?;
    client.ask(
        &format!("download {origin}/blob {}", received.display()),
        "2.05",
    )?;
    ensure!(fs::read(received)? == blob, "the body came back changed");
    Ok(())
}

fn observe(client: &mut Program, origin: &str, end: &str, ended: &str) -> Result<()> {
    client.ask(&format!("observe {origin}/ticks"), "registered")?;
    let notifications = (0..4).map(|_| client.ask("next", "2.05 Content"));
    let notifications = notifications.collect::<Result<HashSet<_>>>()?;
    ensure!(
        notifications.len() == 4,
        "notifications repeat: {notifications:?}"
    );
    client.ask(end, ended)?;

    // While the observation lasts, the server makes a notification every 50 ms or sooner.
    let mut sent = || client.ask(&format!("get {origin}/ticks/sent"), "2.05 Content");
    wait_until("the server stops notifying", || {
        let before = sent()?;
        thread::sleep(Duration::from_millis(400));
        Ok(sent()? == before)
    })
}

pub(super) fn echo_recovery() -> Result<String> {
    in_both_roles(|client, peer| {
        let pair = Pair::new(1)?;
        let mut server = serve(peer, &pair)?;
        let relay = Relay::start(server.address, 0, 0)?;
        let mut client = client.start("client", &[&pair.client()])?;
        greet(&mut client, &relay.origin())?;
        server.program.kill()?;
        server = serve(peer, &pair)?;
        relay.point_at(server.address);
        greet(&mut client, &relay.origin())?;
        greet(&mut client, &relay.origin())?;
        let counts = audit(&pair.settings, &relay.take_log())?;
        ensure!(
            counts.requests == 4 && counts.server_numbers > 0,
            "not one challenge: {counts:?}"
        );

        server.program.kill()?;
        server = serve(peer, &pair)?;
        greet(&mut client, &format!("coap+tcp://{}", server.address))
    })?;
    Ok("both roles, UDP and TCP: one challenge after SIGKILL".into())
}

pub(super) fn proxy() -> Result<String> {
    let proxy = Peer::Aiocoap.serve(&["proxy"], &[])?;
    for peer in [OURS, Peer::Aiocoap] {
        let pair = Pair::new(1)?;
        let server = serve(peer, &pair)?;
        for (first_hop, second_hop) in
            [("coap", "coap"), ("coap", "coap+tcp"), ("coap+tcp", "coap")]
        {
            let through = format!("{first_hop}://{}", proxy.address);
            let origin = format!("{second_hop}://{}", server.address);
            let mut client = OURS.start("client", &[&pair.client(), &through])?;
            greet(&mut client, &origin)
                .and_then(|()| blocks(&mut client, &origin, &pair, 5000))
                .with_context(|| format!("{peer:?} at {origin}, through {through}"))?;
            // Only the proxy would answer for a scheme that neither end has.
            client.ask(
                &format!("get unknown://{}", server.address),
                "error: the response is not protected: 5.",
            )?;
            client.stop()?;
        }
    }
    Ok("our client reaches both servers with Proxy-Scheme, over UDP and TCP".into())
}

/// The client's directory and the server's both change hands, after clean ends and after kills.
pub(super) fn shared_directory() -> Result<String> {
    const TURNS: usize = 6;
    const REQUESTS: usize = 40;
    let pair = Pair::new(1)?;
    let relay = Relay::start(([127, 0, 0, 1], 0).into(), 0, 0)?;
    let (mut probe, mut log) = (Probe::new()?, Vec::<Vec<u8>>::new());
    let mut challenges = 0;
    for (turn, (client, server)) in ROLES.into_iter().cycle().take(TURNS).enumerate() {
        let server = serve(server, &pair)?;
        relay.point_at(server.address);
        let mut client = client.start("client", &[&pair.client()])?;
        for _ in 0..REQUESTS {
            greet(&mut client, &relay.origin())?;
        }
        OURS.start("client", &[&pair.client()])?
            .fails_with("is in use")?;
        for recorded in log.iter().filter(|datagram| is_protected_request(datagram)) {
            probe.expect(server.address, recorded, REPLAY)?;
        }
        log.extend(relay.take_log());
        let is_crash = (1..=3).contains(&turn);
        for program in [client, server.program] {
            if is_crash {
                program.kill()
            } else {
                program.stop()
            }?;
        }
        challenges += usize::from(is_crash);
    }
    // The same request under the same number has the same bytes, so the numbers are counted too.
    let counts = audit(&pair.settings, &log)?;
    let expected = TURNS * REQUESTS + challenges;
    ensure!(
        [counts.requests, counts.responses + counts.server_numbers] == [expected; 2],
        "{counts:?}, not {expected} each way"
    );
    Ok(format!(
        "{} requests in {TURNS} turns, each with a number of its own",
        counts.requests
    ))
}
