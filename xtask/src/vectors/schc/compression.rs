//! The compression vectors. Each one's rules go through the reader of OpenSCHC's format.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use schc::{Compressor, Direction, Error, Format, RuleSet, Stack};
use serde_json::{Value, json};

use super::Outcomes;

/// Each file, and how many vectors it has.
const FILES: [(&str, usize); 5] = [
    ("rfc8724-appendix-a", 8),
    ("rfc8824", 24),
    ("draft-8824-update", 18),
    ("rfc9363-appendix-a", 3),
    ("edge-cases", 32),
];

pub(super) fn run(dir: &Path) -> Result<Vec<(String, Outcomes)>> {
    let sets = FILES.into_iter().map(|(name, count)| {
        let path = dir.join(name).with_extension("json");
        let text = fs::read_to_string(&path).with_context(|| path.display().to_string())?;
        let vectors: Vec<Value> = serde_json::from_str(&text)?;
        ensure!(
            vectors.len() >= count,
            "{name} has fewer than {count} vectors"
        );
        let outcomes = vectors
            .iter()
            .map(|vector| (vector["name"].to_string(), check(vector)));
        Ok((name.into(), outcomes.collect()))
    });
    sets.collect()
}

fn check(vector: &Value) -> Result<()> {
    let optional = vector["context"]["absent_is_size_zero"] == true;
    let rules = items(&vector["rules"]).map(|each| rule(each, optional));
    let loaded = Value::from(rules.collect::<Result<Vec<_>>>()?)
        .to_string()
        .parse::<RuleSet>();
    if vector["outcome"] == "invalid-rule" {
        let error = loaded.err().context("the rule was accepted")?;
        ensure!(
            error.to_string().contains("MSB"),
            "refused for another reason: {error}"
        );
        return Ok(());
    }
    let set = loaded?;
    check_with(&set, vector)?;
    check_with(&set.rules().export(Format::OpenSchc)?.parse()?, vector)
        .context("written as OpenSCHC")?;
    if let Ok(yang) = set.rules().export(Format::YangJson) {
        check_with(&yang.parse()?, vector).context("written as RFC 9363")?;
    }
    Ok(())
}

fn check_with(set: &RuleSet, vector: &Value) -> Result<()> {
    let stack = match text(&vector["stack"])? {
        "ipv6" => Stack::Ipv6,
        "coap" => Stack::Coap,
        "oscore-plaintext" => Stack::OscorePlaintext,
        other => bail!("unknown stack {other}"),
    };
    let direction = if vector["direction"] == "up" {
        Direction::Up
    } else {
        Direction::Down
    };
    let mut schc = Compressor::new(set.rules(), stack);
    if let Some(iid) = vector["context"]["deviid"].as_str() {
        schc = schc.with_dev_iid(u64::from_str_radix(iid, 16)?);
    }
    let (input, mut out) = (bytes(&vector["input_hex"])?, [0xaa; 1024]);
    let compressed = schc.compress(direction, &input, &mut out);
    if vector["outcome"] == "no-match" {
        ensure!(
            compressed == Err(Error::NoRule),
            "a rule matched: {compressed:?}"
        );
        return Ok(());
    }
    let (compressed, expected) = (compressed?, bytes(&vector["expected_hex"])?);
    ensure!(
        *compressed == expected,
        "compressed to {}",
        hex::encode(compressed)
    );
    ensure!(
        vector["expected_bits"] == compressed.bit_len(),
        "{} bits",
        compressed.bit_len()
    );
    let restored = schc.decompress_to_vec(direction, &expected)?;
    let original = vector.get("decompressed_hex").map_or(Ok(input), bytes)?;
    ensure!(
        restored == original,
        "decompressed to {}",
        hex::encode(restored)
    );
    Ok(())
}

fn rule(rule: &Value, optional: bool) -> Result<Value> {
    let (key, body) = match text(&rule["nature"])? {
        "compression" => {
            let entries = items(&rule["fields"]).map(|each| entry(each, optional));
            ("Compression", entries.collect::<Result<_>>()?)
        }
        "no-compression" => ("NoCompression", json!([])),
        _ => {
            let profile = json!({"dtagSize": rule["dtag_size"], "FCNSize": rule["fcn_size"]});
            let body = json!({"FRMode": rule["mode"], "FRDirection": rule["direction"], "FRModeProfile": profile});
            ("Fragmentation", body)
        }
    };
    Ok(json!({"RuleID": rule["id"], "RuleIDLength": rule["id_length"], key: body}))
}

fn entry(entry: &Value, optional: bool) -> Result<Value> {
    let field = match text(&entry["fid"])? {
        "ipv6.version" => "IPV6.VER",
        "ipv6.next" => "IPV6.NXT",
        "ipv6.hoplimit" => "IPV6.HOP_LMT",
        "udp.checksum" => "UDP.CKSUM",
        "coap.version" => "COAP.VER",
        same => same,
    };
    Ok(json!({
        "FID": field, "FL": entry["fl"], "FP": entry["fp"], "DI": entry["di"],
        "TV": target(&entry["tv"])?, "MO": entry["mo"], "MO.VAL": entry["mo_arg"], "CDA": entry["cda"],
        "Optional": optional && field.starts_with("coap.option"),
    }))
}

fn target(value: &Value) -> Result<Value> {
    match (value, value.get("segments")) {
        (Value::Null, _) => Ok(Value::Null),
        (Value::Array(list), _) => list.iter().map(target).collect(),
        (_, Some(segments)) => {
            let path = items(segments)
                .map(|each| Ok(format!("/{}", String::from_utf8(bytes(&each["hex"])?)?)));
            Ok(path.collect::<Result<String>>()?.into())
        }
        _ => Ok(json!({"hex": value["hex"]})),
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn text(value: &Value) -> Result<&str> {
    value
        .as_str()
        .with_context(|| format!("{value} is no string"))
}

fn bytes(value: &Value) -> Result<Vec<u8>> {
    Ok(hex::decode(text(value)?)?)
}
