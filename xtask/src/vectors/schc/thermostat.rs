//! Rules learned from the first half of a capture must compress its second half.

use std::fs::File;
use std::net::Ipv6Addr;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use pcap_file::pcapng::{Block, PcapNgReader};
use schc::{Compressor, Direction, Format, Learner, RuleSet, Stack, Stats};

const DEVICE: Ipv6Addr = Ipv6Addr::new(0x2001, 0xdb8, 0xa, 0, 0, 0, 0, 3);
const ETHERNET_HEADER_LEN: usize = 14;
const LEAST_RATIO: f64 = 4.7;

pub(super) fn run(dir: &Path) -> Result<()> {
    let path = dir.join("pcap/leshan-thermostat-part1.pcapng");
    let mut reader =
        PcapNgReader::new(File::open(&path).with_context(|| path.display().to_string())?)?;
    let mut packets = Vec::new();
    while let Some(block) = reader.next_block() {
        if let Block::EnhancedPacket(frame) = block?.0 {
            let packet = frame
                .data
                .get(ETHERNET_HEADER_LEN..)
                .unwrap_or_default()
                .to_vec();
            packets.push((
                Direction::of_ipv6(&packet, DEVICE).context("a packet is not the device's")?,
                packet,
            ));
        }
    }

    let (first, second) = packets.split_at(packets.len() / 2);
    let mut learner = Learner::new();
    first
        .iter()
        .for_each(|(direction, packet)| learner.add(*direction, packet));
    let set: RuleSet = learner.rules()?.rules().export(Format::OpenSchc)?.parse()?;
    let warnings = set.rules().warnings();
    ensure!(warnings.is_empty(), "the rules have warnings: {warnings:?}");

    let mut stats = Stats::new(Compressor::new(set.rules(), Stack::Ipv6));
    for (direction, packet) in second {
        stats.add(*direction, packet)?;
    }
    let (rules, total) = (set.rules().as_slice().len(), stats.total());
    println!(
        "{rules} rules learned from {} packets, on the next {}:\n\n{stats}",
        first.len(),
        second.len()
    );
    ensure!(
        total.changed() == 0,
        "{} packets came back changed",
        total.changed()
    );
    ensure!(
        total.ratio() >= LEAST_RATIO,
        "the ratio is below {LEAST_RATIO}"
    );
    Ok(())
}
