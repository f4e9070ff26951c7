//! Rule files as version 1 wrote them, which every later version must read with the same meaning.
//!
//! The files under `tests/data/stored/v1` are never regenerated or edited. A version that writes
//! something else adds a folder of its own. The Rust source must also keep compiling as it is.

use core::time::Duration;

use schc::Direction::{Down, Up};
use schc::Field::{self, *};
use schc::{
    AckBehavior, AckFormat, Action, Compressor, Entry, FindingKind, Format, Fragmentation,
    LastTile, Length, Operator, Profile, Rule, RuleFile, RuleId, Rules, Stack, Target, rules,
};

#[allow(unreachable_pub)]
mod v1 {
    include!("../data/stored/v1/rules.rs");
}

#[test]
fn openschc_json_of_version_1_is_read() {
    let file = read(include_str!("../data/stored/v1/openschc.json"));
    assert_eq!(file.format(), Format::OpenSchc);
    assert_eq!(file.device_id(), Some("udp:192.0.2.1:8888"));
    check(file.rules(), &[STANDARD, EXTENDED]);
}

#[test]
fn yang_json_of_version_1_is_read() {
    let file = read(include_str!("../data/stored/v1/yang.json"));
    assert_eq!(file.format(), Format::YangJson);
    check(file.rules(), &[STANDARD]);
}

#[test]
fn rust_of_version_1_compiles() {
    check(v1::RULES, &[STANDARD, EXTENDED]);
}

/// No key of the file may have lost its meaning.
fn read(text: &str) -> RuleFile {
    let file = RuleFile::parse(text).unwrap();
    for warning in file.warnings() {
        assert_ne!(warning.kind(), FindingKind::Ignored, "{warning}");
    }
    file
}

fn check(rules: Rules, parts: &[Rules]) {
    let expected: Vec<_> = parts.iter().flatten().copied().collect();
    assert_eq!(rules.as_slice().len(), expected.len());
    for (rule, expected) in rules.iter().zip(&expected) {
        assert_eq!(rule, expected);
    }
    // RFC 8824 Figure 16
    let (schc, get) = (Compressor::new(rules, Stack::Coap), crate::rfc8824::GET);
    assert_eq!(schc.compress_to_vec(Up, get).unwrap(), [0x01, 0x14]);
    assert_eq!(schc.decompress_to_vec(Up, &[0x01, 0x14]).unwrap(), get);
}

const PREFIX: u64 = 0x2001_0db8_000a_0000;

/// What RFC 9363 can say.
const STANDARD: Rules = rules![
    Rule::compression(
        RuleId::new(1, 8),
        &[
            CoapVersion.is(1),
            CoapType.is(0).up(),
            CoapType.is(2).down(),
            CoapTokenLength.is(1),
            CoapCode.is(1).up(),
            CoapCode.one_of(&[69, 132]).down(),
            CoapMessageId.msb(12, 0),
            CoapToken.msb_bytes(5, b"\x80"),
            Field::URI_PATH.is_bytes(b"temperature").up(),
        ]
    ),
    Rule::compression(
        RuleId::new(2, 8),
        &[
            Ipv6Version.is(6),
            Ipv6TrafficClass.is(0),
            Ipv6FlowLabel.replaced_by(0),
            Ipv6PayloadLength.computed(),
            Ipv6NextHeader.is(17),
            Ipv6HopLimit.sent(),
            Ipv6DevPrefix.one_of(&[PREFIX, 0xfe80 << 48]),
            Ipv6DevIid.computed(),
            Ipv6AppPrefix.msb(48, PREFIX),
            Entry::new(
                Ipv6AppIid,
                Target::Number(0x20),
                Operator::Equal,
                Action::AppIid
            ),
            UdpDevPort.msb(12, 5680),
            UdpAppPort.is(5683),
            UdpLength.computed(),
            UdpChecksum.computed(),
            CoapVersion.is(1),
            CoapType.sent(),
            CoapTokenLength.sent(),
            CoapCodeClass.is(0),
            CoapCodeDetail.sent(),
            CoapMessageId.sent(),
            CoapToken.sent(),
            Field::option(4).sent().bits(32),
            Field::OBSERVE.is(0),
            Field::URI_PATH.one_of_bytes(&[b"rooms", b"", b"/", b"caf\xc3\xa9", b"\"\\\n\xff"]),
            Field::URI_PATH.sent().at(2),
            Field::CONTENT_FORMAT.one_of(&[0, 60, 11542]),
            Field::URI_QUERY.msb_bytes(16, b"k=").at(0),
        ]
    ),
    Rule::compression(
        RuleId::new(3, 8),
        &[
            Ipv6Version.is(6),
            Ipv6Dscp.is(46),
            Ipv6Ecn.sent(),
            Ipv6FlowLabel.is(0x12345),
            Ipv6PayloadLength.sent(),
            Ipv6NextHeader.is(58),
            Ipv6HopLimit.is(255),
            Ipv6DevPrefix.is(PREFIX),
            Ipv6DevIid.is(u64::MAX),
            Ipv6AppPrefix.sent(),
            Ipv6AppIid.sent(),
            Icmpv6Type.one_of(&[128, 129]),
            Icmpv6Code.is(0),
            Icmpv6Checksum.computed(),
            Icmpv6Identifier.sent(),
            Icmpv6Sequence.msb(13, 0),
        ]
    ),
    Rule::compression(
        RuleId::new(4, 8),
        &[
            CoapCode.is(2),
            OscoreFlags.is(0x19).up(),
            OscoreFlags.empty().down(),
            OscorePiv.sent().bits(8).up(),
            OscoreKidContext.is_bytes(b"\x02ab").up(),
            OscoreKid.msb_bytes(44, b"clienp").bits(48).up(),
        ]
    ),
    Rule::fragmentation(RuleId::new(0b100, 3), Fragmentation::no_ack(Up)),
    Rule::fragmentation(RuleId::new(0b101, 3), Fragmentation::ack_always(Down)),
    Rule::fragmentation(RuleId::new(20, 8), Fragmentation::ack_on_error(Up, 80)),
    Rule::fragmentation(
        RuleId::new(21, 8),
        Fragmentation::ack_on_error(Down, 48)
            .with_l2_word_bits(16)
            .with_dtag_bits(2)
            .with_w_bits(3)
            .with_fcn_bits(5)
            .with_window_size(28)
            .with_last_tile(LastTile::All1)
            .with_ack_behavior(AckBehavior::AfterAll0)
            .with_ack_format(AckFormat::Compound)
            .with_max_ack_requests(9)
            .with_max_packet_size(1500)
            .with_max_interleaved(3)
            .with_retransmission(Duration::from_millis(1500))
            .with_inactivity(Duration::from_secs(90)),
    ),
    Rule::fragmentation(
        RuleId::new(23, 8),
        Fragmentation::ack_on_error(Up, 0)
            .with_last_tile(LastTile::Regular)
            .with_ack_behavior(AckBehavior::ByLayer2)
            .with_ack_format(AckFormat::CompoundUncompressed)
            .with_inactivity(Duration::ZERO),
    ),
    Rule::no_compression(RuleId::new(u32::MAX, 32)),
];

/// What only OpenSCHC's format, with its additions, and Rust can say.
const EXTENDED: Rules = rules![
    Rule::compression(
        RuleId::new(5, 8),
        &[
            CoapCode.sent(),
            OscoreFlags.sent(),
            OscorePiv.sent(),
            OscoreKid
                .msb_bytes(4, b"c")
                .with_length(Length::VariableBits),
            Field::URI_PATH.one_of_paths(&[b"/temp", b"/rooms/1"]),
            Field::URI_QUERY.one_of_paths(&[b"&x=1&y=2"]),
            Field::ACCEPT.sent().optional(),
            Field::option(252).sent().bits(256),
            Field::option(2049).is_bytes(b"a").at(0),
            Field::option(2049).sent().at(0),
        ]
    ),
    Rule::compression(
        RuleId::new(6, 8),
        &[
            Entry::new(
                Ipv6DevIid,
                Target::Indirect(1),
                Operator::Equal,
                Action::NotSent
            ),
            Icmpv6Unused.is(0),
            Entry::new(
                Icmpv6Payload,
                Target::None,
                Operator::ReverseRule,
                Action::ReverseCompressed
            ),
        ]
    ),
    Rule::fragmentation(
        RuleId::new(24, 8),
        Fragmentation::ack_on_error(Up, 80)
            .with_ack_behavior(AckBehavior::EveryWindow)
            .with_short_penultimate(true)
            .with_rcs_covers_length(true)
            .with_max_ack_requests(300),
    ),
    Rule::fragmentation(
        RuleId::new(25, 8),
        Fragmentation::ack_always(Up).with_early_dtag_reuse(true)
    ),
    Rule::fragmentation(
        RuleId::new(26, 8),
        Fragmentation::ack_always(Down).with_profile(Profile::LoRaWan)
    ),
    Rule::fragmentation(
        RuleId::new(27, 8),
        Fragmentation::no_ack(Up)
            .with_profile(Profile::Sigfox)
            .with_fcn_bits(5)
            .with_tile_bits(88),
    ),
];
