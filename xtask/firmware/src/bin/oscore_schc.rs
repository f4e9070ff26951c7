//! The image `oscore`, and SCHC compression with two `const` rules.
#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::ensure;
use hex_literal::hex;
use schc::Field::{self, *};
use schc::{Compressor, Direction, Rule, RuleId, Rules, Stack, rules};

firmware::image!(check);

/// RFC 8824 Table 4
const INNER: Rules = rules![Rule::compression(
    RuleId::new(0, 8),
    &[
        CoapCode.is(1).up(),
        CoapCode.one_of(&[69, 132]).down(),
        Field::URI_PATH.is_bytes(b"temperature").up(),
    ]
)];

/// RFC 8824 Table 5, with lengths under which its MSBs are valid.
const OUTER: Rules = rules![Rule::compression(
    RuleId::new(0, 8),
    &[
        CoapVersion.is(1),
        CoapType.is(0).up(),
        CoapType.is(2).down(),
        CoapTokenLength.is(1),
        CoapCode.is(2).up(),
        CoapCode.is(68).down(),
        CoapMessageId.msb(12, 0),
        CoapToken.msb(5, 0x80),
        OscoreFlags.is(0x09).up(),
        OscorePiv.msb(4, 0).up(),
        OscoreKid.msb_bytes(44, b"clienp").bits(48).up(),
        OscoreFlags.empty().down(),
    ]
)];

/// RFC 8824 Figures 11 and 14.
fn check() -> Option<()> {
    firmware::vectors::oscore()?;
    let inner = const { &Compressor::new(INNER, Stack::OscorePlaintext) };
    both_ways(
        inner,
        Direction::Down,
        &hex!("45ff32332043"),
        &hex!("001919902180"),
    )?;
    let outer = const { &Compressor::new(OUTER, Stack::Coap) };
    let request = hex!("4102000182 980904636c69656e74 ffa2c54fe1b434297b62");
    both_ways(
        outer,
        Direction::Up,
        &request,
        &hex!("001489458a9fc3686852f6c4"),
    )
}

#[inline(never)]
fn both_ways(
    schc: &Compressor,
    direction: Direction,
    plain: &[u8],
    compressed: &[u8],
) -> Option<()> {
    let (direction, mut out) = (black_box(direction), [0; 64]);
    ensure(*schc.compress(direction, black_box(plain), &mut out).ok()? == *compressed)?;
    ensure(
        schc.decompress(direction, black_box(compressed), &mut out)
            .ok()?
            == plain,
    )
}
