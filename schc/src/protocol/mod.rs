//! The protocols: each module parses one header into fields, and rebuilds it.

pub(crate) mod coap;
mod icmpv6;
pub(crate) mod ipv6;
pub(crate) mod oscore;
mod udp;

use coap_wire::Message;

use crate::rule::field::Words;
use crate::rule::layout::Depth;
use crate::rule::{Direction, Field, Stack};

/// A packet, parsed as deep as it goes.
pub(crate) struct Parsed<'p> {
    pub(crate) words: Words,
    pub(crate) message: Option<Message<'p>>,
    pub(crate) direction: Direction,
    bytes: &'p [u8],
    /// The deepest header that parsed.
    depth: Option<Depth>,
}

impl<'p> Parsed<'p> {
    #[inline]
    pub(crate) fn new(bytes: &'p [u8], stack: Stack, direction: Direction) -> Self {
        let mut parsed = Self {
            words: [0; 8],
            message: None,
            direction,
            bytes,
            depth: None,
        };
        parsed.depth = parsed.descend(stack);
        parsed
    }

    #[inline]
    fn descend(&mut self, stack: Stack) -> Option<Depth> {
        let words = &mut self.words;
        let (datagram, depth, otherwise) = match stack {
            Stack::OscorePlaintext => {
                self.message = Some(oscore::parse_plaintext(self.bytes, words)?);
                return Some(Depth::Plaintext);
            }
            Stack::Coap => (self.bytes, Depth::Coap, None),
            Stack::Ipv6 => {
                let upper = ipv6::parse(self.bytes, self.direction, words)?;
                let Some(datagram) = udp::parse(upper, self.direction, words) else {
                    return icmpv6::parse(upper, words).or(Some(Depth::Ipv6));
                };
                (datagram, Depth::UdpCoap, Some(Depth::Udp))
            }
        };
        self.message = coap::parse(datagram, words);
        self.message.as_ref().map(|_| depth).or(otherwise)
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn depth(&self) -> Option<Depth> {
        self.depth
    }

    /// What follows the headers of `depth`, if the packet has them.
    #[inline]
    pub(crate) fn payload(&self, depth: Depth) -> Option<&'p [u8]> {
        let deepest = self.depth?;
        let reached = match depth {
            Depth::Ipv6 => deepest.stack() == Stack::Ipv6,
            Depth::Udp => matches!(deepest, Depth::Udp | Depth::UdpCoap),
            Depth::Icmpv6 => matches!(deepest, Depth::Icmpv6 | Depth::Icmpv6Long),
            _ => deepest == depth,
        };
        match &self.message {
            _ if !reached => None,
            Some(message) if depth.has_coap() => Some(message.payload()),
            _ => self.bytes.get(lower_len(depth)..),
        }
    }

    /// Whether a length or a checksum has the value that the decompressor would give it.
    #[inline]
    pub(crate) fn recomputes(&self, field: Field, value: u64) -> bool {
        let upper = self.bytes.get(ipv6::HEADER_LEN..).unwrap_or_default();
        value == computed(field, &self.words, upper, value)
    }
}

/// The length of the headers below CoAP.
#[inline]
pub(crate) const fn lower_len(depth: Depth) -> usize {
    match depth {
        Depth::Coap | Depth::Plaintext => 0,
        Depth::Ipv6 => ipv6::HEADER_LEN,
        Depth::Icmpv6 => ipv6::HEADER_LEN + icmpv6::HEADER_LEN,
        Depth::Udp | Depth::UdpCoap | Depth::Icmpv6Long => ipv6::HEADER_LEN + 8,
    }
}

/// The fields that are left to compute once the rest of the packet is known.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pending {
    ipv6_length: bool,
    udp_length: bool,
    checksum: Option<Field>,
}

impl Pending {
    #[inline]
    pub(crate) fn add(&mut self, field: Field) {
        match field {
            Field::Ipv6PayloadLength => self.ipv6_length = true,
            Field::UdpLength => self.udp_length = true,
            _ => self.checksum = Some(field),
        }
    }
}

/// Writes the headers below CoAP at the start of `packet`, whose other bytes are in place.
#[inline]
pub(crate) fn rebuild_lower(
    packet: &mut [u8],
    depth: Depth,
    direction: Direction,
    words: &mut Words,
    pending: Pending,
) {
    let Some((header, upper)) = packet.split_first_chunk_mut() else {
        return;
    };
    if pending.ipv6_length {
        Field::Ipv6PayloadLength.merge(words, upper.len() as u64);
    }
    if pending.udp_length {
        Field::UdpLength.merge(words, upper.len() as u64);
    }
    ipv6::rebuild(header, direction, words);
    let rebuild_upper = |upper: &mut [u8], words: &Words| match depth {
        Depth::Udp | Depth::UdpCoap => udp::rebuild(upper, direction, words),
        _ => icmpv6::rebuild(upper, lower_len(depth) - ipv6::HEADER_LEN, words),
    };
    rebuild_upper(upper, words);
    // RFC 8724 §7.2: a checksum comes last, since it covers the lengths.
    if let Some(field) = pending.checksum {
        field.merge(words, computed(field, words, upper, 0));
        rebuild_upper(upper, words);
    }
}

/// The value of a computable field, which has the value `current` in `upper`.
fn computed(field: Field, words: &Words, upper: &[u8], current: u64) -> u64 {
    match field {
        Field::UdpChecksum => udp::checksum(words, upper, current),
        Field::Icmpv6Checksum => icmpv6::checksum(words, upper, current),
        _ => upper.len() as u64,
    }
}
