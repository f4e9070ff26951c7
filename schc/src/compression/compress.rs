//! Matching a packet against one rule, and writing its residue (RFC 8724 §7.2).

use coap_wire::{Message, OptionNumber};

use super::plan::Plan;
use super::residue::{MAX_SIZE, write_size};
use crate::bits::{BitWriter, Bits};
use crate::protocol::coap::Occurrences;
use crate::protocol::lower::{self, Lower};
use crate::protocol::{Link, NO_MESSAGE, Parsed, oscore};
use crate::rule::field::{Place, Slot};
use crate::rule::{Action, Entry, Length, Target};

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
    /// The length or the checksum is wrong, or the identifier is not the link's.
    Derived,
    /// The option is empty, and would be taken for absent.
    Empty,
    /// The OSCORE option is shorter than its flags say.
    Oscore,
    /// The rule lacks the token.
    ExtraToken,
    /// The rule lacks this part of the OSCORE option.
    ExtraPart(u8),
    /// The rule lacks the option at this place among all.
    ExtraOption(u8),
}

/// Told of each entry's index and the position in the output, before the entry is tried.
pub(crate) trait Observer {
    fn entry(&mut self, _index: usize, _position: usize) {}
    fn payload(&mut self, _position: usize) {}
}

impl Observer for () {}

/// Takes the options for an entry of an irregular rule, and writes its residue.
pub(crate) type Choose =
    fn(&mut Claims<'_, '_>, &Entry<'_>, OptionNumber, &mut BitWriter<'_>) -> Result<(), Miss>;

/// Writes the SCHC Packet as far as `out` goes, and returns its length in bits.
pub(crate) fn compress(
    plan: Plan<'_, Choose>,
    packet: &Parsed<'_>,
    out: &mut [u8],
    observer: &mut impl Observer,
) -> Result<usize, Miss> {
    let Plan {
        rule,
        shortcut,
        irregular,
        link,
    } = plan;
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
    for (index, entry) in rule.entries().iter().enumerate() {
        if shortcut.is_some_and(|shortcut| shortcut.skips(index))
            || !entry.applies(packet.direction)
        {
            continue;
        }
        observer.entry(index, out.position());
        let value = match (entry.place, irregular) {
            (Place::Header(slot), _) => {
                fixed(entry, slot, packet, link, &mut out)?;
                continue;
            }
            (Place::Option(number), Some(choose)) if !layout.regular => {
                choose(&mut options, entry, number, &mut out)?;
                continue;
            }
            (Place::Option(number), _) => options.take(number, entry.position.into())?,
            (Place::Token, _) => message.token(),
            (Place::Icmpv6Payload, _) => core::mem::take(&mut payload),
            (Place::Oscore(part), _) => options.oscore(part, layout.oscore)?,
        };
        variable(entry, value, &mut out)?;
    }
    if !layout.token && !message.token().is_empty() {
        return Err(Miss::ExtraToken);
    }
    options.all_claimed()?;
    if shortcut.is_some() && !lower::recompute(packet.bytes, &packet.words, layout) {
        return Err(Miss::Derived);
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
    slot: Slot,
    packet: &Parsed<'_>,
    link: &Link,
    out: &mut BitWriter<'_>,
) -> Result<(), Miss> {
    let value = slot.get(&packet.words);
    let accepts = |&target: &u64| entry.accepts_number(target, value);
    let index = match &entry.target {
        Target::Number(target) => accepts(target).then_some(0),
        Target::Numbers(list) => list.iter().position(accepts),
        _ => Some(0),
    };
    let index = index.ok_or(Miss::Operator)?;
    let derives = |lower: &Lower| (lower.derives)(entry, packet.bytes, &packet.words, &link.iids);
    let residue = match entry.action {
        Action::NotSent => return Ok(()),
        Action::ValueSent | Action::Lsb => value,
        Action::MappingSent => index as u64,
        _ => {
            return link
                .lower
                .is_some_and(derives)
                .then_some(())
                .ok_or(Miss::Derived);
        }
    };
    out.put(residue, entry.widths.sent.into());
    Ok(())
}

/// Writes nothing unless the value matches.
#[inline(never)]
pub(super) fn variable(
    entry: &Entry<'_>,
    value: &[u8],
    out: &mut BitWriter<'_>,
) -> Result<(), Miss> {
    let bits = Bits::new(value);
    let index = (0..entry.count()).find(|&index| entry.accepts(index, value));
    let index = index.ok_or(Miss::Operator)?;
    if entry.action == Action::MappingSent {
        out.put(index as u64, entry.widths.sent.into());
    } else if entry.sends_value() {
        let sent = bits.skip(entry.widths.elided.into());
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
pub(crate) struct Claims<'m, 'p> {
    pub(super) all: Occurrences<'m, 'p>,
    count: usize,
    /// One bit for each of the first 32 options.
    taken: u32,
    oscore: Option<&'p [u8]>,
}

impl<'m, 'p> Claims<'m, 'p> {
    #[inline]
    fn new(message: &'m Message<'p>) -> Self {
        Self {
            all: Occurrences::new(message),
            count: 0,
            taken: 0,
            oscore: None,
        }
    }

    /// Takes the option at a position, which no other entry has.
    #[inline]
    pub(super) fn take(&mut self, number: OptionNumber, position: usize) -> Result<&'p [u8], Miss> {
        let option = self.all.seek(number, position).ok_or(Miss::Absent)?;
        self.count += 1;
        if option.ordinal < 32 {
            self.taken |= 1 << option.ordinal;
        }
        Ok(option.value)
    }

    /// Whether an option is among the first 32, and is not taken.
    pub(super) fn is_free(&self, ordinal: usize) -> bool {
        ordinal < 32 && self.taken >> ordinal & 1 == 0
    }

    /// One part of the OSCORE option. The rule has an entry for each bit of `described`.
    #[inline(never)]
    fn oscore(&mut self, part: u8, described: u8) -> Result<&'p [u8], Miss> {
        let option = match self.oscore {
            Some(option) => option,
            None => self.take(OptionNumber::OSCORE, 1)?,
        };
        self.oscore = Some(option);
        let mut wanted = &[][..];
        for (&value, other) in oscore::split(option)
            .as_ref()
            .ok_or(Miss::Oscore)?
            .iter()
            .zip(0..)
        {
            if other == part {
                wanted = value;
            } else if !value.is_empty() && described >> other & 1 == 0 {
                return Err(Miss::ExtraPart(other));
            }
        }
        Ok(wanted)
    }

    #[inline]
    fn all_claimed(&mut self) -> Result<(), Miss> {
        if self.all.total() == self.count {
            return Ok(());
        }
        Err(Miss::ExtraOption(
            self.taken.trailing_ones().to_le_bytes()[0],
        ))
    }
}
