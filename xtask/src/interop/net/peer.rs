//! The two implementations, either of which can take either role.

use std::ffi::OsStr;
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::process::Command;

use anyhow::{Context, Result};

use super::pair::Pair;
use super::program::Program;
use crate::process::{self, cargo, target_dir};
use crate::python;

pub(super) const OURS: Peer = Peer::Ours("debug");

#[derive(Clone, Copy, Debug)]
pub(crate) enum Peer {
    /// oscore-net's example `interop_peer`, from this folder of the target directory.
    Ours(&'static str),
    Aiocoap,
}

pub(crate) struct Server {
    pub(crate) program: Program,
    pub(crate) address: SocketAddr,
}

impl Server {
    pub(super) fn start(command: Command) -> Result<Self> {
        const READY: &str = "listening on ";
        let program = Program::start(command)?;
        let address = program.find(&[READY])?[READY.len()..].parse()?;
        Ok(Self { program, address })
    }
}

/// Builds [`Peer::Ours`]. `options` are more of cargo's.
pub(crate) fn build_ours(options: &str) -> Result<()> {
    let example = "--package oscore-net --features oscore-net/postgres --example interop_peer";
    process::run(&mut cargo(&format!(
        "build --quiet --locked {example} {options}"
    )))
}

impl Peer {
    pub(crate) fn command(self) -> Result<Command> {
        match self {
            Self::Ours(folder) => Ok(Command::new(
                target_dir().join(folder).join("examples/interop_peer"),
            )),
            Self::Aiocoap => python::script("net_aiocoap.py").map(on_loopback),
        }
    }

    /// Serves the server's side of each pair. `mode` is what comes before the directories.
    pub(crate) fn serve(self, mode: &[&str], pairs: &[Pair]) -> Result<Server> {
        let mut command = self.command()?;
        command.args(mode).args(pairs.iter().map(Pair::server));
        Server::start(command)
    }

    pub(super) fn start(self, mode: &str, arguments: &[&dyn AsRef<OsStr>]) -> Result<Program> {
        let mut command = self.command()?;
        command.arg(mode).args(arguments);
        Program::start(command)
    }
}

/// Keeps aiocoap to transports that bind to nothing but what they are told to.
pub(super) fn on_loopback(mut command: Command) -> Command {
    command
        .env(
            "AIOCOAP_SERVER_TRANSPORT",
            "oscore:simplesocketserver:tcpserver",
        )
        .env("AIOCOAP_CLIENT_TRANSPORT", "oscore:simple6:tcpclient")
        .env("PYTHONUNBUFFERED", "1");
    command
}

/// For a program that cannot choose its own. It is below the ports that the system hands out, so
/// nothing takes it by chance before the program does.
pub(super) fn free_port() -> Result<u16> {
    let is_free = |port: &u16| {
        let address = ("127.0.0.1", *port);
        UdpSocket::bind(address).is_ok() && TcpListener::bind(address).is_ok()
    };
    let mut ports = std::iter::repeat_with(|| fastrand::u16(20_000..32_000)).take(100);
    ports.find(is_free).context("no free port")
}
