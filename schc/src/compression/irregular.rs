//! Rules whose entries are not simply a header's fields and then its options, one each and in
//! order: those with position 0, with regrouped or optional elements, or in another order.

use coap_wire::{OptionNumber, Writer};

use super::compress::{Choose, Claims, Miss, variable};
use super::decompress::{Fault, Reader, Reread};
use super::residue::write_size;
use crate::bits::{BitWriter, Bits};
use crate::rule::value::{Value, elements};
use crate::rule::{Entry, Target};

/// The code for those rules. A constant set that has none names none of it, and so links none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Irregular {
    pub(crate) choose: Option<Choose>,
    pub(crate) reread: Option<Reread>,
}

impl Irregular {
    pub(crate) const UNUSED: Self = Self {
        choose: None,
        reread: None,
    };
    pub(crate) const USED: Self = Self {
        choose: Some(choose),
        reread: Some(reread),
    };
}

/// Takes the options that an entry stands for, and writes its residue.
fn choose(
    options: &mut Claims<'_, '_>,
    entry: &Entry<'_>,
    number: OptionNumber,
    out: &mut BitWriter<'_>,
) -> Result<(), Miss> {
    if let Target::Groups(groups) = entry.target {
        let index = longest_group(options, groups, number, entry.position.into())?;
        out.put(index as u64, entry.widths.sent.into());
        return Ok(());
    }
    let any = entry.position == 0;
    let mut position = usize::from(entry.position.max(1));
    let mut miss = Miss::Absent;
    while let Some(&option) = options.all.seek(number, position) {
        if !any || options.is_free(option.ordinal) {
            let outcome = match option.value {
                [] if entry.optional => Err(Miss::Empty),
                value => variable(entry, value, out),
            };
            match outcome {
                Ok(()) => return options.take(number, position).map(drop),
                Err(reason) if !any => return Err(reason),
                Err(reason) => miss = reason,
            }
        }
        position += 1;
    }
    entry.optional.then(|| write_size(out, 0)).ok_or(miss)
}

/// Takes the longest run that the options from `first` on start with, and returns its index.
fn longest_group(
    options: &mut Claims<'_, '_>,
    groups: &[&[u8]],
    number: OptionNumber,
    first: usize,
) -> Result<usize, Miss> {
    let (mut best, mut end) = (None, first);
    for (index, group) in groups.iter().enumerate() {
        let after = elements(group).try_fold(first, |position, element| {
            let option = options.all.seek(number, position)?;
            (option.value == element).then_some(position + 1)
        });
        if let Some(after) = after.filter(|&after| after > end) {
            (best, end) = (Some(index), after);
        }
    }
    for position in first..end {
        options.take(number, position)?;
    }
    best.ok_or(Miss::Operator)
}

/// Writes the options in the order of a message, from the whole `residue`.
///
/// A rule that lists them in another order is read once for each.
fn reread<'a>(
    reader: &mut Reader<'a>,
    entries: &'a [Entry<'a>],
    residue: Bits<'a>,
    writer: &mut Writer<'_>,
) -> Result<(), Fault> {
    // An unordered rule's first reading writes nothing, and finds the lowest rank.
    let mut next = Some(0);
    while let Some(due) = next.take() {
        reader.input = residue;
        for (index, entry) in entries.iter().enumerate() {
            if !entry.applies(reader.direction) {
                continue;
            }
            reader.read(entry)?;
            match entry.rank(index) {
                Some(rank) if reader.layout.ordered || rank == due => write(reader, entry, writer),
                Some(rank) if rank > due => next = Some(rank.min(next.unwrap_or(rank))),
                _ => {}
            }
        }
    }
    Ok(())
}

fn write(reader: &mut Reader<'_>, entry: &Entry<'_>, writer: &mut Writer<'_>) {
    let piece = reader.option();
    match (entry.target, entry.option(), piece.known) {
        (Target::Groups(_), Some(number), Value::Bytes(group)) => {
            for element in elements(group) {
                writer.option(number, element);
            }
        }
        _ if entry.optional && piece.len() == 0 => {}
        _ => reader.write(entry, writer),
    }
}
