//! Target values as files spell them, apart from any one format.

use alloc::vec::Vec;

use coap_wire::OptionNumber;

use super::json::{Node, Parse};
use super::source::Source;
use crate::rule::field::Place;
use crate::rule::value::shortest_len;
use crate::rule::{Action, Entry, Field, Length, Operator, Problem, Target};
use crate::set::OwnedTarget;

/// One value that was read.
pub(super) enum Scalar {
    /// Big-endian, and right-aligned in a field of fixed length.
    Binary(Vec<u8>),
    /// As long as it is written.
    Text(Vec<u8>),
    /// As long as the field needs it.
    Number(u128),
}

/// Whether the operator or the action looks at the target.
pub(super) fn uses_target(entry: &Entry<'_>) -> bool {
    entry.operator != Operator::Ignore || entry.action == Action::NotSent
}

/// Whether people think of the field as a number.
pub(super) fn is_numeric(field: Field) -> bool {
    const UINT_OPTIONS: [u16; 13] = [6, 7, 12, 14, 16, 17, 19, 23, 27, 28, 31, 60, 258];
    match field.place() {
        Place::Option(number) => UINT_OPTIONS.contains(&number.get()),
        place => matches!(place, Place::Header(_)) || field == Field::OscoreFlags,
    }
}

/// The byte that starts and separates the regrouped elements of this field in a file.
pub(super) fn separator(field: Field) -> Option<u8> {
    match field {
        Field::CoapOption(OptionNumber::URI_PATH | OptionNumber::LOCATION_PATH) => Some(b'/'),
        Field::CoapOption(OptionNumber::URI_QUERY | OptionNumber::LOCATION_QUERY) => Some(b'&'),
        _ => None,
    }
}

/// The target of `entry`, from one value or from those of a mapping.
///
/// A number that has no length of its own takes at least `least_len` bytes.
pub(super) fn target<'t>(
    source: &mut Source<'t>,
    node: Node<'t>,
    entry: &Entry<'_>,
    scalars: Vec<Scalar>,
    least_len: usize,
) -> Parse<'t, OwnedTarget> {
    let mut values = Vec::new();
    for scalar in scalars {
        let value = bytes(entry, scalar, least_len).map_err(|problem| node.remark(problem))?;
        source.admit_value(node, value.len())?;
        values.push(value);
    }
    let numbers: Option<Vec<_>> = values.iter().map(|bytes| number(entry, bytes)).collect();
    Ok(match numbers {
        Some(list) if entry.operator == Operator::MatchMapping => OwnedTarget::Numbers(list),
        None if entry.operator == Operator::MatchMapping => OwnedTarget::List(values),
        Some(list) => list
            .first()
            .map_or(OwnedTarget::None, |&n| OwnedTarget::Number(n)),
        None => values.pop().map_or(OwnedTarget::None, OwnedTarget::Bytes),
    })
}

/// The bytes that the field has, if its length is fixed.
fn fixed_len(entry: &Entry<'_>) -> Option<usize> {
    match (entry.place, entry.length) {
        (Place::Header(slot), _) => Some(usize::from(slot.width).div_ceil(8)),
        (_, Length::Fixed(bits)) => Some(usize::from(bits).div_ceil(8)),
        _ => None,
    }
}

fn bytes(entry: &Entry<'_>, scalar: Scalar, least_len: usize) -> Result<Vec<u8>, Problem> {
    let significant = |bytes: &[u8]| bytes.iter().skip_while(|&&byte| byte == 0).count();
    let (bytes, len) = match (scalar, fixed_len(entry)) {
        (Scalar::Text(bytes), _) | (Scalar::Binary(bytes), None) => return Ok(bytes),
        (Scalar::Binary(bytes), _)
            if bytes.is_empty() && matches!(entry.place, Place::Oscore(_)) =>
        {
            return Ok(bytes);
        }
        (Scalar::Binary(bytes), Some(len)) => (bytes, len),
        (Scalar::Number(number), len) => {
            let bytes = number.to_be_bytes().to_vec();
            let shortest = significant(&bytes)
                .max(least_len)
                .max(entry.msb().div_ceil(8));
            (bytes, len.unwrap_or(shortest))
        }
    };
    if significant(&bytes) > len {
        return Err(Problem::TargetSize);
    }
    let mut aligned: Vec<u8> = bytes
        .into_iter()
        .rev()
        .chain(core::iter::repeat(0))
        .take(len)
        .collect();
    aligned.reverse();
    Ok(aligned)
}

/// The number that stands for exactly these bytes in a numeric field.
pub(super) fn number(entry: &Entry<'_>, bytes: &[u8]) -> Option<u64> {
    let number = bytes
        .iter()
        .fold(0, |number, &byte| number << 8 | u64::from(byte));
    let len = fixed_len(entry).unwrap_or(shortest_len(number).max(entry.msb().div_ceil(8)));
    (is_numeric(entry.field) && len == bytes.len() && len <= 8).then_some(number)
}

/// The bytes of each target value, at the field's whole length where that is fixed.
pub(super) fn values(entry: &Entry<'_>) -> Vec<Vec<u8>> {
    let len = fixed_len(entry);
    let value = |index| match (entry.place, len) {
        (Place::Header(_), Some(len)) => entry
            .number(index)
            .to_be_bytes()
            .into_iter()
            .skip(8 - len)
            .collect(),
        _ => {
            let mut bytes = entry.value(index).to_vec();
            if let (Operator::Msb(1..), Some(len)) = (entry.operator, len) {
                bytes.resize(len, 0);
            }
            bytes
        }
    };
    match entry.target {
        Target::None | Target::Indirect(_) => Vec::new(),
        _ => (0..entry.count()).map(value).collect(),
    }
}
