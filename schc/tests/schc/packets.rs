//! Packets, built without the crate.

use schc::Direction;
use schc::Entry;
use schc::Field::*;

pub(crate) const DEVICE: u128 = 0x2001_0db8_000a_0000_0000_0000_0000_0003;
pub(crate) const SERVER: u128 = 0x2001_0db8_000a_0000_0000_0000_0000_0020;

/// Sends nothing for the header of [`ipv6`], but for Next Header, which it leaves out.
pub(crate) const IPV6: [Entry; 9] = [
    Ipv6Version.is(6),
    Ipv6TrafficClass.is(0),
    Ipv6FlowLabel.is(0),
    Ipv6PayloadLength.computed(),
    Ipv6HopLimit.is(64),
    Ipv6DevPrefix.is(0x2001_0db8_000a_0000),
    Ipv6DevIid.is(3),
    Ipv6AppPrefix.is(0x2001_0db8_000a_0000),
    Ipv6AppIid.is(0x20),
];

/// Fills in the checksum at `checksum_at` of `upper`.
pub(crate) fn ipv6(
    direction: Direction,
    next: u8,
    mut upper: Vec<u8>,
    checksum_at: usize,
) -> Vec<u8> {
    let ends = if direction == Direction::Up {
        [DEVICE, SERVER]
    } else {
        [SERVER, DEVICE]
    };
    let addresses = ends.map(u128::to_be_bytes).concat();
    let len = u16::try_from(upper.len()).unwrap().to_be_bytes();
    let summed = [&addresses[..], &len, &[0, next], &upper, &[0]].concat();
    let words = summed
        .chunks_exact(2)
        .map(|pair| u64::from(pair[0]) << 8 | u64::from(pair[1]));
    let checksum = u16::try_from(0xffff - words.sum::<u64>() % 0xffff).unwrap();
    upper[checksum_at..][..2].copy_from_slice(&checksum.to_be_bytes());
    [
        &[0x60, 0, 0, 0, len[0], len[1], next, 64][..],
        &addresses,
        &upper,
    ]
    .concat()
}

/// Between the device's `port` and the server's 5683.
pub(crate) fn udp(direction: Direction, port: u16, payload: &[u8]) -> Vec<u8> {
    let [from, to] = if direction == Direction::Up {
        [port, 5683]
    } else {
        [5683, port]
    };
    let header = [from, to, u16::try_from(8 + payload.len()).unwrap(), 0].map(u16::to_be_bytes);
    ipv6(direction, 17, [&header.concat(), payload].concat(), 6)
}

/// `head`, options in the order given, and a payload.
pub(crate) fn coap(head: &[u8], options: &[(u16, &[u8])], payload: &[u8]) -> Vec<u8> {
    let extended = |value: usize| match u16::try_from(value).unwrap() {
        small @ ..13 => (small.to_le_bytes()[0], vec![]),
        medium @ ..269 => (13, vec![(medium - 13).to_le_bytes()[0]]),
        large => (14, (large - 269).to_be_bytes().to_vec()),
    };
    let (mut message, mut last) = (head.to_vec(), 0);
    for &(number, value) in options {
        let (delta, len) = (extended((number - last).into()), extended(value.len()));
        message.extend([&[delta.0 << 4 | len.0][..], &delta.1, &len.1, value].concat());
        last = number;
    }
    if !payload.is_empty() {
        message.extend([&[0xff], payload].concat());
    }
    message
}
