//! Field Descriptors (RFC 8724 §7.1).

use core::fmt;

use coap_wire::OptionNumber;

use super::field::{Field, Place};
use super::id::Direction;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

/// The Field Length (RFC 8724 §7.4.1 and §7.4.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Length {
    /// This many bits.
    Fixed(u16),
    /// Any number of bytes. The residue starts with its size in bytes.
    Variable,
    /// Any number of bytes. The residue starts with its size in bits (`var_bit`).
    VariableBits,
    /// As many bytes as the Token Length says (`tkl`).
    TokenLength,
    /// As many bytes as the OSCORE flags say (`osc.piv`).
    PivLength,
}

/// The Target Value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target<'a> {
    /// No value. Where one is needed, it stands for zero or for no bytes.
    None,
    /// The whole field as a number. Without a fixed length it takes its shortest form, so that 0
    /// is the empty value, but no fewer bytes than [`Operator::Msb`] looks at.
    Number(u64),
    /// The bytes of a token, an option, a part of the OSCORE option, or an ICMPv6 payload.
    Bytes(&'a [u8]),
    /// A mapping of numbers.
    Numbers(&'a [u64]),
    /// A mapping of byte strings.
    List(&'a [&'a [u8]]),
    /// A mapping of runs of one option (RFC 8824 §5.3). The first byte of each run separates its
    /// elements, as in `/a/b` or `&x=1&y=2`.
    Groups(&'a [&'a [u8]]),
    /// OpenSCHC's placeholder for a value that comes later. The rule is not used until then.
    Indirect(u32),
}

/// The Matching Operator (RFC 8724 §7.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operator {
    /// The field is the target.
    Equal,
    /// The field may be anything.
    Ignore,
    /// The field starts with this many bits of the target.
    Msb(u16),
    /// The field is in the target's list.
    MatchMapping,
    /// OpenSCHC's `rev-rule-match`. It is loaded and written back, and its rule is not used.
    ReverseRule,
}

/// The Compression/Decompression Action (RFC 8724 §7.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// Sends nothing, and restores the target.
    NotSent,
    /// Sends the field.
    ValueSent,
    /// Sends the field's index in the mapping.
    MappingSent,
    /// Sends the bits that [`Operator::Msb`] does not match.
    Lsb,
    /// Sends nothing for a length or a checksum. Matches only if the value is right.
    Compute,
    /// Sends nothing for the device's interface identifier, which the link layer gives.
    DevIid,
    /// Sends nothing for its peer's interface identifier, which the link layer gives.
    AppIid,
    /// OpenSCHC's `rev-compressed-sent`. It is loaded and written back, and its rule is not used.
    ReverseCompressed,
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equal => f.pad("equal"),
            Self::Ignore => f.pad("ignore"),
            Self::Msb(bits) => write!(f, "MSB({bits})"),
            Self::MatchMapping => f.pad("match-mapping"),
            Self::ReverseRule => f.pad("rev-rule-match"),
        }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NotSent => "not-sent",
            Self::ValueSent => "value-sent",
            Self::MappingSent => "mapping-sent",
            Self::Lsb => "LSB",
            Self::Compute => "compute",
            Self::DevIid => "DevIID",
            Self::AppIid => "AppIID",
            Self::ReverseCompressed => "rev-compressed-sent",
        })
    }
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

    /// The number of leading bits that the operator matches.
    #[inline]
    pub(crate) const fn msb(&self) -> usize {
        match self.operator {
            Operator::Msb(bits) => bits as usize,
            _ => 0,
        }
    }

    /// The number of leading bits that a sent value leaves out.
    #[inline]
    pub(crate) const fn elided(&self) -> usize {
        match self.action {
            Action::Lsb => self.msb(),
            _ => 0,
        }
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
