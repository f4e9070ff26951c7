//! The examples of RFC 8824 §7.3, with the errors of its tables mended.

use hex_literal::hex;
use schc::Direction::{self, Down, Up};
use schc::Field::{self, *};
use schc::{Compressor, Problem, Rule, RuleId, Rules, Stack, rules};

/// Table 4.
pub(crate) const INNER: Rules = rules![Rule::compression(
    RuleId::new(0, 8),
    &[
        CoapCode.is(1).up(),
        CoapCode.one_of(&[69, 132]).down(),
        Field::URI_PATH.is_bytes(b"temperature").up(),
    ]
)];

/// Table 5, with lengths under which its MSBs are valid.
pub(crate) const OUTER: Rules = rules![Rule::compression(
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

/// Table 6, with the code of a GET.
const PLAIN: Rules = rules![Rule::compression(
    RuleId::new(1, 8),
    &[
        CoapVersion.is(1),
        CoapType.is(0).up(),
        CoapType.is(2).down(),
        CoapTokenLength.is(1),
        CoapCode.is(1).up(),
        CoapCode.one_of(&[69, 132]).down(),
        CoapMessageId.msb(12, 0),
        CoapToken.msb(5, 0x80),
        Field::URI_PATH.is_bytes(b"temperature").up(),
    ]
)];

pub(crate) const GET: &[u8] = &hex!("4101000182bb74656d7065726174757265");
pub(crate) const CONTENT: &[u8] = &hex!("6145000182ff32332043");

/// Both ways, and with no allocation.
#[track_caller]
fn check(rules: Rules, stack: Stack, direction: Direction, plain: &[u8], compressed: &[u8]) {
    let schc = Compressor::new(rules, stack);
    let mut out = [0xaa; 64];
    let allocations = allocation_counter::measure(|| {
        assert_eq!(
            *schc.compress(direction, plain, &mut out).unwrap(),
            *compressed
        );
        assert_eq!(
            schc.decompress(direction, compressed, &mut out).unwrap(),
            plain
        );
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn figure_10_inner_request() {
    let plaintext = hex!("01bb74656d7065726174757265");
    check(INNER, Stack::OscorePlaintext, Up, &plaintext, &[0]);
}

#[test]
fn figure_11_inner_response() {
    check(
        INNER,
        Stack::OscorePlaintext,
        Down,
        &hex!("45ff32332043"),
        &hex!("001919902180"),
    );
}

// Figures 12 and 13 print option 21. OSCORE is option 9.
#[test]
fn figure_14_outer_request() {
    let message = hex!("4102000182 980904636c69656e74 ffa2c54fe1b434297b62");
    check(
        OUTER,
        Stack::Coap,
        Up,
        &message,
        &hex!("001489458a9fc3686852f6c4"),
    );
}

#[test]
fn figure_15_outer_response() {
    let message = hex!("6144000182 90 ff10c6d7c26cc1e9aef3f2461e0c29");
    check(
        OUTER,
        Stack::Coap,
        Down,
        &message,
        &hex!("0014218daf84d983d35de7e48c3c1852"),
    );
}

#[test]
fn figure_16_plain_request() {
    check(PLAIN, Stack::Coap, Up, GET, &hex!("0114"));
}

#[test]
fn figure_17_plain_response() {
    check(PLAIN, Stack::Coap, Down, CONTENT, &hex!("010a32332043"));
}

#[test]
fn table_5_as_printed_is_refused() {
    let entries = [OscoreKid.msb_bytes(52, b"clienp")];
    let error = Rules::new(&[Rule::compression(RuleId::new(0, 8), &entries)]).unwrap_err();
    assert_eq!(error.problem(), Problem::MsbTooLong);
    assert_eq!(
        error.to_string(),
        "rule 0/8, entry 1 (COAP.OSCORE_KID): the MSB is longer than its target value"
    );
}
