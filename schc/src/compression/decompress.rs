//! Rebuilding a packet from one rule and its residue (RFC 8724 §7.2).

use coap_wire::{Framing, OptionNumber, WriteError, Writer};

use super::iids::Iids;
use super::residue::read_size;
use crate::bits::{Bits, ones};
use crate::error::{Error, MAX_PACKET_LEN};
use crate::protocol::{self, Pending, coap, oscore};
use crate::rule::field::{Place, Words};
use crate::rule::layout::{Depth, Layout};
use crate::rule::value::{Value, elements};
use crate::rule::{Action, Direction, Entry, Field, Length, Rule, RuleId, Stack, Target};

/// Rebuilds the packet whose residue and payload are `input`, and returns its length.
pub(crate) fn decompress(
    rule: &Rule<'_>,
    layout: &Layout,
    direction: Direction,
    iids: &Iids,
    input: Bits<'_>,
    out: &mut [u8],
) -> Result<usize, Error> {
    let entries = rule.entries();
    let mut reader = Reader {
        rule: rule.id(),
        iids,
        input,
        words: [0; 8],
        pending: Pending::default(),
        piv_len: 0,
    };

    // The header and the token come first in a packet, wherever the rule lists them.
    let mut at_options = None;
    let mut single = Piece::EMPTY;
    for (index, entry) in entries.iter().enumerate().take(layout.header_end) {
        if index == layout.options_start {
            at_options = Some(reader.input);
        }
        if entry.applies(direction) {
            match entry.place {
                Place::Header(_) => reader.fixed(entry)?,
                Place::Token | Place::Icmpv6Payload => single = reader.variable(entry)?,
                _ => drop(reader.variable(entry)?),
            }
        }
    }

    let lower_len = protocol::lower_len(layout.depth);
    let upper = out.get_mut(lower_len..).unwrap_or_default();
    let upper_len = if layout.depth.has_coap() {
        reader.input = at_options.unwrap_or(reader.input);
        let mut writer = reader.start_message(layout.depth, &single, upper)?;
        reader.options(entries, layout, direction, &mut writer)?;
        writer_len(writer, reader.input)?
    } else {
        upper
            .iter_mut()
            .zip(Bytes::new(&[single]))
            .for_each(|(to, from)| *to = from);
        let rest = upper.get_mut(single.len()..).unwrap_or_default();
        single.len() + copy_payload(reader.input, rest)
    };

    let len = lower_len + upper_len;
    let packet = fit(out, len)?;
    if layout.depth.stack() == Stack::Ipv6 {
        protocol::rebuild_lower(
            packet,
            layout.depth,
            direction,
            &mut reader.words,
            reader.pending,
        );
    }
    Ok(len)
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
pub(crate) fn copy_payload(input: Bits<'_>, out: &mut [u8]) -> usize {
    let len = input.len() / 8;
    if let Some(place) = out.get_mut(..len) {
        input.copy_to(place);
    }
    len
}

/// Ends a message with its payload, and returns its length whether it fits or not.
#[inline]
fn writer_len(mut writer: Writer<'_>, payload: Bits<'_>) -> Result<usize, Error> {
    let len = copy_payload(payload, writer.payload_space());
    writer.advance_payload(len);
    match writer.finish() {
        Ok(message) => Ok(message.len()),
        Err(WriteError::BufferTooSmall { needed }) => Ok(needed),
        Err(_) => Err(Error::TooLong {
            limit: MAX_PACKET_LEN,
        }),
    }
}

/// Reads residues, and keeps the fixed fields.
struct Reader<'a> {
    rule: RuleId,
    iids: &'a Iids,
    input: Bits<'a>,
    words: Words,
    pending: Pending,
    piv_len: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    fn fixed(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        let Place::Header(slot) = entry.place else {
            return Ok(());
        };
        let (rule, field) = (self.rule, entry.field);
        let value = match entry.action {
            Action::ValueSent | Action::Lsb => {
                let len = usize::from(slot.width) - entry.elided();
                let sent = self
                    .input
                    .read(len)
                    .ok_or(Error::Truncated { rule, field })?;
                entry.number(0) & slot.max() & !ones(len) | sent
            }
            Action::MappingSent => *entry.number(self.index(entry)?),
            Action::DevIid | Action::AppIid => self
                .iids
                .get(entry)
                .ok_or(Error::MissingIid { rule, field })?,
            Action::Compute => {
                self.pending.add(field);
                0
            }
            _ => *entry.number(0),
        };
        slot.merge(&mut self.words, value);
        Ok(())
    }

    fn index(&mut self, entry: &Entry<'_>) -> Result<usize, Error> {
        let (rule, field) = (self.rule, entry.field);
        match self.input.read_usize(entry.index_bits()) {
            Some(index) if index < entry.count() => Ok(index),
            Some(index) => Err(Error::MappingIndex { rule, field, index }),
            None => Err(Error::Truncated { rule, field }),
        }
    }

    fn variable(&mut self, entry: &'a Entry<'a>) -> Result<Piece<'a>, Error> {
        let piece = match entry.action {
            Action::ValueSent | Action::Lsb => self.sent(entry)?,
            Action::MappingSent => Piece::known(entry.value(self.index(entry)?)),
            _ => Piece::known(entry.value(0)),
        };
        if entry.field == Field::OscoreFlags {
            self.piv_len = Bytes::new(&[piece]).next().map_or(0, oscore::piv_len);
        }
        Ok(piece)
    }

    #[inline]
    fn sent(&mut self, entry: &'a Entry<'a>) -> Result<Piece<'a>, Error> {
        let (rule, field) = (self.rule, entry.field);
        let truncated = Error::Truncated { rule, field };
        let known_bits = entry.elided();
        let bits = match entry.length {
            Length::Fixed(bits) => bits.into(),
            Length::TokenLength => self.token_len() * 8,
            Length::PivLength => self.piv_len * 8,
            unit => {
                let size = read_size(&mut self.input).ok_or(truncated)?;
                known_bits
                    + if unit == Length::Variable {
                        size * 8
                    } else {
                        size
                    }
            }
        };
        if bits < known_bits || bits % 8 != 0 {
            return Err(Error::InvalidField { rule, field });
        }
        let sent = self.input.take(bits - known_bits).ok_or(truncated)?;
        Ok(Piece {
            known: entry.value(0),
            known_bits,
            sent,
        })
    }

    #[inline]
    fn token_len(&self) -> usize {
        Field::CoapTokenLength.get(&self.words).to_le_bytes()[0].into()
    }

    #[inline]
    fn start_message<'o>(
        &self,
        depth: Depth,
        token: &Piece<'_>,
        out: &'o mut [u8],
    ) -> Result<Writer<'o>, Error> {
        let invalid = |field| Error::InvalidField {
            rule: self.rule,
            field,
        };
        let framing = match depth {
            Depth::Plaintext => Framing::Plaintext,
            _ if Field::CoapVersion.get(&self.words) == 1 => coap::framing(&self.words),
            _ => return Err(invalid(Field::CoapVersion)),
        };
        let mut space = [0; coap::MAX_TOKEN_LEN];
        let bytes = space
            .get_mut(..self.token_len())
            .filter(|bytes| bytes.len() == token.len());
        let bytes = bytes.ok_or(invalid(Field::CoapToken))?;
        for (index, byte) in bytes.iter_mut().enumerate() {
            *byte = token.byte(index);
        }
        let code = Field::CoapCode.get(&self.words).to_le_bytes()[0];
        Ok(Writer::new(out, framing, code.into(), bytes))
    }

    /// Reads the residues from the first option's on, and writes the options in their order.
    ///
    /// A rule that lists them in another order is read once for each.
    #[inline]
    fn options(
        &mut self,
        entries: &'a [Entry<'a>],
        layout: &Layout,
        direction: Direction,
        writer: &mut Writer<'_>,
    ) -> Result<(), Error> {
        let listed = entries.iter().enumerate().skip(layout.options_start);
        let start = self.input;
        // An unordered rule's first reading writes nothing, and finds the lowest rank.
        let mut due = None;
        loop {
            let mut next = None;
            let mut oscore = [Piece::EMPTY; 4];
            let mut parts_read = 0;
            for (index, entry) in listed.clone() {
                if !entry.applies(direction) {
                    continue;
                }
                if let Place::Header(_) = entry.place {
                    self.fixed(entry)?;
                    continue;
                }
                let piece = self.variable(entry)?;
                let rank = entry.rank(index);
                if !layout.ordered && rank != due {
                    if rank > due && next.is_none_or(|next| rank < Some(next)) {
                        next = rank;
                    }
                    continue;
                }
                match entry.place {
                    Place::Option(number) => write_option(writer, entry, number, piece),
                    Place::Oscore(part) => {
                        if let Some(place) = oscore.get_mut(usize::from(part)) {
                            *place = piece;
                        }
                        parts_read |= 1 << part;
                        if parts_read == layout.oscore {
                            write_pieces(writer, OptionNumber::OSCORE, &oscore);
                        }
                    }
                    _ => {}
                }
            }
            if next.is_none() {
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
    piece: Piece<'_>,
) {
    if let (Target::Groups(_), Value::Bytes(group)) = (entry.target, piece.known) {
        for element in elements(group) {
            write_pieces(writer, number, &[Piece::known(Value::Bytes(element))]);
        }
    } else if !entry.optional || piece.len() > 0 {
        write_pieces(writer, number, &[piece]);
    }
}

fn write_pieces(writer: &mut Writer<'_>, number: OptionNumber, pieces: &[Piece<'_>]) {
    writer.option_from_iter(number, Bytes::new(pieces));
}

/// A field's bytes: the first bits of a target value, and then bits of the residue.
#[derive(Clone, Copy)]
struct Piece<'a> {
    known: Value<'a>,
    known_bits: usize,
    sent: Bits<'a>,
}

impl<'a> Piece<'a> {
    const EMPTY: Self = Self::known(Value::EMPTY);

    #[inline]
    const fn known(known: Value<'a>) -> Self {
        Self {
            known,
            known_bits: known.len() * 8,
            sent: Bits::new(&[]),
        }
    }

    #[inline]
    fn len(&self) -> usize {
        (self.known_bits + self.sent.len()) / 8
    }

    #[inline]
    fn byte(&self, index: usize) -> u8 {
        match self.known_bits.saturating_sub(index * 8) {
            0 => self.sent.skip(index * 8 - self.known_bits).byte(0),
            known @ 1..8 => self.known.byte(index) & !(0xff >> known) | self.sent.byte(0) >> known,
            _ => self.known.byte(index),
        }
    }
}

/// The bytes of several pieces, one after the other.
#[derive(Clone)]
struct Bytes<'p, 'a> {
    pieces: &'p [Piece<'a>],
    index: usize,
}

impl<'p, 'a> Bytes<'p, 'a> {
    #[inline]
    fn new(pieces: &'p [Piece<'a>]) -> Self {
        Self { pieces, index: 0 }
    }
}

impl Iterator for Bytes<'_, '_> {
    type Item = u8;

    #[inline]
    fn next(&mut self) -> Option<u8> {
        loop {
            let (piece, rest) = self.pieces.split_first()?;
            if self.index < piece.len() {
                self.index += 1;
                return Some(piece.byte(self.index - 1));
            }
            *self = Self::new(rest);
        }
    }

    #[inline]
    fn count(self) -> usize {
        self.pieces.iter().map(Piece::len).sum::<usize>() - self.index
    }
}
