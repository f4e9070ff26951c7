//! Rebuilding a packet from one rule and its residue (RFC 8724 §7.2).

use coap_wire::{Framing, OptionNumber, WriteError, Writer};

use super::piece::{Bytes, Piece};
use super::plan::Plan;
use super::residue::read_size;
use crate::bits::{Bits, ones};
use crate::error::{Error, MAX_PACKET_LEN};
use crate::protocol::lower::lower_len;
use crate::protocol::{Link, coap, oscore};
use crate::rule::field::{Place, Slot, Words};
use crate::rule::layout::{Depth, Layout};
use crate::rule::shortcut::Shortcut;
use crate::rule::{Action, Direction, Entry, Field, Length};

/// Rebuilds as much as fits of the packet whose residue and payload are `input`, and returns its
/// length.
#[inline]
pub(crate) fn decompress(
    plan: Plan<'_, Reread>,
    layout: &Layout,
    direction: Direction,
    input: Bits<'_>,
    out: &mut [u8],
) -> Result<usize, Error> {
    let mut reader = Reader {
        link: plan.link,
        layout,
        direction,
        input,
        field: Field::CoapVersion,
        index: 0,
        parts_due: layout.oscore,
        words: &mut plan.shortcut.map_or([0; 8], |shortcut| shortcut.words),
        pieces: &mut [Piece::EMPTY; 6],
    };
    let lower_len = lower_len(layout.depth);
    let upper = out.get_mut(lower_len..).unwrap_or_default();
    let upper = reader.upper(plan.rule.entries(), plan.shortcut, plan.irregular, upper);
    let (rule, field, index) = (plan.rule.id(), reader.field, reader.index);
    let len = lower_len
        + upper.map_err(|fault| match fault {
            Fault::Truncated => Error::Truncated { rule, field },
            Fault::Index => Error::MappingIndex { rule, field, index },
            Fault::Invalid => Error::InvalidField { rule, field },
            Fault::Iid => Error::MissingIid { rule, field },
        })?;
    if let (Some(lower), Ok(packet)) = (plan.link.lower, fit(out, len)) {
        (lower.rebuild)(packet, layout, direction, reader.words);
    }
    Ok(len)
}

/// What is wrong with the field that is being read.
#[derive(Clone, Copy)]
pub(crate) enum Fault {
    Truncated,
    Index,
    Invalid,
    Iid,
}

/// Writes the options of an irregular rule, given its entries and its whole residue.
pub(crate) type Reread =
    for<'a> fn(&mut Reader<'a>, &'a [Entry<'a>], Bits<'a>, &mut Writer<'_>) -> Result<(), Fault>;

/// The places in [`Reader::pieces`] after the four parts of the OSCORE option.
const OPTION: usize = 4;
/// The token, or the ICMPv6 payload.
const SINGLE: usize = 5;

/// Reads residues, and keeps the fields until they are written.
pub(crate) struct Reader<'a> {
    link: &'a Link,
    pub(super) layout: &'a Layout,
    pub(super) direction: Direction,
    pub(super) input: Bits<'a>,
    /// The field that is being read, and its index if it is mapped.
    field: Field,
    index: usize,
    /// One bit for each part of the OSCORE option that is still to come.
    parts_due: u8,
    words: &'a mut Words,
    pieces: &'a mut [Piece<'a>; 6],
}

impl<'a> Reader<'a> {
    /// Writes all that follows the headers below CoAP, and returns its length.
    #[inline(never)]
    fn upper(
        &mut self,
        entries: &'a [Entry<'a>],
        shortcut: Option<&Shortcut>,
        reread: Option<Reread>,
        out: &mut [u8],
    ) -> Result<usize, Fault> {
        // The header and the token come first in a packet, wherever the rule lists them.
        let residue = self.input;
        let parts = entries.split_at_checked(self.layout.header_end.into());
        let (head, options) = parts.unwrap_or_default();
        for (index, entry) in head.iter().enumerate() {
            let skipped = shortcut.is_some_and(|shortcut| shortcut.skips(index));
            match (entry.place, entry.action) {
                _ if skipped || !entry.applies(self.direction) => {}
                // By far the commonest entry, and it has no residue.
                (Place::Header(slot), Action::NotSent) => slot.merge(self.words, *entry.number(0)),
                _ => self.read(entry)?,
            }
        }
        let single = &self.pieces[SINGLE];
        if !self.layout.depth.has_coap() {
            let len = single.copy_to(out);
            return Ok(len + copy_payload(&self.input, out.get_mut(len..).unwrap_or_default()));
        }

        let mut token = [0; coap::MAX_TOKEN_LEN];
        let read_len = single.copy_to(&mut token);
        let (version, framing, code, token_len) = coap::header(self.words);
        self.field = Field::CoapVersion;
        let framing = match self.layout.depth {
            Depth::Plaintext => Framing::Plaintext,
            _ => (version == 1).then_some(framing).ok_or(Fault::Invalid)?,
        };
        self.field = Field::CoapToken;
        let token = token.get(..token_len).filter(|_| token_len == read_len);
        let mut writer = Writer::new(out, framing, code, token.ok_or(Fault::Invalid)?);

        match reread {
            Some(reread) if !self.layout.regular => reread(self, entries, residue, &mut writer)?,
            _ => {
                for entry in options {
                    if entry.applies(self.direction) {
                        self.read(entry)?;
                        self.write(entry, &mut writer);
                    }
                }
            }
        }
        let len = copy_payload(&self.input, writer.payload_space());
        writer.advance_payload(len);
        Ok(match writer.finish() {
            Ok(message) => message.len(),
            Err(WriteError::BufferTooSmall { needed }) => needed,
            // An option is longer than CoAP can say.
            Err(_) => MAX_PACKET_LEN + 1,
        })
    }

    /// Reads an entry's residue, and keeps its field.
    #[inline]
    pub(super) fn read(&mut self, entry: &'a Entry<'a>) -> Result<(), Fault> {
        self.field = entry.field;
        let sent = self
            .input
            .read(entry.widths.sent.into())
            .ok_or(Fault::Truncated)?;
        self.index = 0;
        if entry.action == Action::MappingSent {
            self.index = sent.try_into().unwrap_or(usize::MAX);
            if self.index >= entry.count() {
                return Err(Fault::Index);
            }
        }
        let piece = match entry.place {
            Place::Header(slot) => return self.fixed(entry, slot, sent),
            Place::Oscore(part) => part.into(),
            Place::Option(_) => OPTION,
            Place::Token | Place::Icmpv6Payload => SINGLE,
        };
        self.variable(entry, piece)
    }

    #[inline]
    fn fixed(&mut self, entry: &Entry<'_>, slot: Slot, sent: u64) -> Result<(), Fault> {
        let known = *entry.number(self.index);
        let value = match entry.action {
            Action::NotSent | Action::MappingSent => known,
            Action::ValueSent | Action::Lsb => known & !ones(entry.widths.sent.into()) | sent,
            Action::Compute => 0,
            _ => {
                let lower = self.link.lower.ok_or(Fault::Iid)?;
                (lower.iid)(entry, &self.link.iids).ok_or(Fault::Iid)?
            }
        };
        slot.merge(self.words, value);
        Ok(())
    }

    fn variable(&mut self, entry: &'a Entry<'a>, place: usize) -> Result<(), Fault> {
        let mut piece = Piece::known(entry.value(self.index));
        if entry.sends_value() {
            let known = entry.widths.elided.into();
            let bits = match entry.length {
                Length::Fixed(bits) => bits.into(),
                Length::TokenLength => coap::header(self.words).3 * 8,
                // Absent flags read as zero.
                Length::PivLength => oscore::piv_len(self.pieces[0].byte(0).unwrap_or(0)) * 8,
                unit => {
                    let size = read_size(&mut self.input).ok_or(Fault::Truncated)?;
                    known + size * if unit == Length::Variable { 8 } else { 1 }
                }
            };
            if bits < known || !bits.is_multiple_of(8) {
                return Err(Fault::Invalid);
            }
            piece.known_bits = known;
            piece.sent = self.input.take(bits - known).ok_or(Fault::Truncated)?;
        }
        *self.pieces.get_mut(place).ok_or(Fault::Invalid)? = piece;
        Ok(())
    }

    /// The option that was read last, unless that is the OSCORE option.
    pub(super) fn option(&self) -> &Piece<'a> {
        &self.pieces[OPTION]
    }

    /// Writes the option of the entry that was read last, if it is complete.
    #[inline]
    pub(super) fn write(&mut self, entry: &Entry<'_>, writer: &mut Writer<'_>) {
        let (number, pieces) = match entry.place {
            Place::Option(number) => (number, &self.pieces[OPTION..=OPTION]),
            Place::Oscore(part) if self.parts_due == 1 << part => {
                (OptionNumber::OSCORE, &self.pieces[..OPTION])
            }
            Place::Oscore(part) => return self.parts_due &= !(1 << part),
            _ => return,
        };
        writer.option_from_iter(number, Bytes::new(pieces));
    }
}

/// The first `len` bytes of `out`.
#[inline]
pub(crate) fn fit(out: &mut [u8], len: usize) -> Result<&mut [u8], Error> {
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
pub(crate) fn copy_payload(input: &Bits<'_>, out: &mut [u8]) -> usize {
    let len = input.len() / 8;
    if let Some(place) = out.get_mut(..len) {
        input.copy_to(place);
    }
    len
}
