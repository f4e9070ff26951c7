//! Writing rules and their entries.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::net::Ipv6Addr;

use super::fragmentation;
use super::keywords::{ACTIONS, DIRECTIONS, LENGTHS, OPERATORS};
use crate::file::draft::{Draft, block, string};
use crate::file::format::{ExportError, Format};
use crate::file::scalar;
use crate::rule::value::elements;
use crate::rule::{Action, Entry, Field, Length, Nature, Operator, Rule, Target};
use crate::text::Hex;

pub(in crate::file) fn write(
    rules: &[Rule<'_>],
    device_id: Option<&str>,
) -> Result<String, ExportError> {
    let rules = rules.iter().map(rule).collect::<Result<Vec<_>, _>>()?;
    let list = block('[', &rules, ']');
    Ok(match device_id {
        Some(id) => Draft::default()
            .put_text("DeviceID", id)
            .put("SoR", list)
            .block(),
        None => list,
    } + "\n")
}

fn rule(rule: &Rule<'_>) -> Result<String, ExportError> {
    let cannot = |field, what| ExportError::new(Format::OpenSchc, rule.id(), field, what);
    let mut object = Draft::default();
    object
        .put("RuleID", rule.id().value())
        .put("RuleIDLength", rule.id().bits());
    match rule.nature() {
        Nature::Compression([]) => return Err(cannot(None, "a compression rule with no entries")),
        Nature::Compression(entries) => {
            let lines = entries
                .iter()
                .map(|e| entry(e).map_err(|what| cannot(Some(e.field), what)));
            object.put(
                "Compression",
                block('[', &lines.collect::<Result<Vec<_>, _>>()?, ']'),
            )
        }
        Nature::NoCompression => object.put("NoCompression", "[]"),
        Nature::Fragmentation(parameters) => {
            object.put("Fragmentation", fragmentation::write(parameters))
        }
    };
    Ok(object.block())
}

fn entry(entry: &Entry<'_>) -> Result<String, &'static str> {
    let mut object = Draft::default();
    object.put_text("FID", &entry.field.to_string());
    match entry.length {
        usual if usual == entry.field.usual_length() => &mut object,
        Length::Fixed(bits) => object.put("FL", bits),
        function => object.put_keyword("FL", LENGTHS, function),
    };
    if entry.position != 1 {
        object.put("FP", entry.position);
    }
    if entry.direction.is_some() {
        object.put_keyword("DI", DIRECTIONS, entry.direction);
    }
    if let Some(target) = target(entry)? {
        object.put("TV", target);
    }
    match entry.operator {
        Operator::Msb(bits) => object.put_text("MO", "MSB").put("MO.VAL", bits),
        operator => object.put_keyword("MO", OPERATORS, operator),
    };
    match (entry.action, entry.field) {
        (Action::Compute, Field::UdpChecksum | Field::Icmpv6Checksum) => {
            object.put_text("CDA", "compute-checksum")
        }
        (action, _) => object.put_keyword("CDA", ACTIONS, action),
    };
    if entry.optional {
        object.put("Optional", true);
    }
    Ok(object.line())
}

fn target(entry: &Entry<'_>) -> Result<Option<String>, &'static str> {
    let mut values: Vec<_> = match entry.target {
        Target::Indirect(number) => {
            return Ok(Some(Draft::default().put("INDIRECT", number).line()));
        }
        Target::Groups(groups) => {
            let groups = groups.iter().map(|run| group(entry.field, run));
            let cannot = "regrouped elements that are not the text of a path or a query";
            groups.collect::<Option<_>>().ok_or(cannot)?
        }
        _ => scalar::values(entry)
            .iter()
            .map(|bytes| value(entry, bytes))
            .collect(),
    };
    Ok(match entry.operator {
        Operator::MatchMapping => Some(format!("[{}]", values.join(", "))),
        _ => values.pop(),
    })
}

fn group(field: Field, group: &[u8]) -> Option<String> {
    let separator = char::from(scalar::separator(field)?);
    let mut text = String::new();
    for element in elements(group) {
        text.push(separator);
        text.push_str(
            str::from_utf8(element)
                .ok()
                .filter(|text| !text.contains(separator))?,
        );
    }
    Some(string(&text))
}

fn value(entry: &Entry<'_>, bytes: &[u8]) -> String {
    let address = |bits| Ipv6Addr::from_bits(bits);
    match (entry.field, scalar::number(entry, bytes)) {
        (Field::Ipv6DevPrefix | Field::Ipv6AppPrefix, Some(prefix)) => {
            return format!("\"{}/64\"", address(u128::from(prefix) << 64));
        }
        (Field::Ipv6DevIid | Field::Ipv6AppIid, Some(iid)) => {
            return format!("\"{}\"", address(iid.into()));
        }
        (_, Some(number)) => return number.to_string(),
        _ => {}
    }
    let reads_as_group = bytes
        .first()
        .is_some_and(|&first| scalar::separator(entry.field) == Some(first));
    let is_text = matches!(entry.field, Field::CoapOption(_)) && !scalar::is_numeric(entry.field);
    match str::from_utf8(bytes) {
        Ok(text)
            if text.is_empty()
                || is_text && !reads_as_group && !text.contains(char::is_control) =>
        {
            string(text)
        }
        _ => format!("{{\"hex\": \"{}\"}}", Hex(bytes)),
    }
}
