//! IPv6 (RFC 8200 §3, RFC 8724 §10.1 to §10.7). Extension headers are payload.

use crate::rule::field::Words;
use crate::rule::{Direction, Field};

pub(crate) const HEADER_LEN: usize = 40;

/// Reads the header, and returns what follows it.
#[inline]
pub(super) fn parse<'p>(
    packet: &'p [u8],
    direction: Direction,
    words: &mut Words,
) -> Option<&'p [u8]> {
    let (header, upper) = packet.split_first_chunk::<HEADER_LEN>()?;
    for (word, bytes) in words.iter_mut().zip(header.as_chunks().0) {
        *word = u64::from_be_bytes(*bytes);
    }
    swap_roles(direction, words);
    (Field::Ipv6Version.get(words) == 6).then_some(upper)
}

#[inline]
pub(super) fn rebuild(header: &mut [u8; HEADER_LEN], direction: Direction, words: &Words) {
    let mut words = *words;
    swap_roles(direction, &mut words);
    for (bytes, word) in header.as_chunks_mut().0.iter_mut().zip(words) {
        *bytes = word.to_be_bytes();
    }
}

/// Between source and destination, and device and application.
#[inline]
fn swap_roles(direction: Direction, words: &mut Words) {
    if direction == Direction::Down {
        words.swap(1, 3);
        words.swap(2, 4);
    }
}

/// The checksum of an upper layer (RFC 8200 §8.1), whose checksum field now holds `current`.
pub(super) fn checksum(words: &Words, next_header: u64, upper: &[u8], current: u64) -> u64 {
    let [_, addresses @ .., _, _, _] = words;
    let (quads, tail) = upper.as_chunks();
    // Adding its complement takes the current value out of the sum.
    let mut sum = next_header + upper.len() as u64 + (current ^ 0xffff);
    for address in addresses {
        sum += (address >> 32) + (address & 0xffff_ffff);
    }
    for quad in quads {
        sum += u64::from(u32::from_be_bytes(*quad));
    }
    for (byte, shift) in tail.iter().zip([8, 0, 8]) {
        sum += u64::from(*byte) << shift;
    }
    while sum > 0xffff {
        sum = (sum >> 16) + (sum & 0xffff);
    }
    sum ^ 0xffff
}

impl Direction {
    /// Which way a packet travels, if it is an IPv6 packet from or to `device`.
    ///
    /// ```
    /// use schc::Direction;
    ///
    /// let mut packet = [0; 40];
    /// (packet[0], packet[23], packet[39]) = (0x60, 1, 2);
    /// assert_eq!(Direction::of_ipv6(&packet, "::2".parse()?), Some(Direction::Down));
    /// assert_eq!(Direction::of_ipv6(&packet, "::3".parse()?), None);
    /// # Ok::<(), core::net::AddrParseError>(())
    /// ```
    pub fn of_ipv6(packet: &[u8], device: core::net::Ipv6Addr) -> Option<Self> {
        [Self::Up, Self::Down].into_iter().find(|&direction| {
            let mut words = [0; 8];
            let parsed = parse(packet, direction, &mut words).is_some();
            let [_, prefix, iid, ..] = words;
            parsed && device.to_bits() == u128::from(prefix) << 64 | u128::from(iid)
        })
    }
}
