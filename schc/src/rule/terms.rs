//! The terms of a Field Descriptor (RFC 8724 §7.1): length, target, operator and action.

use core::fmt;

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

impl Target<'_> {
    /// The number of values: those of a mapping, or else one.
    #[inline]
    pub(crate) const fn count(&self) -> usize {
        match self {
            Self::Numbers(list) => list.len(),
            Self::List(list) | Self::Groups(list) => list.len(),
            _ => 1,
        }
    }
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

impl Operator {
    /// The number of leading bits that it matches, if it is MSB.
    #[inline]
    pub(crate) const fn msb(self) -> u16 {
        match self {
            Self::Msb(bits) => bits,
            _ => 0,
        }
    }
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
