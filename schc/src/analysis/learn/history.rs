//! The values that one field has had, and the entry that they call for.

use alloc::vec::Vec;

use coap_wire::OptionNumber;

use crate::analysis::fields::FieldValue;
use crate::analysis::warnings::must_be_sent;
use crate::rule::field::Place;
use crate::rule::{Entry, Field};
use crate::set::DraftEntry;

/// A field with more values than this is sent.
const MAX_MAPPING: usize = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    /// Each value and how often it came, up to one more than a mapping takes.
    values: Vec<(FieldValue, u64)>,
    last: usize,
    /// Whether a value has come back after another.
    recurs: bool,
}

impl History {
    pub(super) fn add(&mut self, value: &FieldValue) {
        if self.values.len() > MAX_MAPPING {
            return;
        }
        let known = self
            .values
            .iter_mut()
            .enumerate()
            .find(|(_, (known, _))| known == value);
        if let Some((index, (_, count))) = known {
            *count += 1;
            self.recurs |= index != self.last;
            self.last = index;
        } else {
            self.last = self.values.len();
            self.values.push((value.clone(), 1));
        }
    }

    /// Whether later packets are likely to have one of the values seen.
    ///
    /// A counter or a timestamp never returns to a value, however slowly it moves. The share of
    /// values that came only once estimates the chance that the next is new.
    fn is_settled(&self) -> bool {
        let total: u64 = self.values.iter().map(|(_, count)| count).sum();
        let once = self.values.iter().filter(|(_, count)| *count == 1).count() as u64;
        match self.values.len() {
            1 => true,
            ..=MAX_MAPPING => self.recurs && once * 10 <= total,
            _ => false,
        }
    }

    /// An entry that stores the values, if they have settled and that saves bits.
    pub(super) fn entry(&self, field: Field) -> Option<DraftEntry> {
        if !self.is_settled() {
            return None;
        }
        let (mut numbers, mut strings) = (Vec::new(), Vec::new());
        for (value, _) in &self.values {
            match value {
                FieldValue::Number(number) => numbers.push(*number),
                FieldValue::Bytes(bytes) => strings.push(bytes.as_slice()),
            }
        }
        let entry: Entry<'_> = match (&*numbers, &*strings) {
            (&[number], _) => field.is(number),
            (_, &[bytes]) => field.is_bytes(bytes),
            ([], list) => field.one_of_bytes(list),
            (list, _) => field.one_of(list),
        };
        let saves = !matches!(entry.place, Place::Header(slot) if entry.widths.sent >= slot.width);
        saves.then(|| entry.into())
    }
}

/// Whether a field changes by its nature, even if a capture is too short to show it.
pub(super) fn is_volatile(field: Field) -> bool {
    let by_nature = matches!(
        field,
        Field::CoapMessageId
            | Field::OscorePiv
            | Field::Icmpv6Identifier
            | Field::Icmpv6Sequence
            | Field::CoapOption(
                OptionNumber::OBSERVE
                    | OptionNumber::ECHO
                    | OptionNumber::REQUEST_TAG
                    | OptionNumber::Q_BLOCK1
                    | OptionNumber::Q_BLOCK2
            )
    );
    by_nature || field.is_computable() || must_be_sent(field)
}
