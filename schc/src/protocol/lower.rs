//! The headers below CoAP, taken together.

use super::{icmpv6, ipv6, udp};
use crate::rule::field::{Place, Words};
use crate::rule::layout::{Depth, Layout};
use crate::rule::{Action, Direction, Entry, Field, Operator};

/// The code for those headers. It is linked only where this table is named.
#[derive(Debug)]
pub(crate) struct Lower {
    /// Reads the headers, and returns the deepest.
    pub(crate) parse: fn(&[u8], Direction, &mut Words) -> Option<Depth>,
    /// Whether a field that is computed, or that the link gives, would come back as it is.
    pub(crate) derives: fn(&Entry<'_>, &[u8], &Words, &Iids) -> bool,
    /// The identifier that an entry restores: the link's, or else the only one that it matches.
    pub(crate) iid: fn(&Entry<'_>, &Iids) -> Option<u64>,
    /// Writes the headers at the start of a packet whose other bytes are in place.
    pub(crate) rebuild: fn(&mut [u8], &Layout, Direction, &mut Words),
}

impl Lower {
    pub(crate) const IPV6: &'static Self = &Self {
        parse,
        derives,
        iid,
        rebuild,
    };
}

/// The interface identifiers that the link layer gives (RFC 8724 §7.4.7).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Iids {
    pub(crate) dev: Option<[u8; 8]>,
    pub(crate) app: Option<[u8; 8]>,
}

/// The length of the headers below CoAP.
#[inline]
pub(crate) const fn lower_len(depth: Depth) -> usize {
    match depth {
        _ if !depth.includes(Depth::Ipv6) => 0,
        Depth::Ipv6 => ipv6::HEADER_LEN,
        Depth::Icmpv6 => ipv6::HEADER_LEN + icmpv6::HEADER_LEN,
        _ => ipv6::HEADER_LEN + 8,
    }
}

fn parse(packet: &[u8], direction: Direction, words: &mut Words) -> Option<Depth> {
    let upper = ipv6::parse(packet, direction, words)?;
    let transport = udp::parse(upper, direction, words).or_else(|| icmpv6::parse(upper, words));
    transport.or(Some(Depth::Ipv6))
}

/// Whether every field that a rule computes recomputes.
#[inline]
pub(crate) fn recompute(packet: &[u8], words: &Words, layout: &Layout) -> bool {
    let holds = |field: Field| recomputes(packet, words, field, field.get(words));
    let computed = layout.computed;
    (!computed.ipv6_length || holds(Field::Ipv6PayloadLength))
        && (!computed.udp_length || holds(Field::UdpLength))
        && match layout.depth.includes(Depth::Udp) {
            _ if !computed.checksum => true,
            true => holds(Field::UdpChecksum),
            false => holds(Field::Icmpv6Checksum),
        }
}

fn derives(entry: &Entry<'_>, packet: &[u8], words: &Words, iids: &Iids) -> bool {
    let Place::Header(slot) = entry.place else {
        return false;
    };
    match entry.action {
        Action::Compute => recomputes(packet, words, entry.field, slot.get(words)),
        _ => iid(entry, iids) == Some(slot.get(words)),
    }
}

fn iid(entry: &Entry<'_>, iids: &Iids) -> Option<u64> {
    let given = match entry.action {
        Action::DevIid => iids.dev,
        _ => iids.app,
    };
    let matched = matches!(entry.operator, Operator::Equal).then(|| *entry.number(0));
    given.map(u64::from_be_bytes).or(matched)
}

/// Whether a length or a checksum has the value that the decompressor would give it.
#[inline]
pub(crate) fn recomputes(packet: &[u8], words: &Words, field: Field, value: u64) -> bool {
    let upper = packet.get(ipv6::HEADER_LEN..).unwrap_or_default();
    value
        == match field {
            Field::UdpChecksum => udp::checksum(words, upper, value),
            Field::Icmpv6Checksum => icmpv6::checksum(words, upper, value),
            _ => upper.len() as u64,
        }
}

fn rebuild(packet: &mut [u8], layout: &Layout, direction: Direction, words: &mut Words) {
    let Some((header, upper)) = packet.split_first_chunk_mut() else {
        return;
    };
    // RFC 8724 §7.2: a checksum comes last, since it covers the lengths.
    let computed = layout.computed;
    if computed.ipv6_length {
        Field::Ipv6PayloadLength.merge(words, upper.len() as u64);
    }
    if computed.udp_length {
        Field::UdpLength.merge(words, upper.len() as u64);
    }
    ipv6::rebuild(header, direction, words);
    if layout.depth.includes(Depth::Udp) {
        udp::rebuild(upper, direction, words);
        if computed.checksum {
            Field::UdpChecksum.merge(words, udp::checksum(words, upper, 0));
            udp::rebuild(upper, direction, words);
        }
    } else {
        let len = lower_len(layout.depth) - ipv6::HEADER_LEN;
        icmpv6::rebuild(upper, len, words);
        if computed.checksum {
            Field::Icmpv6Checksum.merge(words, icmpv6::checksum(words, upper, 0));
            icmpv6::rebuild(upper, len, words);
        }
    }
}
