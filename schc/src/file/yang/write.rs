//! Writing rules and their entries.

use alloc::collections::BTreeSet;
use alloc::string::String;
use alloc::vec::Vec;

use base64ct::{Base64, Encoding};

use super::fragmentation;
use super::identities::{self, ACTIONS, DIRECTIONS, Kind, LENGTHS, NATURES, OPERATORS};
use crate::file::draft::{Draft, block};
use crate::file::format::{ExportError, Format};
use crate::file::scalar;
use crate::rule::{Action, Entry, Length, Nature, Operator, Rule, Target};

pub(in crate::file) fn write(rules: &[Rule<'_>]) -> Result<String, ExportError> {
    let rules = rules.iter().map(rule).collect::<Result<Vec<_>, _>>()?;
    let container = Draft::default()
        .put("rule", block('[', &rules, ']'))
        .block();
    Ok(Draft::default().put("ietf-schc:schc", container).block() + "\n")
}

fn rule(rule: &Rule<'_>) -> Result<String, ExportError> {
    let cannot = |field, what| ExportError::new(Format::YangJson, rule.id(), field, what);
    let mut object = Draft::default();
    object
        .put("rule-id-value", rule.id().value())
        .put("rule-id-length", rule.id().bits());
    match rule.nature() {
        Nature::NoCompression => {
            object.put_keyword("rule-nature", NATURES, Kind::NoCompression);
        }
        Nature::Fragmentation(parameters) => {
            object.put_keyword("rule-nature", NATURES, Kind::Fragmentation);
            fragmentation::write(&mut object, parameters).map_err(|what| cannot(None, what))?;
        }
        Nature::Compression(entries) => {
            let mut keys = BTreeSet::new();
            let entries =
                entries
                    .iter()
                    .map(|e| match keys.insert((e.field, e.position, e.direction)) {
                        true => entry(e).map_err(|what| cannot(Some(e.field), what)),
                        false => Err(cannot(
                            Some(e.field),
                            "two entries for one option at position 0",
                        )),
                    });
            let entries = block('[', &entries.collect::<Result<Vec<_>, _>>()?, ']');
            object
                .put_keyword("rule-nature", NATURES, Kind::Compression)
                .put("entry", entries);
        }
    }
    Ok(object.block())
}

fn entry(entry: &Entry<'_>) -> Result<String, &'static str> {
    let identity = identities::of_field(entry.field).ok_or("this field, which has no identity")?;
    match (entry.target, entry.operator, entry.action) {
        _ if entry.optional => return Err("an option that may be absent"),
        _ if entry.count() > 1 << 16 => return Err("a mapping of more than 65536 values"),
        (Target::Groups(_), ..) => return Err("regrouped elements"),
        (Target::Indirect(_), ..) => return Err("an INDIRECT target value"),
        (_, Operator::ReverseRule, _) => return Err("the operator rev-rule-match"),
        (.., Action::ReverseCompressed) => return Err("the action rev-compressed-sent"),
        _ => {}
    }
    let mut object = Draft::default();
    object.put_text("field-id", &identity);
    let length_matters = entry.sends_value() || !entry.msb().is_multiple_of(8);
    match entry.length {
        Length::Fixed(bits @ ..=255) => object.put("field-length", bits),
        Length::Variable | Length::TokenLength => {
            object.put_keyword("field-length", LENGTHS, entry.length)
        }
        _ if !length_matters => object.put_keyword("field-length", LENGTHS, Length::Variable),
        Length::Fixed(_) => return Err("a fixed length of more than 255 bits"),
        Length::VariableBits => return Err("the length var_bit"),
        Length::PivLength => return Err("the length osc.piv"),
    };
    object.put("field-position", entry.position);
    object.put_keyword("direction-indicator", DIRECTIONS, entry.direction);

    // The model wants the value that not-sent restores, even where the rule leaves it out.
    let restores_zero = entry.target == Target::None && entry.action == Action::NotSent;
    let target = if restores_zero {
        Target::Number(0)
    } else {
        entry.target
    };
    let targets = scalar::values(&Entry { target, ..*entry });
    if !targets.is_empty() {
        object.put("target-value", values(&targets));
    }
    if let Operator::Msb(bits) = entry.operator {
        let bytes = bits
            .to_be_bytes()
            .into_iter()
            .skip((bits < 256).into())
            .collect();
        object.put_keyword("matching-operator", OPERATORS, Operator::Msb(0));
        object.put("matching-operator-value", values(&[bytes]));
    } else {
        object.put_keyword("matching-operator", OPERATORS, entry.operator);
    }
    Ok(object
        .put_keyword("comp-decomp-action", ACTIONS, entry.action)
        .block())
}

fn values(values: &[Vec<u8>]) -> String {
    let items = values.iter().enumerate().map(|(index, bytes)| {
        Draft::default()
            .put("index", index)
            .put_text("value", &Base64::encode_string(bytes))
            .line()
    });
    block('[', &items.collect::<Vec<_>>(), ']')
}
