//! Compression, case by case. The expected bits are worked out from RFC 8724 §7.

use hex_literal::hex;
use schc::Direction::{Down, Up};
use schc::Field::{self, *};
use schc::{
    Compressor, Direction, Entry, Error, Length, MAX_PACKET_LEN, Rule, RuleId, RuleSet, Rules,
    Stack, Target, lorawan,
};

use crate::packets::{IPV6, coap, ipv6, udp};

const ID: RuleId = RuleId::new(1, 8);

fn set(entries: &[Entry]) -> RuleSet {
    RuleSet::new(&[Rule::compression(ID, entries), lorawan::NO_COMPRESSION_RULE]).unwrap()
}

/// What follows the rule ID, or `None` under the no-compression rule. The packet must come back.
#[track_caller]
fn residue(entries: &[Entry], direction: Direction, packet: &[u8]) -> Option<Vec<u8>> {
    let set = set(entries);
    let stack = set.rules().as_slice()[0].stack(direction).unwrap();
    let schc = Compressor::new(set.rules(), stack)
        .with_dev_iid(3)
        .with_app_iid(0x20);
    let compressed = schc.compress_to_vec(direction, packet).unwrap();
    assert_eq!(
        schc.decompress_to_vec(direction, &compressed).unwrap(),
        packet
    );
    (compressed[0] == 1).then(|| compressed[1..].to_vec())
}

fn inner(entries: &[Entry], options: &[(u16, &[u8])]) -> Option<Vec<u8>> {
    residue(
        &[&[CoapCode.is(1)], entries].concat(),
        Up,
        &coap(&[1], options, &[]),
    )
}

fn refusal(entries: &[Entry], stack: Stack, packet: &[u8]) -> Error {
    let set = set(entries);
    Compressor::new(set.rules(), stack)
        .decompress_to_vec(Up, packet)
        .unwrap_err()
}

fn udp_rule() -> Vec<Entry<'static>> {
    let udp = [
        Ipv6NextHeader.is(17),
        UdpDevPort.sent(),
        UdpAppPort.is(5683),
        UdpLength.computed(),
        UdpChecksum.computed(),
    ];
    [&IPV6[..], &udp].concat()
}

#[test]
fn ports_and_addresses_go_by_role() {
    for direction in [Up, Down] {
        let packet = udp(direction, 0xabcd, b"hi");
        assert_eq!(
            residue(&udp_rule(), direction, &packet).unwrap(),
            b"\xab\xcdhi"
        );
    }
}

#[test]
fn wrong_checksum_or_length_is_never_repaired() {
    for at in [5, 45, 47] {
        let mut packet = udp(Up, 1, b"hi");
        packet[at] ^= 1;
        assert_eq!(residue(&udp_rule(), Up, &packet), None);
    }
}

#[test]
fn udp_checksum_of_zero_is_all_ones() {
    let payload = udp(Up, 1, &[0, 0])[46..48].to_vec();
    let mut packet = udp(Up, 1, &payload);
    assert_eq!(packet[46..48], [0xff, 0xff]);
    assert!(residue(&udp_rule(), Up, &packet).is_some());
    packet[46..48].fill(0);
    assert_eq!(residue(&udp_rule(), Up, &packet), None);
}

#[test]
fn identifiers_come_from_the_link() {
    let mut entries = udp_rule();
    (entries[6], entries[8]) = (Ipv6DevIid.computed(), Ipv6AppIid.computed());
    let packet = udp(Down, 7, &[]);
    assert_eq!(residue(&entries, Down, &packet).unwrap(), [0, 7]);

    let set = set(&entries);
    let other = Compressor::new(set.rules(), Stack::Ipv6)
        .with_dev_iid(4)
        .with_app_iid(0x20);
    assert_eq!(other.compress_to_vec(Down, &packet).unwrap()[0], 22);
    let error = refusal(&entries, Stack::Ipv6, &[1, 0, 7]);
    assert!(matches!(
        error,
        Error::MissingIid {
            field: Ipv6DevIid,
            ..
        }
    ));
}

#[test]
fn icmpv6_is_parsed_as_deep_as_the_rule_goes() {
    let packet = ipv6(Up, 58, hex!("8000 0000 1234 0005 abcd").to_vec(), 2);
    let head = [
        Ipv6NextHeader.is(58),
        Icmpv6Type.is(128),
        Icmpv6Code.is(0),
        Icmpv6Checksum.computed(),
    ];
    let with = |more: &[Entry]| residue(&[&IPV6[..], &head, more].concat(), Up, &packet).unwrap();
    assert_eq!(with(&[]), hex!("1234 0005 abcd"));
    assert_eq!(
        with(&[Icmpv6Identifier.is(0x1234), Icmpv6Sequence.msb(8, 0)]),
        hex!("05 abcd")
    );
    assert_eq!(
        with(&[Icmpv6Unused.is(0x1234_0005), Icmpv6Payload.sent()]),
        hex!("2abcd0")
    );
}

#[test]
fn sizes_take_4_12_or_28_bits() {
    for (len, size) in [(14, "e"), (15, "f0f"), (254, "ffe"), (255, "fff00ff")] {
        let residue = inner(&[Field::URI_PATH.sent()], &[(11, &vec![0x77; len])]).unwrap();
        assert_eq!(hex::encode(residue), format!("{size}{}0", "77".repeat(len)));
    }
    let in_bits = Field::URI_PATH
        .msb_bytes(4, b"p")
        .with_length(Length::VariableBits);
    assert_eq!(inner(&[in_bits], &[(11, b"qa")]).unwrap(), hex!("c161"));
}

#[test]
fn residues_follow_the_rule_and_options_the_message() {
    let entries = [
        Field::URI_QUERY.sent(),
        Field::URI_PATH.sent().at(2),
        Field::URI_PATH.sent(),
    ];
    let residue = inner(&entries, &[(11, b"a"), (11, b"b"), (15, b"c")]);
    assert_eq!(residue.unwrap(), hex!("163 162 161 0"));
}

#[test]
fn rule_must_have_all_and_only_the_fields() {
    let entries = [Field::URI_PATH.is_bytes(b"a")];
    assert_eq!(inner(&entries, &[(11, b"a")]).unwrap(), [0; 0]);
    assert_eq!(inner(&entries, &[]), None);
    assert_eq!(inner(&entries, &[(11, b"a"), (11, b"a")]), None);
    assert_eq!(inner(&entries, &[(11, b"a"), (60, b"")]), None);
    assert_eq!(
        inner(
            &[OscoreFlags.sent(), OscorePiv.sent()],
            &[(9, b"\x09\x01k")]
        ),
        None
    );
    assert_eq!(inner(&[OscoreFlags.sent()], &[(9, b"")]), None);
}

#[test]
fn position_zero_matches_in_any_order() {
    let set = set(&[
        CoapCode.is(1),
        Field::URI_QUERY.is_bytes(b"a").at(0),
        Field::URI_QUERY.sent().at(0),
    ]);
    let schc = Compressor::new(set.rules(), Stack::OscorePlaintext);
    let compressed = schc
        .compress_to_vec(Up, &coap(&[1], &[(15, b"b"), (15, b"a")], &[]))
        .unwrap();
    assert_eq!(compressed, hex!("01 162 0"));
    let restored = schc.decompress_to_vec(Up, &compressed).unwrap();
    assert_eq!(restored, coap(&[1], &[(15, b"a"), (15, b"b")], &[]));
}

#[test]
fn regrouped_paths_compare_elements() {
    let entries = [Field::URI_PATH.one_of_paths(&[b"/a", b"/a/b", b"/c/d"])];
    assert_eq!(inner(&entries, &[(11, b"a")]).unwrap(), [0b00 << 6]);
    assert_eq!(
        inner(&entries, &[(11, b"a"), (11, b"b")]).unwrap(),
        [0b01 << 6]
    );
    assert_eq!(inner(&entries, &[(11, b"a/b")]), None);
}

#[test]
fn optional_element_is_absent_or_not_empty() {
    let entries = [Field::URI_PATH.sent().optional()];
    assert_eq!(inner(&entries, &[]).unwrap(), [0]);
    assert_eq!(inner(&entries, &[(11, b"")]), None);
}

#[test]
fn packet_that_does_not_parse_goes_uncompressed() {
    for packet in [&[][..], &[1, 0xff], &[1, 0xf0], &[1, 0xb5, 0]] {
        assert_eq!(residue(&[CoapCode.sent()], Up, packet), None);
    }
    let header = [
        CoapVersion.is(1),
        CoapType.sent(),
        CoapTokenLength.sent(),
        CoapCode.sent(),
        CoapMessageId.sent(),
        CoapToken.sent(),
    ];
    let extended_token = [&hex!("4d01 0000 00")[..], &[7; 13]].concat();
    assert_eq!(residue(&header, Up, &extended_token), None);
    let error = refusal(
        &header,
        Stack::Coap,
        &hex!("01 34 00000000000000000000000000000000"),
    );
    assert!(
        matches!(
            error,
            Error::InvalidField {
                field: CoapToken,
                ..
            }
        ),
        "{error}"
    );
}

#[test]
fn malformed_packets_say_what_is_wrong() {
    let entries = [CoapCode.one_of(&[1, 2, 3]), Field::URI_PATH.sent()];
    let message = |packet: &[u8]| refusal(&entries, Stack::OscorePlaintext, packet).to_string();
    assert!(message(&[9]).starts_with("unknown rule ID"));
    assert!(message(&[]).starts_with("unknown rule ID"));
    assert_eq!(
        message(&[1]),
        "rule 1/8: the residue of COAP.CODE is truncated"
    );
    assert_eq!(
        message(&[1, 0b00_0011 << 2, 0]),
        "rule 1/8: the residue of COAP.Uri-Path is truncated"
    );
    assert_eq!(
        message(&[1, 0xc0]),
        "rule 1/8: mapping index 3 of COAP.CODE is out of range"
    );
    assert_eq!(
        refusal(&entries, Stack::Coap, &[1, 0]),
        Error::WrongRule(ID)
    );
}

#[test]
fn short_buffer_is_told_the_size() {
    let set = set(&udp_rule());
    let (schc, packet) = (
        Compressor::new(set.rules(), Stack::Ipv6),
        udp(Up, 1, b"hello"),
    );
    let compressed = schc.compress_to_vec(Up, &packet).unwrap();
    for len in 0..8 {
        assert_eq!(
            schc.compress(Up, &packet, &mut vec![0; len]),
            Err(Error::BufferTooSmall { needed: 8 })
        );
    }
    for len in 0..53 {
        assert_eq!(
            schc.decompress(Up, &compressed, &mut vec![0; len]),
            Err(Error::BufferTooSmall { needed: 53 })
        );
    }
}

#[test]
fn packet_beyond_the_limit_is_refused() {
    let set = set(&udp_rule());
    let (schc, long) = (
        Compressor::new(set.rules(), Stack::Ipv6),
        vec![1; MAX_PACKET_LEN + 1],
    );
    assert!(matches!(
        schc.compress_to_vec(Up, &long),
        Err(Error::TooLong { .. })
    ));
    assert!(matches!(
        schc.decompress_to_vec(Up, &long[..MAX_PACKET_LEN - 44]),
        Err(Error::TooLong { .. })
    ));
}

#[test]
fn first_rule_wins_unless_the_shortest_is_asked_for() {
    let (wide, narrow) = ([CoapCode.sent()], [CoapCode.is(69)]);
    let list = [
        Rule::compression(RuleId::new(0, 1), &wide),
        Rule::compression(RuleId::new(1, 1), &narrow),
    ];
    let schc = Compressor::new(Rules::new(&list).unwrap(), Stack::OscorePlaintext);
    assert_eq!(schc.compress_to_vec(Up, &[69]).unwrap(), [69 >> 1, 0x80]);
    assert_eq!(
        schc.prefer_shortest().compress_to_vec(Up, &[69]).unwrap(),
        [0x80]
    );
}

#[test]
fn rule_ids_have_0_to_32_bits() {
    for (id, expected) in [
        (RuleId::new(0, 0), &hex!("45")[..]),
        (RuleId::new(u32::MAX, 32), &hex!("ffffffff45")),
    ] {
        let set = RuleSet::new(&[Rule::compression(id, &[CoapCode.sent()])]).unwrap();
        let schc = Compressor::new(set.rules(), Stack::OscorePlaintext);
        assert_eq!(schc.compress_to_vec(Up, &[0x45]).unwrap(), expected);
        assert_eq!(schc.decompress_to_vec(Up, expected).unwrap(), [0x45]);
    }
}

#[test]
fn each_of_256_rules_is_found() {
    let paths: Vec<_> = (0..16).map(|number| format!("p{number}")).collect();
    let cases = || (0..=255_u8).map(|id| (id, id / 16, paths[usize::from(id % 16)].as_bytes()));
    let entries: Vec<_> = cases()
        .map(|(_, code, path)| [CoapCode.is(code.into()), Field::URI_PATH.is_bytes(path)])
        .collect();
    let list: Vec<_> = entries
        .iter()
        .zip(0..)
        .map(|(entries, id)| Rule::compression(RuleId::new(id, 8), entries))
        .collect();
    let set = RuleSet::new(&list).unwrap();
    let schc = Compressor::new(set.rules(), Stack::OscorePlaintext);
    for (id, code, path) in cases() {
        let packet = coap(&[code], &[(11, path)], &[]);
        assert_eq!(schc.compress_to_vec(Up, &packet).unwrap(), [id]);
        assert_eq!(schc.decompress_to_vec(Up, &[id]).unwrap(), packet);
    }
}

#[test]
fn indirect_target_waits_for_its_value() {
    let set: RuleSet = r#"{"RuleID": 1, "RuleIDLength": 8, "Compression": [
        {"FID": "COAP.CODE", "TV": {"INDIRECT": 4}, "MO": "equal", "CDA": "not-sent"}]}"#
        .parse()
        .unwrap();
    let compress = |set: &RuleSet| {
        Compressor::new(set.rules(), Stack::OscorePlaintext).compress_to_vec(Up, &[0])
    };
    assert_eq!(compress(&set), Err(Error::NoRule));
    assert_eq!(
        compress(&set.fill(4, Target::Number(0)).unwrap()).unwrap(),
        [1]
    );
    assert!(set.fill(4, Target::Number(256)).is_err());
}
