//! Matching a packet against one rule, and writing its residue (RFC 8724 §7.2).

use coap_wire::{Message, OptionNumber};

use super::link::Link;
use super::residue::{MAX_SIZE, write_size};
use crate::bits::{BitWriter, Bits};
use crate::protocol::coap::Occurrences;
use crate::protocol::{self, Lower, NO_MESSAGE, Parsed, oscore};
use crate::rule::field::Place;
use crate::rule::layout::Layout;
use crate::rule::shortcut::{Shortcut, visits};
use crate::rule::value::elements;
use crate::rule::{Action, Entry, Field, Length, Operator, Rule, Target};

/// Why a rule does not match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Miss {
    /// The rule serves no packet of this direction.
    Unusable,
    /// The packet lacks one of the rule's headers.
    Header,
    /// The entry's option is absent.
    Absent,
    Length,
    Operator,
    /// The length or the checksum is wrong.
    Computed,
    /// The identifier is not the link's.
    Iid,
    /// The option is empty, and would be taken for absent.
    Empty,
    /// The OSCORE option is shorter than its flags say.
    Oscore,
    /// The rule lacks this field.
    Extra(Field),
    /// The rule lacks the option at this place among all.
    ExtraOption(u8),
}

/// Told of each entry's index and the position in the output, before the entry is tried.
pub(crate) trait Observer {
    fn entry(&mut self, _index: usize, _position: usize) {}
    fn payload(&mut self, _position: usize) {}
}

impl Observer for () {}

/// Writes the SCHC Packet as far as `out` goes, and returns its length in bits.
pub(crate) fn compress(
    rule: &Rule<'_>,
    shortcut: Option<&Shortcut>,
    packet: &Parsed<'_>,
    link: &Link,
    out: &mut [u8],
    observer: &mut impl Observer,
) -> Result<usize, Miss> {
    let layout = rule
        .layout(packet.direction)
        .as_ref()
        .map_err(|_| Miss::Unusable)?;
    let mut payload = packet.payload(layout.depth).ok_or(Miss::Header)?;
    let message = if layout.depth.has_coap() {
        &packet.message
    } else {
        &NO_MESSAGE
    };
    if shortcut.is_some_and(|shortcut| !shortcut.admits(&packet.words)) {
        return Err(Miss::Operator);
    }
    let mut options = Claims::new(message);
    let mut out = rule.id().start(out);
    for (index, entry) in visits(rule.entries(), shortcut.map_or(0, |shortcut| shortcut.skip)) {
        if !entry.applies(packet.direction) {
            continue;
        }
        observer.entry(index, out.position());
        let value = match entry.place {
            Place::Header(slot) => {
                let value = slot.get(&packet.words);
                fixed(entry, value, slot.width.into(), packet, link, &mut out)?;
                continue;
            }
            Place::Option(number) => {
                options.option(entry, number, &mut out)?;
                continue;
            }
            Place::Token => message.token(),
            Place::Icmpv6Payload => core::mem::take(&mut payload),
            Place::Oscore(part) => options.oscore(part, layout)?,
        };
        variable(entry, value, &mut out)?;
    }
    if !layout.token && !message.token().is_empty() {
        return Err(Miss::Extra(Field::CoapToken));
    }
    options.all_claimed()?;
    if shortcut.is_some() && !protocol::recompute(packet.bytes, &packet.words, layout) {
        return Err(Miss::Computed);
    }
    observer.payload(out.position());
    Ok(finish(out, payload))
}

/// Appends the payload and the padding, and returns the length without the padding.
pub(crate) fn finish(mut out: BitWriter<'_>, payload: &[u8]) -> usize {
    out.put_bits(Bits::new(payload));
    let len = out.position();
    out.pad();
    len
}

#[inline(always)]
fn fixed(
    entry: &Entry<'_>,
    value: u64,
    width: usize,
    packet: &Parsed<'_>,
    link: &Link,
    out: &mut BitWriter<'_>,
) -> Result<(), Miss> {
    let index = match (entry.operator, entry.target) {
        (Operator::Equal, Target::Number(target)) => (value == target).then_some(0),
        (Operator::Msb(bits @ 1..), Target::Number(target)) => {
            ((value ^ target) >> (width - usize::from(bits)) == 0).then_some(0)
        }
        (_, Target::Numbers(list)) => list.iter().position(|&target| target == value),
        _ => Some(0),
    };
    let index = index.ok_or(Miss::Operator)?;
    let recomputes =
        |lower: &Lower| (lower.recomputes)(packet.bytes, &packet.words, entry.field, value);
    match entry.action {
        Action::ValueSent | Action::Lsb => out.put(value, width - entry.elided()),
        Action::MappingSent => out.put(index as u64, entry.index_bits()),
        Action::Compute if !link.lower.is_some_and(recomputes) => return Err(Miss::Computed),
        Action::DevIid | Action::AppIid if link.iid(entry) != Some(value) => return Err(Miss::Iid),
        _ => {}
    }
    Ok(())
}

/// Writes nothing unless the value matches.
fn variable(entry: &Entry<'_>, value: &[u8], out: &mut BitWriter<'_>) -> Result<(), Miss> {
    let bits = Bits::new(value);
    let index = match entry.operator {
        Operator::Equal | Operator::MatchMapping => {
            (0..entry.count()).find(|&index| entry.value(index).equals(value))
        }
        Operator::Msb(bits) => entry.value(0).is_prefix(value, bits.into()).then_some(0),
        _ => Some(0),
    };
    let index = index.ok_or(Miss::Operator)?;
    if entry.optional && value.is_empty() {
        return Err(Miss::Empty);
    }
    if entry.action == Action::MappingSent {
        out.put(index as u64, entry.index_bits());
    } else if entry.sends_value() {
        let sent = bits.skip(entry.elided());
        let size = match entry.length {
            Length::Fixed(len) if usize::from(len) != bits.len() => return Err(Miss::Length),
            Length::Variable => Some(sent.len() / 8),
            Length::VariableBits => Some(sent.len()),
            _ => None,
        };
        match size {
            Some(size @ ..=MAX_SIZE) => write_size(out, size),
            Some(_) => return Err(Miss::Length),
            None => {}
        }
        out.put_bits(sent);
    }
    Ok(())
}

/// A message's options, and which of them the entries have taken.
struct Claims<'m, 'p> {
    options: Occurrences<'m, 'p>,
    count: usize,
    /// One bit for each of the first 32 options.
    taken: u32,
    oscore: Option<[&'p [u8]; 4]>,
}

impl<'m, 'p> Claims<'m, 'p> {
    #[inline]
    fn new(message: &'m Message<'p>) -> Self {
        Self {
            options: Occurrences::new(message),
            count: 0,
            taken: 0,
            oscore: None,
        }
    }

    #[inline]
    fn claim(&mut self, ordinal: usize) {
        self.count += 1;
        if ordinal < 32 {
            self.taken |= 1 << ordinal;
        }
    }

    #[inline]
    fn option(
        &mut self,
        entry: &Entry<'_>,
        number: OptionNumber,
        out: &mut BitWriter<'_>,
    ) -> Result<(), Miss> {
        if let Target::Groups(groups) = entry.target {
            let index = self.group(groups, number, entry.position.into())?;
            out.put(index as u64, entry.index_bits());
            return Ok(());
        }
        let any = entry.position == 0;
        let mut position = usize::from(entry.position.max(1));
        let mut miss = Miss::Absent;
        while let Some(&option) = self.options.seek(number, position) {
            if !any || option.ordinal < 32 && self.taken >> option.ordinal & 1 == 0 {
                match variable(entry, option.value, out) {
                    Ok(()) => {
                        self.claim(option.ordinal);
                        return Ok(());
                    }
                    Err(reason) if !any => return Err(reason),
                    Err(reason) => miss = reason,
                }
            }
            position += 1;
        }
        entry.optional.then(|| write_size(out, 0)).ok_or(miss)
    }

    /// Takes the longest run that the options from `first` on start with, and returns its index.
    fn group(
        &mut self,
        groups: &[&[u8]],
        number: OptionNumber,
        first: usize,
    ) -> Result<usize, Miss> {
        let (mut best, mut end) = (None, first);
        for (index, group) in groups.iter().enumerate() {
            let after = elements(group).try_fold(first, |position, element| {
                let option = self.options.seek(number, position)?;
                (option.value == element).then_some(position + 1)
            });
            if let Some(after) = after.filter(|&after| after > end) {
                (best, end) = (Some(index), after);
            }
        }
        for position in first..end {
            let option = *self.options.seek(number, position).ok_or(Miss::Absent)?;
            self.claim(option.ordinal);
        }
        best.ok_or(Miss::Operator)
    }

    fn oscore(&mut self, part: u8, layout: &Layout) -> Result<&'p [u8], Miss> {
        if self.oscore.is_none() {
            let option = *self
                .options
                .seek(OptionNumber::OSCORE, 1)
                .ok_or(Miss::Absent)?;
            self.claim(option.ordinal);
            let parts = oscore::split(option.value).ok_or(Miss::Oscore)?;
            for (bit, (value, field)) in parts.iter().zip(Field::OSCORE).enumerate() {
                if !value.is_empty() && layout.oscore >> bit & 1 == 0 {
                    return Err(Miss::Extra(field));
                }
            }
            self.oscore = Some(parts);
        }
        let value = self
            .oscore
            .as_ref()
            .and_then(|parts| parts.get(usize::from(part)));
        value.copied().ok_or(Miss::Oscore)
    }

    #[inline]
    fn all_claimed(&mut self) -> Result<(), Miss> {
        if self.options.total() == self.count {
            return Ok(());
        }
        Err(Miss::ExtraOption(
            self.taken.trailing_ones().to_le_bytes()[0],
        ))
    }
}
