//! What a compression rule says about the packets of one direction, worked out once.

use core::fmt;

use super::entry::Entry;
use super::field::{COAP, Field, ICMPV6, Place, UDP, Words};
use super::id::Direction;
use super::terms::{Action, Operator, Target};
use super::value::nth;

/// The most entries in one rule.
pub const MAX_ENTRIES: usize = 1024;

/// The header that a packet starts with: the three placements of RFC 8824 §2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stack {
    /// IPv6, and then as much of UDP and CoAP, or of ICMPv6, as the rule describes.
    Ipv6,
    /// A CoAP message as it travels over UDP, which may be protected with OSCORE.
    Coap,
    /// An OSCORE plaintext: a code, options and a payload (RFC 8613 §5.3).
    OscorePlaintext,
}

/// One bit for each header that a packet can have.
mod has {
    pub(super) const IPV6: u8 = 1;
    pub(super) const UDP: u8 = 1 << 1;
    /// A code, options and a payload.
    pub(super) const MESSAGE: u8 = 1 << 2;
    pub(super) const ICMPV6: u8 = 1 << 3;
    pub(super) const ICMPV6_REST: u8 = 1 << 4;
    /// A CoAP header with nothing before it.
    pub(super) const BARE_COAP: u8 = 1 << 5;
    pub(super) const PLAINTEXT: u8 = 1 << 6;
}

/// The headers that a rule describes. What follows them is payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub(crate) enum Depth {
    Ipv6 = has::IPV6,
    Udp = has::IPV6 | has::UDP,
    UdpCoap = has::IPV6 | has::UDP | has::MESSAGE,
    /// The type, the code and the checksum.
    Icmpv6 = has::IPV6 | has::ICMPV6,
    /// Those and the next 32 bits.
    Icmpv6Long = has::IPV6 | has::ICMPV6 | has::ICMPV6_REST,
    Coap = has::BARE_COAP | has::MESSAGE,
    Plaintext = has::PLAINTEXT | has::MESSAGE,
}

impl Depth {
    #[inline]
    pub(crate) const fn stack(self) -> Stack {
        match self {
            Self::Coap => Stack::Coap,
            Self::Plaintext => Stack::OscorePlaintext,
            _ => Stack::Ipv6,
        }
    }

    #[inline]
    pub(crate) const fn has_coap(self) -> bool {
        self as u8 & has::MESSAGE != 0
    }

    /// Whether a packet with these headers has those of `other`.
    #[inline]
    pub(crate) const fn includes(self, other: Self) -> bool {
        other as u8 & !(self as u8) == 0
    }

    /// The bits of the fixed headers.
    pub(crate) const fn header_bits(self) -> Words {
        const ALL: u64 = u64::MAX;
        const HALF: u64 = ALL << 32;
        match self {
            Self::Ipv6 => [ALL, ALL, ALL, ALL, ALL, 0, 0, 0],
            Self::Udp => [ALL, ALL, ALL, ALL, ALL, ALL, 0, 0],
            Self::UdpCoap => [ALL, ALL, ALL, ALL, ALL, ALL, HALF, 0],
            Self::Icmpv6 => [ALL, ALL, ALL, ALL, ALL, 0, 0, HALF],
            Self::Icmpv6Long => [ALL, ALL, ALL, ALL, ALL, 0, 0, ALL],
            Self::Coap => [0, 0, 0, 0, 0, 0, HALF, 0],
            Self::Plaintext => [0, 0, 0, 0, 0, 0, 0xff << 48, 0],
        }
    }
}

/// Why a rule serves no packet of one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unusable {
    NoEntries,
    /// The rule describes a header without this field.
    Lacks(Field),
    /// The rule has both ICMPv6 and UDP or CoAP.
    TwoTransports,
    /// The entry for this field waits for a value, or uses an extension.
    Dormant(Field),
}

#[cfg(feature = "alloc")]
impl Unusable {
    pub(crate) fn field(self) -> Option<Field> {
        match self {
            Self::Lacks(field) | Self::Dormant(field) => Some(field),
            _ => None,
        }
    }
}

impl fmt::Display for Unusable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoEntries => f.write_str("it has no entries"),
            Self::Lacks(field) => write!(f, "it has no entry for {field}"),
            Self::TwoTransports => f.write_str("it has both ICMPv6 and UDP or CoAP"),
            Self::Dormant(field) => write!(
                f,
                "{field} has an INDIRECT target that is not filled in, or one of OpenSCHC's rev- extensions"
            ),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) depth: Depth,
    /// The entries from this one on are options.
    pub(crate) header_end: u16,
    /// Whether the options are listed as a message has them.
    pub(crate) ordered: bool,
    /// Whether they also come last, and each entry stands for the one option at its position.
    pub(crate) regular: bool,
    /// One bit for each part of the OSCORE option that has an entry.
    pub(crate) oscore: u8,
    pub(crate) token: bool,
    pub(crate) icmpv6_payload: bool,
    pub(crate) computed: Computed,
}

/// The fields that are left to compute once the rest of a packet is rebuilt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Computed {
    pub(crate) ipv6_length: bool,
    pub(crate) udp_length: bool,
    pub(crate) checksum: bool,
}

impl Layout {
    pub(crate) const fn new(entries: &[Entry<'_>], direction: Direction) -> Result<Self, Unusable> {
        let mut layout = Self {
            depth: Depth::Plaintext,
            header_end: 0,
            ordered: true,
            regular: true,
            oscore: 0,
            token: false,
            icmpv6_payload: false,
            computed: Computed {
                ipv6_length: false,
                udp_length: false,
                checksum: false,
            },
        };
        let mut covered = [0; 8];
        let mut last_rank = None;
        let mut next: u16 = 0;
        while let Some(entry) = nth(entries, next as usize)
            && (next as usize) < MAX_ENTRIES
        {
            let index = next;
            next += 1;
            if !entry.applies(direction) {
                continue;
            }
            if matches!(entry.target, Target::Indirect(_))
                || matches!(entry.operator, Operator::ReverseRule)
                || matches!(entry.action, Action::ReverseCompressed)
            {
                return Err(Unusable::Dormant(entry.field));
            }
            match (entry.action, entry.field) {
                (Action::Compute, Field::Ipv6PayloadLength) => layout.computed.ipv6_length = true,
                (Action::Compute, Field::UdpLength) => layout.computed.udp_length = true,
                (Action::Compute, _) => layout.computed.checksum = true,
                _ => {}
            }
            match entry.place {
                Place::Header(slot) => slot.merge(&mut covered, slot.max()),
                Place::Token => layout.token = true,
                Place::Icmpv6Payload => layout.icmpv6_payload = true,
                Place::Oscore(part) => layout.oscore |= 1 << part,
                Place::Option(_) => {}
            }
            let Some(rank) = entry.rank(index as usize) else {
                layout.header_end = next;
                layout.regular &= last_rank.is_none();
                continue;
            };
            if let Some(last) = last_rank {
                layout.ordered &= last <= rank;
            }
            layout.regular &= layout.ordered
                && entry.position > 0
                && !entry.optional
                && !matches!(entry.target, Target::Groups(_));
            last_rank = Some(rank);
        }
        if layout.header_end == 0 && last_rank.is_none() {
            return Err(Unusable::NoEntries);
        }
        layout.depth = match layout.depth(&covered, last_rank.is_some()) {
            Some(depth) => depth,
            None => return Err(Unusable::TwoTransports),
        };
        match first_missing(&layout.depth.header_bits(), &covered) {
            Some(field) => Err(Unusable::Lacks(field)),
            None => Ok(layout),
        }
    }

    /// The fewest headers that hold all the rule's fields.
    const fn depth(&self, covered: &Words, has_options: bool) -> Option<Depth> {
        let [first, a, b, c, d, ..] = *covered;
        let (coap, icmpv6) = (covered[COAP], covered[ICMPV6]);
        let udp = covered[UDP] != 0;
        let has_coap = coap != 0 || self.token || has_options;
        let only_code = coap & !Depth::Plaintext.header_bits()[COAP] == 0 && !self.token;
        Some(if icmpv6 != 0 || self.icmpv6_payload {
            match icmpv6 << 32 {
                _ if udp || has_coap => return None,
                0 => Depth::Icmpv6,
                _ => Depth::Icmpv6Long,
            }
        } else {
            match (udp || first | a | b | c | d != 0, has_coap) {
                (true, true) => Depth::UdpCoap,
                (true, false) if udp => Depth::Udp,
                (true, false) => Depth::Ipv6,
                (false, _) if only_code => Depth::Plaintext,
                (false, _) => Depth::Coap,
            }
        })
    }
}

const fn first_missing(needed: &Words, covered: &Words) -> Option<Field> {
    let mut fields = Field::NAMED;
    while let [field, rest @ ..] = fields {
        if field.get(needed) != 0 && field.get(covered) == 0 {
            return Some(*field);
        }
        fields = rest;
    }
    None
}
