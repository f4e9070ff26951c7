//! The fields of a parsed packet, as a list.

use alloc::vec::Vec;

use coap_wire::OptionNumber;

use crate::protocol::coap::Occurrences;
use crate::protocol::{Parsed, oscore};
use crate::rule::Field;
use crate::rule::field::Place;
use crate::rule::layout::Depth;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum FieldValue {
    Number(u64),
    Bytes(Vec<u8>),
}

pub(super) struct Observed {
    pub(super) field: Field,
    pub(super) position: usize,
    pub(super) value: FieldValue,
}

/// Every bit of the headers down to `depth`, each in one field, in the order of a rule.
pub(super) fn fields(packet: &Parsed<'_>, depth: Depth) -> Vec<Observed> {
    let mut fields = Vec::new();
    let mut add = |field, position, value| {
        fields.push(Observed {
            field,
            position,
            value,
        })
    };
    let (wanted, mut covered) = (depth.header_bits(), [0; 8]);
    for &field in Field::NAMED {
        if let Place::Header(slot) = field.place()
            && slot.get(&wanted) != 0
            && slot.get(&covered) == 0
        {
            slot.merge(&mut covered, slot.max());
            add(field, 1, FieldValue::Number(slot.get(&packet.words)));
        }
    }
    if !depth.has_coap() {
        return fields;
    }
    let message = &packet.message;
    if !message.token().is_empty() {
        add(
            Field::CoapToken,
            1,
            FieldValue::Bytes(message.token().into()),
        );
    }
    let one_oscore = message.values(OptionNumber::OSCORE).count() == 1;
    for option in Occurrences::new(message) {
        match oscore::split(option.value) {
            Some(parts) if one_oscore && option.number == OptionNumber::OSCORE => {
                for (field, part) in Field::OSCORE.into_iter().zip(parts) {
                    add(field, 1, FieldValue::Bytes(part.into()));
                }
            }
            _ => add(
                option.number.into(),
                option.position,
                FieldValue::Bytes(option.value.into()),
            ),
        }
    }
    fields
}
