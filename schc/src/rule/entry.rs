//! Field Descriptors (RFC 8724 §7.1).

use core::fmt;

use coap_wire::OptionNumber;

use super::field::{Field, Place};
use super::id::Direction;
use super::terms::{Action, Length, Operator, Target};

/// One line of a compression rule: how a field is matched, and what is sent for it.
///
/// The methods of [`Field`] make the usual ones, and [`Entry::new`] makes any.
///
/// ```
/// use schc::Entry;
/// use schc::Field::{self, *};
///
/// const ENTRIES: &[Entry] = &[
///     CoapVersion.is(1),                          // equal, not-sent
///     CoapCode.one_of(&[69, 132]).down(),         // match-mapping, mapping-sent
///     CoapMessageId.msb(12, 0),                   // MSB(12), LSB
///     CoapToken.sent(),                           // ignore, value-sent
///     Field::URI_PATH.is_bytes(b"rooms").up(),
///     Field::URI_PATH.sent().at(2).up(),
/// ];
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Entry<'a> {
    pub(crate) field: Field,
    pub(crate) place: Place,
    pub(crate) length: Length,
    pub(crate) position: u8,
    pub(crate) direction: Option<Direction>,
    pub(crate) target: Target<'a>,
    pub(crate) operator: Operator,
    pub(crate) action: Action,
    pub(crate) optional: bool,
    pub(crate) widths: Widths,
}

impl<'a> Entry<'a> {
    /// An entry for both directions, at position 1, with the field's usual length.
    pub const fn new(field: Field, target: Target<'a>, operator: Operator, action: Action) -> Self {
        Self {
            field,
            place: field.place(),
            length: field.usual_length(),
            position: 1,
            direction: None,
            target,
            operator,
            action,
            optional: false,
            widths: Widths::new(field.place(), target.count(), operator, action),
        }
    }

    /// Only for packets from the device.
    pub const fn up(self) -> Self {
        self.only(Direction::Up)
    }

    /// Only for packets to the device.
    pub const fn down(self) -> Self {
        self.only(Direction::Down)
    }

    /// Only for packets that travel this way.
    pub const fn only(self, direction: Direction) -> Self {
        let direction = Some(direction);
        Self { direction, ..self }
    }

    /// For this occurrence of an option, counted from 1.
    ///
    /// Position 0 takes the first occurrence that matches and that no earlier entry took, among a
    /// message's first 32 options. Such options come back in the order of the rule.
    pub const fn at(self, position: u8) -> Self {
        Self { position, ..self }
    }

    /// For a field of exactly this many bits, so that no size is sent.
    pub const fn bits(self, bits: u16) -> Self {
        self.with_length(Length::Fixed(bits))
    }

    /// With another Field Length.
    pub const fn with_length(self, length: Length) -> Self {
        Self { length, ..self }
    }

    /// Also matches when the option is absent, and then sends size 0 (RFC 8824 §5.3.1).
    ///
    /// It no longer matches an option that is present and empty, which would not come back.
    pub const fn optional(self) -> Self {
        Self {
            optional: true,
            ..self
        }
    }

    /// The Field ID.
    pub const fn field(&self) -> Field {
        self.field
    }

    /// The Field Length.
    pub const fn length(&self) -> Length {
        self.length
    }

    /// The Field Position.
    pub const fn position(&self) -> u8 {
        self.position
    }

    /// The Direction Indicator: `None` for both directions.
    pub const fn direction(&self) -> Option<Direction> {
        self.direction
    }

    /// The Target Value.
    pub const fn target(&self) -> Target<'a> {
        self.target
    }

    /// The Matching Operator.
    pub const fn operator(&self) -> Operator {
        self.operator
    }

    /// The Compression/Decompression Action.
    pub const fn action(&self) -> Action {
        self.action
    }

    /// Whether the option may be absent.
    pub const fn is_optional(&self) -> bool {
        self.optional
    }

    #[inline]
    pub(crate) const fn applies(&self, direction: Direction) -> bool {
        match self.direction {
            Some(own) => own as u8 == direction as u8,
            None => true,
        }
    }

    pub(crate) const fn shares_direction(&self, other: &Entry<'_>) -> bool {
        match self.direction {
            Some(direction) => other.applies(direction),
            None => true,
        }
    }

    /// The number of leading bits that the operator matches.
    #[inline]
    pub(crate) const fn msb(&self) -> usize {
        self.operator.msb() as usize
    }

    pub(crate) const fn sends_value(&self) -> bool {
        matches!(self.action, Action::ValueSent | Action::Lsb)
    }

    /// The option that the field is, or is part of.
    #[inline]
    pub(crate) const fn option(&self) -> Option<OptionNumber> {
        match self.place {
            Place::Option(number) => Some(number),
            Place::Oscore(_) => Some(OptionNumber::OSCORE),
            _ => None,
        }
    }

    /// Sorts the entry at `index` into the order of a message. The OSCORE parts share a rank, and
    /// what is no option has none.
    pub(crate) const fn rank(&self, index: usize) -> Option<usize> {
        let (number, order) = match self.place {
            Place::Option(number) if self.position == 0 => (number, 256 + index),
            Place::Option(number) => (number, self.position as usize),
            Place::Oscore(_) => (OptionNumber::OSCORE, 1),
            _ => return None,
        };
        Some((number.get() as usize) << 12 | order)
    }
}

impl fmt::Debug for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry")
            .field("field", &self.field)
            .field("length", &self.length)
            .field("position", &self.position)
            .field("direction", &self.direction)
            .field("target", &self.target)
            .field("operator", &self.operator)
            .field("action", &self.action)
            .field("optional", &self.optional)
            .finish()
    }
}

/// Numbers of bits that follow from an entry. They are worked out once, and fill its padding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Widths {
    /// The leading bits that a sent value leaves out.
    pub(crate) elided: u16,
    /// The residue, if it is a number: a mapping's index (RFC 8724 §7.4.5) or a fixed field's bits.
    pub(crate) sent: u8,
    /// The trailing bits of a fixed field that the operator does not look at.
    pub(crate) free: u8,
}

impl Widths {
    const fn new(place: Place, count: usize, operator: Operator, action: Action) -> Self {
        let width = match place {
            Place::Header(slot) => slot.width,
            _ => 0,
        };
        let unmatched = (width as u16).saturating_sub(operator.msb()).to_le_bytes()[0];
        let index = usize::BITS - count.saturating_sub(1).leading_zeros();
        let (elided, sent) = match action {
            Action::ValueSent => (0, width),
            Action::Lsb => (operator.msb(), unmatched),
            Action::MappingSent => (0, index.to_le_bytes()[0]),
            _ => (0, 0),
        };
        let free = match operator {
            Operator::Equal | Operator::MatchMapping => 0,
            _ => unmatched,
        };
        Self { elided, sent, free }
    }
}

/// The entries of a rule.
impl Field {
    /// The field has this value, and is not sent.
    pub const fn is(self, value: u64) -> Entry<'static> {
        Entry::new(
            self,
            Target::Number(value),
            Operator::Equal,
            Action::NotSent,
        )
    }

    /// The field has these bytes, and is not sent.
    pub const fn is_bytes(self, value: &[u8]) -> Entry<'_> {
        Entry::new(self, Target::Bytes(value), Operator::Equal, Action::NotSent)
    }

    /// The field has no bytes, and is not sent. `OscoreFlags.empty()` is the empty OSCORE option.
    pub const fn empty(self) -> Entry<'static> {
        self.is_bytes(&[])
    }

    /// The field has one of these values, whose index is sent.
    pub const fn one_of(self, values: &[u64]) -> Entry<'_> {
        self.mapped(Target::Numbers(values))
    }

    /// The field is one of these byte strings, whose index is sent.
    pub const fn one_of_bytes<'a>(self, values: &'a [&'a [u8]]) -> Entry<'a> {
        self.mapped(Target::List(values))
    }

    /// Consecutive options are one of these runs, such as `b"/a/b"`, whose index is sent.
    /// See [`Target::Groups`].
    pub const fn one_of_paths<'a>(self, paths: &'a [&'a [u8]]) -> Entry<'a> {
        self.mapped(Target::Groups(paths))
    }

    /// The field starts with the first `bits` bits of `value`, which is the whole field.
    /// The other bits are sent.
    pub const fn msb(self, bits: u16, value: u64) -> Entry<'static> {
        Entry::new(
            self,
            Target::Number(value),
            Operator::Msb(bits),
            Action::Lsb,
        )
    }

    /// The field starts with the first `bits` bits of these bytes. The other bits are sent.
    pub const fn msb_bytes(self, bits: u16, value: &[u8]) -> Entry<'_> {
        Entry::new(self, Target::Bytes(value), Operator::Msb(bits), Action::Lsb)
    }

    /// The field may be anything, and is sent.
    pub const fn sent(self) -> Entry<'static> {
        Entry::new(self, Target::None, Operator::Ignore, Action::ValueSent)
    }

    /// The field is not sent: a length or a checksum follows from the packet, and an interface
    /// identifier from the link layer.
    pub const fn computed(self) -> Entry<'static> {
        let action = match self {
            Self::Ipv6DevIid => Action::DevIid,
            Self::Ipv6AppIid => Action::AppIid,
            _ => Action::Compute,
        };
        Entry::new(self, Target::None, Operator::Ignore, action)
    }

    /// The field may be anything, is not sent, and comes back as `value`. This loses information.
    pub const fn replaced_by(self, value: u64) -> Entry<'static> {
        Entry::new(
            self,
            Target::Number(value),
            Operator::Ignore,
            Action::NotSent,
        )
    }

    const fn mapped(self, target: Target<'_>) -> Entry<'_> {
        Entry::new(self, target, Operator::MatchMapping, Action::MappingSent)
    }

    pub(crate) const fn usual_length(self) -> Length {
        match (self, self.place()) {
            (_, Place::Header(slot)) => Length::Fixed(slot.width as u16),
            (Self::CoapToken, _) => Length::TokenLength,
            (Self::OscoreFlags, _) => Length::Fixed(8),
            (Self::OscorePiv, _) => Length::PivLength,
            _ => Length::Variable,
        }
    }
}
