//! Installing the commands as a user would, and running their README with them.

use std::fs::{self, File};
use std::net::Ipv6Addr;
use std::path::Path;
use std::process::Command;
use std::time::Duration;
use std::{env, iter};

use anyhow::{Result, ensure};
use etherparse::PacketBuilder;
use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;

use super::packages::{Packages, cargo_in};
use crate::process::{self, root};

pub(super) const PACKAGE: &str = "cose-cli";

/// What the README's examples print, in part: a verified payload, a decoded option, and statistics.
const EXPECTED: [&str; 3] = ["hello\n", "Uri-Path: \"tv1\"", "total"];

pub(super) fn from_git() -> Result<()> {
    let commit = process::read(process::program("git").args(["rev-parse", "HEAD"]))?;
    let url = format!("file://{}", root().display());
    let source = ["--locked", "--git", &url, "--rev", commit.trim(), PACKAGE];
    install_and_run(&env::temp_dir(), &source, &root().join("cli"))
}

pub(super) fn from_package(packages: &Packages<'_>) -> Result<()> {
    let package = packages.path(PACKAGE)?;
    install_and_run(&package, &["--path", "."], &package)
}

/// Runs `cargo install` in the folder `from`, and then the README of `package` in an empty one.
fn install_and_run(from: &Path, source: &[&str], package: &Path) -> Result<()> {
    let home = tempfile::tempdir()?;
    let mut install = cargo_in(from, "install --quiet --debug --root");
    process::run(install.arg(home.path()).args(source))?;
    let programs = home.path().join("bin");
    for name in ["cose", "oscore", "schc"] {
        ensure!(programs.join(name).exists(), "`{name}` was not installed");
    }

    let readme = fs::read_to_string(package.join("README.md"))?;
    let blocks = readme.split("```").skip(1).step_by(2);
    let script: String = blocks.filter_map(|b| b.strip_prefix("sh\n")).collect();
    write_capture(&home.path().join("traffic.pcapng"))?;
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths(iter::once(programs).chain(env::split_paths(&inherited)))?;
    let mut shell = Command::new("bash");
    shell.current_dir(home.path()).env("PATH", path);
    let printed = process::read(shell.args(["-e", "-o", "pipefail", "-c", &script]))?;
    for part in EXPECTED {
        ensure!(printed.contains(part), "no {part:?} in:\n{printed}");
    }
    Ok(())
}

/// The capture that the README leaves to its reader: the device 2001:db8::2 asks for `/temp`.
fn write_capture(path: &Path) -> Result<()> {
    let address = |last| Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, last).octets();
    let mut capture = PcapNgWriter::new(File::create(path)?)?;
    capture.write_pcapng_block(InterfaceDescriptionBlock::new(DataLink::RAW, 0))?;
    for id in 0..20 {
        let (request, mut packet) = ([&[0x40, 1, 0, id], &b"\xb4temp"[..]].concat(), Vec::new());
        let headers = PacketBuilder::ipv6(address(2), address(1), 64).udp(5683, 5683);
        headers.write(&mut packet, &request)?;
        capture.write_pcapng_block(EnhancedPacketBlock {
            interface_id: 0,
            timestamp: Duration::from_secs(id.into()),
            original_len: packet.len().try_into()?,
            data: packet.into(),
            options: Vec::new(),
        })?;
    }
    Ok(())
}
