//! ICMPv6 (RFC 4443 §2.1).

use super::ipv6;
use crate::rule::Field;
use crate::rule::field::{ICMPV6, Words};
use crate::rule::layout::Depth;

const NEXT_HEADER: u64 = 58;

/// The type, the code and the checksum.
pub(super) const HEADER_LEN: usize = 4;

/// Reads as much of the header as there is, if the IPv6 header in `words` announces one.
pub(super) fn parse(upper: &[u8], words: &mut Words) -> Option<Depth> {
    let mut header = [0; 8];
    header
        .iter_mut()
        .zip(upper)
        .for_each(|(to, from)| *to = *from);
    words[ICMPV6] = u64::from_be_bytes(header);
    match upper.len() {
        _ if Field::Ipv6NextHeader.get(words) != NEXT_HEADER => None,
        ..HEADER_LEN => None,
        HEADER_LEN..8 => Some(Depth::Icmpv6),
        8.. => Some(Depth::Icmpv6Long),
    }
}

pub(super) fn rebuild(upper: &mut [u8], len: usize, words: &Words) {
    let header = words[ICMPV6].to_be_bytes();
    upper
        .iter_mut()
        .zip(header)
        .take(len)
        .for_each(|(to, from)| *to = from);
}

#[inline]
pub(super) fn checksum(words: &Words, upper: &[u8], current: u64) -> u64 {
    ipv6::checksum(words, NEXT_HEADER, upper, current)
}
