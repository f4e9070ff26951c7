//! UDP (RFC 768, RFC 8724 §10.9 to §10.11).

use super::ipv6;
use crate::rule::field::{UDP, Words};
use crate::rule::layout::Depth;
use crate::rule::{Direction, Field};

const NEXT_HEADER: u64 = 17;

/// Reads the header, if the IPv6 header in `words` announces one.
#[inline]
pub(super) fn parse(upper: &[u8], direction: Direction, words: &mut Words) -> Option<Depth> {
    let header = upper.first_chunk()?;
    words[UDP] = swap_roles(direction, u64::from_be_bytes(*header));
    // RFC 8724 §10.10: the length is a field only if it agrees with the IPv6 header.
    let is_udp = Field::Ipv6NextHeader.get(words) == NEXT_HEADER
        && Field::UdpLength.get(words) == Field::Ipv6PayloadLength.get(words);
    is_udp.then_some(Depth::Udp)
}

#[inline]
pub(super) fn rebuild(upper: &mut [u8], direction: Direction, words: &Words) {
    if let Some(header) = upper.first_chunk_mut() {
        *header = swap_roles(direction, words[UDP]).to_be_bytes();
    }
}

#[inline]
fn swap_roles(direction: Direction, header: u64) -> u64 {
    match direction {
        Direction::Up => header,
        Direction::Down => header >> 32 << 48 | header >> 48 << 32 | header & 0xffff_ffff,
    }
}

#[inline]
pub(super) fn checksum(words: &Words, upper: &[u8], current: u64) -> u64 {
    match ipv6::checksum(words, NEXT_HEADER, upper, current) {
        // Zero would mean that there is none.
        0 => 0xffff,
        checksum => checksum,
    }
}
