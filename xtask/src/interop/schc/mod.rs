//! SCHC compression against microschc: the same rules and packets must give the same bytes.
//!
//! The packets are ordinary ones, since microschc has whole addresses for fields, no Dev and App
//! roles, and no `tkl`.

use std::fs;

use anyhow::{Context, Result, ensure};
use schc::Field::{self, *};
use schc::{Compressor, Direction, Entry, Format, Rule, RuleId, RuleSet, Stack};
use serde_json::{Value, json};

use crate::{process, python};

const LOWER: [Entry; 14] = [
    Ipv6Version.is(6),
    Ipv6TrafficClass.is(0),
    Ipv6FlowLabel.msb(9, 0x12000),
    Ipv6PayloadLength.computed(),
    Ipv6NextHeader.is(17),
    Ipv6HopLimit.one_of(&[1, 64, 255]),
    Ipv6DevPrefix.is(0x2001_0db8_000a_0000),
    Ipv6DevIid.sent(),
    Ipv6AppPrefix.is(0x2001_0db8_000b_0000),
    Ipv6AppIid.is(0x20),
    UdpDevPort.msb(12, 0xf0b0),
    UdpAppPort.is(5683),
    UdpLength.computed(),
    UdpChecksum.computed(),
];

const REQUEST: &[Entry] = &[
    CoapVersion.is(1),
    CoapType.one_of(&[0, 1]),
    CoapTokenLength.is(2),
    CoapCode.one_of(&[1, 2, 3]),
    CoapMessageId.msb(7, 0x1200),
    CoapToken.sent().bits(16),
    Field::URI_PATH.one_of_bytes(&[b"temp", b"humidity", b"led"]),
    Field::URI_PATH.sent().at(2),
];

const RESPONSE: &[Entry] = &[
    CoapVersion.is(1),
    CoapType.sent(),
    CoapTokenLength.is(0),
    CoapCode.is(69),
    CoapMessageId.sent(),
    Field::OBSERVE.sent(),
    Field::CONTENT_FORMAT.is(60),
];

pub(crate) fn run() -> Result<()> {
    let [request, response] = [REQUEST, RESPONSE].map(|coap| [&LOWER, coap].concat());
    let set = RuleSet::new(&[
        Rule::compression(RuleId::new(5, 3), &request),
        Rule::compression(RuleId::new(0x41, 11), &response),
    ])?;
    let schc = Compressor::new(set.rules(), Stack::Ipv6);

    // The peer builds the packets, so that their lengths and checksums are not ours.
    let folder = tempfile::tempdir()?;
    let peer = |task: &str, input: Value| -> Result<Vec<Value>> {
        let path = folder.path().join(task);
        fs::write(&path, input.to_string())?;
        let output = process::read(python::script("schc_peer.py")?.arg(task).arg(path))?;
        Ok(serde_json::from_str(&output)?)
    };
    let rules: Value = serde_json::from_str(&set.rules().export(Format::OpenSchc)?)?;
    let cases = peer("compress", json!({"rules": rules}))?;
    ensure!(
        cases.len() >= 200,
        "microschc gave only {} packets",
        cases.len()
    );

    let mut ours = Vec::new();
    for case in &cases {
        let bytes =
            |key: &str| Ok::<_, anyhow::Error>(hex::decode(case[key].as_str().context("no hex")?)?);
        let (packet, theirs) = (bytes("packet")?, bytes("compressed")?);
        let direction = if case["direction"] == "up" {
            Direction::Up
        } else {
            Direction::Down
        };
        let compressed = schc
            .compress_to_vec(direction, &packet)
            .with_context(|| case.to_string())?;
        ensure!(
            compressed == theirs,
            "{case}: we compress to {}",
            hex::encode(compressed)
        );
        ensure!(
            schc.decompress_to_vec(direction, &theirs)? == packet,
            "{case}: we decompress to another packet"
        );
        ours.push(json!({"direction": case["direction"], "compressed": hex::encode(compressed)}));
    }
    let restored = peer("decompress", json!({"rules": rules, "cases": ours}))?;
    ensure!(restored.len() == cases.len(), "microschc left packets out");
    for (case, restored) in cases.iter().zip(restored) {
        ensure!(
            case["packet"] == restored,
            "{case}: microschc decompresses ours to {restored}"
        );
    }
    println!(
        "SCHC: microschc and we agree on {} packets, each compressed and decompressed by both",
        cases.len()
    );
    Ok(())
}
