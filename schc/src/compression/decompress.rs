//! Rebuilding a packet from one rule and its residue (RFC 8724 §7.2).

use coap_wire::{Framing, OptionNumber, WriteError, Writer};

use super::link::Link;
use super::piece::{Bytes, Piece};
use super::residue::read_size;
use crate::bits::Bits;
use crate::error::{Error, MAX_PACKET_LEN};
use crate::protocol::{self, coap, oscore};
use crate::rule::field::{Place, Slot, Words};
use crate::rule::layout::{Depth, Layout};
use crate::rule::shortcut::{Shortcut, visits};
use crate::rule::value::{Value, elements};
use crate::rule::{Action, Direction, Entry, Field, Length, Rule, Target};

/// Rebuilds as much as fits of the packet whose residue and payload are `input`, and returns its
/// length.
#[inline]
pub(super) fn decompress(
    rule: &Rule<'_>,
    layout: &Layout,
    shortcut: Option<&Shortcut>,
    direction: Direction,
    link: &Link,
    input: Bits<'_>,
    out: &mut [u8],
) -> Result<usize, Error> {
    let mut reader = Reader {
        link,
        layout,
        direction,
        input,
        words: shortcut.map_or([0; 8], |shortcut| shortcut.words),
        field: Field::CoapVersion,
        index: 0,
        piv_len: 0,
    };
    let skip = shortcut.map_or(0, |shortcut| shortcut.skip);
    let lower_len = protocol::lower_len(layout.depth);
    let upper = out.get_mut(lower_len..).unwrap_or_default();
    let len = lower_len
        + reader.upper(rule.entries(), skip, upper).map_err(|fault| {
            let (rule, field, index) = (rule.id(), reader.field, reader.index);
            match fault {
                Fault::Truncated => Error::Truncated { rule, field },
                Fault::Index => Error::MappingIndex { rule, field, index },
                Fault::Invalid => Error::InvalidField { rule, field },
                Fault::Iid => Error::MissingIid { rule, field },
            }
        })?;
    if let (Some(lower), Ok(packet)) = (link.lower, fit(out, len)) {
        (lower.rebuild)(packet, layout, direction, &mut reader.words);
    }
    Ok(len)
}

/// The first `len` bytes of `out`.
#[inline]
pub(super) fn fit(out: &mut [u8], len: usize) -> Result<&mut [u8], Error> {
    if len > MAX_PACKET_LEN {
        return Err(Error::TooLong {
            limit: MAX_PACKET_LEN,
        });
    }
    out.get_mut(..len)
        .ok_or(Error::BufferTooSmall { needed: len })
}

/// Copies the whole bytes of `input`, if they fit, and returns their number. The rest is padding.
#[inline]
pub(super) fn copy_payload(input: &Bits<'_>, out: &mut [u8]) -> usize {
    let len = input.len() / 8;
    if let Some(place) = out.get_mut(..len) {
        input.copy_to(place);
    }
    len
}

/// What is wrong with the field that is being read.
#[derive(Clone, Copy)]
enum Fault {
    Truncated,
    Index,
    Invalid,
    Iid,
}

/// Reads residues, and keeps the fixed fields.
struct Reader<'a> {
    link: &'a Link,
    layout: &'a Layout,
    direction: Direction,
    input: Bits<'a>,
    words: Words,
    /// The field that is being read, and its index if it is mapped.
    field: Field,
    index: usize,
    piv_len: usize,
}

impl<'a> Reader<'a> {
    /// Writes all that follows the headers below CoAP, and returns its length.
    #[inline]
    fn upper(
        &mut self,
        entries: &'a [Entry<'a>],
        skip: u64,
        out: &mut [u8],
    ) -> Result<usize, Fault> {
        // The header and the token come first in a packet, wherever the rule lists them.
        let (mut at_options, mut single) = (None, Piece::EMPTY);
        let head = entries.get(..self.layout.header_end.into());
        for (_, entry) in visits(head.unwrap_or_default(), skip) {
            match entry.place {
                _ if !entry.applies(self.direction) => {}
                Place::Header(slot) => self.fixed(entry, slot)?,
                Place::Token | Place::Icmpv6Payload => self.variable(entry, &mut single)?,
                _ => {
                    at_options.get_or_insert(self.input);
                    self.variable(entry, &mut { Piece::EMPTY })?;
                }
            }
        }
        if !self.layout.depth.has_coap() {
            single.copy_to(out);
            let rest = out.get_mut(single.len()..).unwrap_or_default();
            return Ok(single.len() + copy_payload(&self.input, rest));
        }

        let mut token = [0; coap::MAX_TOKEN_LEN];
        single.copy_to(&mut token);
        let (version, framing, code, token_len) = coap::header(&self.words);
        self.field = Field::CoapVersion;
        let framing = match self.layout.depth {
            Depth::Plaintext => Framing::Plaintext,
            _ => (version == 1).then_some(framing).ok_or(Fault::Invalid)?,
        };
        self.field = Field::CoapToken;
        let token = token.get(..token_len).filter(|_| token_len == single.len());
        let mut writer = Writer::new(out, framing, code, token.ok_or(Fault::Invalid)?);

        self.input = at_options.unwrap_or(self.input);
        self.options(
            entries
                .get(self.layout.options_start.into()..)
                .unwrap_or_default(),
            &mut writer,
        )?;
        let len = copy_payload(&self.input, writer.payload_space());
        writer.advance_payload(len);
        Ok(match writer.finish() {
            Ok(message) => message.len(),
            Err(WriteError::BufferTooSmall { needed }) => needed,
            // An option is longer than CoAP can say.
            Err(_) => MAX_PACKET_LEN + 1,
        })
    }

    #[inline]
    fn fixed(&mut self, entry: &Entry<'_>, slot: Slot) -> Result<(), Fault> {
        let value = match (entry.action, entry.target) {
            (Action::NotSent, Target::Number(target)) => target,
            (Action::NotSent | Action::Compute, _) => 0,
            _ => self.received(entry, slot)?,
        };
        slot.merge(&mut self.words, value);
        Ok(())
    }

    #[inline]
    fn received(&mut self, entry: &Entry<'_>, slot: Slot) -> Result<u64, Fault> {
        let index = self.begin(entry)?;
        let known = *entry.number(index);
        match entry.action {
            Action::MappingSent => Ok(known),
            Action::DevIid | Action::AppIid => self.link.iid(entry).ok_or(Fault::Iid),
            _ => {
                let len = usize::from(slot.width) - entry.elided();
                let sent = self.input.take(len).ok_or(Fault::Truncated)?;
                Ok(sent.appended_to(known.unbounded_shr(len.to_le_bytes()[0].into())))
            }
        }
    }

    /// Starts on an entry's residue, and returns the index of its target value.
    #[inline]
    fn begin(&mut self, entry: &Entry<'_>) -> Result<usize, Fault> {
        self.field = entry.field;
        if entry.action != Action::MappingSent {
            return Ok(0);
        }
        self.index = self
            .input
            .read_usize(entry.index_bits())
            .ok_or(Fault::Truncated)?;
        (self.index < entry.count())
            .then_some(self.index)
            .ok_or(Fault::Index)
    }

    fn variable(&mut self, entry: &'a Entry<'a>, piece: &mut Piece<'a>) -> Result<(), Fault> {
        *piece = Piece::known(entry.value(self.begin(entry)?));
        if entry.sends_value() {
            let known = entry.elided();
            let bits = match entry.length {
                Length::Fixed(bits) => bits.into(),
                Length::TokenLength => coap::header(&self.words).3 * 8,
                Length::PivLength => self.piv_len * 8,
                unit => {
                    let size = read_size(&mut self.input).ok_or(Fault::Truncated)?;
                    known
                        + if unit == Length::Variable {
                            size * 8
                        } else {
                            size
                        }
                }
            };
            if bits < known || !bits.is_multiple_of(8) {
                return Err(Fault::Invalid);
            }
            piece.known_bits = known;
            piece.sent = self.input.take(bits - known).ok_or(Fault::Truncated)?;
        }
        if matches!(entry.field, Field::OscoreFlags) && piece.len() > 0 {
            self.piv_len = oscore::piv_len(piece.byte(0));
        }
        Ok(())
    }

    /// Reads the residues from the first option's on, and writes the options in their order.
    ///
    /// A rule that lists them in another order is read once for each.
    #[inline]
    fn options(&mut self, entries: &'a [Entry<'a>], writer: &mut Writer<'_>) -> Result<(), Fault> {
        let start = self.input;
        // An unordered rule's first reading writes nothing, and finds the lowest rank.
        let mut due = 0;
        loop {
            let mut next = usize::MAX;
            // The parts of the OSCORE option, and then any other option.
            let mut pieces = [Piece::EMPTY; 5];
            let mut parts_read = 0;
            for (index, entry) in entries.iter().enumerate() {
                let part = match entry.place {
                    _ if !entry.applies(self.direction) => continue,
                    Place::Header(slot) => {
                        self.fixed(entry, slot)?;
                        continue;
                    }
                    Place::Oscore(part) => part,
                    _ => 4,
                };
                self.variable(
                    entry,
                    pieces.get_mut(usize::from(part)).ok_or(Fault::Invalid)?,
                )?;
                let Some(rank) = entry.rank(index) else {
                    continue;
                };
                let [oscore @ .., other] = &pieces;
                if !self.layout.ordered && rank != due {
                    next = if rank > due { next.min(rank) } else { next };
                } else if let Place::Option(number) = entry.place {
                    write_option(writer, entry, number, other);
                } else {
                    parts_read |= 1 << part;
                    if parts_read == self.layout.oscore {
                        write_pieces(writer, OptionNumber::OSCORE, oscore);
                    }
                }
            }
            if next == usize::MAX {
                return Ok(());
            }
            (due, self.input) = (next, start);
        }
    }
}

#[inline]
fn write_option(
    writer: &mut Writer<'_>,
    entry: &Entry<'_>,
    number: OptionNumber,
    piece: &Piece<'_>,
) {
    match (piece.known, entry.target) {
        (Value::Bytes(group), Target::Groups(_)) => {
            for element in elements(group) {
                writer.option(number, element);
            }
        }
        (Value::Bytes(bytes), _) if !entry.sends_value() => {
            writer.option(number, bytes);
        }
        _ if entry.optional && piece.len() == 0 => {}
        _ => write_pieces(writer, number, core::slice::from_ref(piece)),
    }
}

fn write_pieces(writer: &mut Writer<'_>, number: OptionNumber, pieces: &[Piece<'_>]) {
    writer.option_from_iter(number, Bytes::new(pieces));
}
