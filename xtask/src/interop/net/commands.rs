//! `oscore request`, `serve` and `context enroll`, with aiocoap and PostgreSQL.

use std::process::Command;
use std::{fs, slice};

use anyhow::{Context, Result, bail, ensure};

use super::pair::Pair;
use super::peer::{Peer, Server};
use super::postgres::Postgres;
use super::program::Program;
use crate::process::{self, target_dir};

/// The command, in the folder of a pair. `arguments` is split at spaces.
fn oscore(pair: &Pair, arguments: &str) -> Command {
    let mut command = Command::new(target_dir().join("debug/oscore"));
    command
        .current_dir(&pair.folder)
        .env_remove("OSCORE_STORE")
        .args(arguments.split(' '));
    command
}

pub(super) fn run() -> Result<String> {
    let (database, pair) = (Postgres::start(&[])?, Pair::new(1)?);
    let path = |name: &str| pair.folder.path().join(name);
    let text = "0123456789".repeat(500);
    fs::write(path("text"), &text)?;
    fs::create_dir(path("files"))?;

    let (server, proxy) = (
        Peer::Aiocoap.serve(&["serve"], slice::from_ref(&pair))?,
        Peer::Aiocoap.serve(&["proxy"], &[])?,
    );
    let (at, proxy_at) = (server.address, proxy.address);
    let request = |rest: String| {
        process::read(&mut oscore(
            &pair,
            &format!("request --context client --timeout 90 {rest}"),
        ))
    };
    request(format!("-m PUT --payload text coap+tcp://{at}/blob"))?;
    ensure!(request(format!("--proxy coap://{proxy_at} coap://{at}/blob"))? == text);
    ensure!(
        request(format!("--observe --count 3 --hex coap://{at}/ticks"))?
            .lines()
            .count()
            == 3
    );
    server.program.stop()?;

    let store = format!("--store {}", database.url());
    let serve = |store: &str| {
        oscore(
            &pair,
            format!("serve --context server --bind 127.0.0.1:0 --write files {store}").trim(),
        )
    };
    Program::start(serve(&store))?.fails_with("not enrolled")?;
    Program::start(oscore(&pair, &format!("context enroll {store} server")))?.stop()?;
    Program::start(serve(""))?.fails_with("--store")?;

    let servers = [Server::start(serve(&store))?, Server::start(serve(&store))?];
    let [a, b] = servers.each_ref().map(|server| server.address);
    let mut client = Peer::Aiocoap.start("client", &[&pair.client()])?;
    client.ask(
        &format!("upload coap://{a}/copy {}", path("text").display()),
        "2.01",
    )?;
    client.ask(
        &format!("get coap+tcp://{b}/copy"),
        &format!("2.05 Content {text}"),
    )?;
    fs::write(path("files/state"), "off")?;
    client.ask(&format!("observe coap://{b}/state"), "registered")?;
    client.ask("next", "2.05 Content off")?;
    fs::write(path("state"), "on")?;
    fs::rename(path("state"), path("files/state"))?;
    client.ask("next", "2.05 Content on")?;
    Ok("`request` reaches aiocoap, and aiocoap reaches two of `serve --store`".into())
}

/// Runs the shell block of docs/deployment.md that needs a database.
pub(super) fn manual() -> Result<String> {
    const START: &str = "```sh\nexport OSCORE_STORE=";
    let page = fs::read_to_string(process::root().join("docs/deployment.md"))?;
    let block = page
        .split_once(START)
        .and_then(|(_, rest)| rest.split_once("```"));
    let lines = block
        .context("the page has no such block")?
        .0
        .lines()
        .skip(1);
    let lines = lines.filter_map(|line| line.split('#').next()?.trim().strip_prefix("oscore "));
    let [enroll, serve] = lines.collect::<Vec<_>>()[..] else {
        bail!("the block should enroll, and then serve");
    };

    let (database, door, lamp) = (Postgres::start(&[])?, Pair::new(1)?, Pair::new(2)?);
    let path = |name: &str| door.folder.path().join(name);
    fs::rename(door.server(), path("door"))?;
    fs::rename(lamp.server(), path("lamp"))?;
    fs::create_dir(path("files"))?;
    fs::write(path("files/hello.txt"), "hello")?;
    let with_store = |arguments: &str| {
        let mut command = oscore(&door, arguments);
        command.env("OSCORE_STORE", database.url());
        command
    };
    Program::start(with_store(enroll))?.stop()?;
    let server = Server::start(with_store(&format!("{serve} --bind 127.0.0.1:0")))?;
    let request = format!(
        "request --context client coap://{}/hello.txt",
        server.address
    );
    for pair in [&door, &lamp] {
        ensure!(process::read(&mut oscore(pair, &request))? == "hello");
    }
    Ok("its commands enroll two contexts and serve both".into())
}
