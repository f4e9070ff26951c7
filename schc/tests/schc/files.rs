//! Rule files.

use core::time::Duration;

use hex_literal::hex;
use schc::Direction::{Down, Up};
use schc::Field::{self, *};
use schc::{
    AckFormat, Compressor, Entry, FindingKind, Format, Fragmentation, LastTile, Length, Rule,
    RuleFile, RuleId, RuleSet, Stack, lorawan, sigfox,
};

use crate::packets::{coap, udp};

const FILE: &str = include_str!("../data/rules.json");

#[allow(unreachable_pub)]
mod generated {
    include!("../data/rules.rs");
}

fn parse(text: &str) -> RuleSet {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn with_entry(entry: &str) -> String {
    format!("[{{\"RuleID\": 1, \"RuleIDLength\": 8, \"Compression\": [\n{entry}\n]}}]")
}

#[test]
fn rust_table_compiles_and_gives_the_same_bytes() {
    let set = parse(FILE);
    let source = include_str!("../data/rules.rs").replace("\r\n", "\n");
    assert_eq!(set.rules().export(Format::Rust).unwrap(), source);
    assert_eq!(generated::RULES, set.rules());

    let reading = coap(
        &hex!("5202 1234 abcd"),
        &[(11, b"rooms"), (11, b"1")],
        b"21",
    );
    let sealed = hex!("4102000182 980904636c69656e74 ff01");
    let odd = coap(
        &[1],
        &[(11, "\"); panic!(\"\\\né*/".as_bytes()), (2049, b"ab")],
        &[],
    );
    for (stack, packet, expected) in [
        // Prefix 0, port 0011, type 01, TKL 0010, code 01, MID, token, path 1, query 0000.
        (
            Stack::Ipv6,
            &udp(Up, 5683, &reading)[..],
            &hex!("01 1a 48 91a5 5e6c 0c 8c 40")[..],
        ),
        // MID 0001, token 010, Partial IV 0100, size 0100, kid 0100.
        (Stack::Coap, &sealed, &hex!("02 14 88 80 20")),
        (Stack::OscorePlaintext, &odd, b"\x03ab"),
    ] {
        for rules in [generated::RULES, set.rules()] {
            assert_eq!(
                Compressor::new(rules, stack)
                    .compress_to_vec(Up, packet)
                    .unwrap(),
                expected
            );
        }
    }
}

#[test]
fn openschc_file_survives_being_written() {
    let file = RuleFile::parse(FILE).unwrap();
    let again = RuleFile::parse(&file.export(Format::OpenSchc).unwrap()).unwrap();
    assert_eq!(
        (again.rules(), again.device_id()),
        (file.rules(), Some("udp:192.0.2.1:8888"))
    );
}

#[test]
fn file_reads_the_same_however_it_is_saved() {
    let respelt = [
        ("\"FID\"", "\"fid\""),
        ("COAP.Uri-Path", " coap.URI_PATH "),
        ("COAP.Uri-Query", "COAP.option(15)"),
        ("MO.VAL", "MO_val"),
        ("not-sent", "NOT-SENT"),
        ("compute-length", "compute"),
        ("\"DW\"", "\"down\""),
        ("\"RuleID\"", "\"RuleIDValue\""),
        ("636c69656e70", "0x63 6C 69 65 6E 70"),
        ("2001:db8:a::/64", "2001:DB8:A::"),
        ("5683", "\"0x1633\""),
        ("\n", " \r\n\r\n\t"),
    ];
    for (usual, other) in respelt {
        assert!(FILE.contains(usual));
        assert_eq!(
            parse(&format!("\u{feff}{}", FILE.replace(usual, other))),
            parse(FILE),
            "{other}"
        );
    }
}

#[test]
fn faults_name_line_rule_and_field() {
    for (entry, expected) in [
        (
            r#"{"FID": "IPV4.VER"}"#,
            r#"line 2, rule 1/8: unknown field "IPV4.VER""#,
        ),
        (
            r#"{"FID": "\u001b[2J"}"#,
            r#"line 2, rule 1/8: unknown field "\u{1b}[2J""#,
        ),
        (
            r#"{"FID": "COAP.MID", "MO": "ignore"}"#,
            r#"line 2, rule 1/8, COAP.MID: "CDA" is missing"#,
        ),
        (
            r#"{"FID": "COAP.MID", "MO": "MSB", "TV": 0, "CDA": "LSB"}"#,
            r#"COAP.MID: "MO.VAL" is missing"#,
        ),
        (
            r#"{"FID": "COAP.MID", "MO": "same"}"#,
            "expected one of equal, ignore, MSB",
        ),
        (
            r#"{"FID": "COAP.MID", "MO": "equal", "mo": "ignore"}"#,
            r#""mo" is given twice"#,
        ),
        (
            r#"{"FID": "COAP.MID", "TV": -1, "MO": "equal", "CDA": "not-sent"}"#,
            "expected a whole number",
        ),
        (
            r#"{"FID": "COAP.TYPE", "TV": 4, "MO": "equal", "CDA": "not-sent"}"#,
            "line 2, rule 1/8, COAP.TYPE: the target",
        ),
        (
            r#"{"FID": "COAP.TOKEN", "TV": {"hex": "abc"}, "MO": "equal", "CDA": "not-sent"}"#,
            "pairs of hex digits",
        ),
        (r#"{"FID": "COAP.MID" "MO"}"#, "line 2: not JSON"),
    ] {
        let error = RuleFile::parse(&with_entry(entry)).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn each_faulty_rule_is_reported() {
    let text = r#"[
        {"RuleID": 0, "RuleIDLength": 1},
        {"RuleID": 2, "RuleIDLength": 2, "NoCompression": []},
        {"RuleID": 5, "RuleIDLength": 3, "NoCompression": []}]"#;
    let error = RuleFile::parse(text).unwrap_err();
    assert_eq!(
        error
            .faults()
            .iter()
            .map(|fault| fault.line().unwrap())
            .collect::<Vec<_>>(),
        [2, 4]
    );
}

#[test]
fn no_cut_or_nesting_of_a_file_causes_a_panic() {
    for (at, _) in FILE.trim_end().char_indices().step_by(7) {
        assert!(RuleFile::parse(&FILE[..at]).is_err());
    }
    assert!(RuleFile::parse(&("[".repeat(100_000) + &"]".repeat(100_000))).is_err());
}

#[test]
fn misspelt_key_gets_a_warning() {
    let entry = r#"{"FID": "COAP.CODE", "Dir": "UP", "MO": "ignore", "CDA": "value-sent"}"#;
    let warnings = RuleFile::parse(&with_entry(entry)).unwrap().warnings();
    assert_eq!(warnings[0].kind(), FindingKind::Ignored);
    assert_eq!(
        warnings[0].to_string(),
        r#"line 2, rule 1/8, COAP.CODE: "Dir" is ignored"#
    );
}

#[test]
fn null_that_gives_way_to_a_default_gets_a_warning() {
    let file = RuleFile::parse(&FILE.replace("0.5", "null")).unwrap();
    let is_about_it =
        |warning: &schc::Finding| warning.to_string().ends_with(r#""timeout" is ignored"#);
    assert!(file.warnings().iter().any(is_about_it));
}

#[test]
fn numbers_take_the_length_of_their_field() {
    let set = parse(&with_entry(
        r#"{"FID": "COAP.TKL", "TV": 2, "MO": "equal", "CDA": "not-sent"},
           {"FID": "COAP.TOKEN", "TV": 7, "MO": "equal", "CDA": "not-sent"},
           {"FID": "COAP.ETag", "FL": 24, "TV": {"hex": "01"}, "MO": "equal", "CDA": "not-sent"},
           {"FID": "COAP.Observe", "TV": 0, "MO": "equal", "CDA": "not-sent"}"#,
    ));
    let expected = [
        CoapToken.is_bytes(&[0, 7]),
        Field::option(4).is_bytes(&[0, 0, 1]).bits(24),
        Field::OBSERVE.is(0),
    ];
    assert_eq!(set.rules().as_slice()[0].entries()[1..], expected);
}

/// From RFC 9363 Appendix A, whose version is `AAY=`: right-aligned, and a byte too long.
#[test]
fn yang_values_are_big_endian_and_ordered_by_index() {
    let set = parse(
        r#"{"ietf-schc:schc": {"rule": [{"rule-id-value": 6, "rule-id-length": 3, "rule-nature": "nature-compression", "entry": [
            {"field-id": "fid-ipv6-version", "field-length": 4, "field-position": 1, "direction-indicator": "di-bidirectional",
             "matching-operator": "mo-equal", "comp-decomp-action": "cda-not-sent", "target-value": [{"index": 0, "value": "AAY="}]},
            {"field-id": "ietf-schc:fid-coap-option-uri-path", "field-length": "ietf-schc:fl-variable", "field-position": 2,
             "direction-indicator": "di-up", "matching-operator": "mo-match-mapping", "comp-decomp-action": "cda-mapping-sent",
             "target-value": [{"index": 1, "value": "Yg=="}, {"index": 0, "value": "YQ=="}]}]}]}}"#,
    );
    let expected = [
        Ipv6Version.is(6),
        Field::URI_PATH.one_of_bytes(&[b"a", b"b"]).at(2).up(),
    ];
    assert_eq!(set.rules().as_slice()[0].entries(), expected);
}

#[test]
fn fragmentation_rules_survive_both_formats() {
    let compound = Fragmentation::ack_on_error(Down, 17)
        .with_dtag_bits(2)
        .with_max_interleaved(3)
        .with_window_size(5)
        .with_last_tile(LastTile::All1)
        .with_ack_format(AckFormat::CompoundUncompressed)
        .with_retransmission(Duration::from_millis(1500))
        .with_inactivity(Duration::ZERO);
    let both = [
        lorawan::UPLINK,
        lorawan::MULTICAST,
        compound,
        compound.with_l2_word_bits(1),
        Fragmentation::ack_always(Up),
        Fragmentation::no_ack(Up),
    ];
    let ours = [
        lorawan::DOWNLINK,
        lorawan::UPLINK_EVERY_WINDOW,
        sigfox::UPLINK_NO_ACK,
        sigfox::UPLINK_OPTION_1,
        sigfox::DOWNLINK,
        compound.with_short_penultimate(true),
        compound.with_rcs_covers_length(true),
        compound.with_max_ack_requests(256),
        Fragmentation::ack_always(Up).with_early_dtag_reuse(true),
    ];
    for parameters in both.into_iter().chain(ours) {
        let set = RuleSet::new(&[Rule::fragmentation(RuleId::new(1, 3), parameters)]).unwrap();
        assert_eq!(parse(&set.rules().export(Format::OpenSchc).unwrap()), set);
        let yang = set
            .rules()
            .export(Format::YangJson)
            .map(|text| parse(&text));
        assert_eq!(yang.ok(), both.contains(&parameters).then_some(set));
    }
}

#[test]
fn what_yang_cannot_say_is_named() {
    let path = Field::URI_PATH;
    let cases: [(Entry, &str); 6] = [
        (
            Field::option(252).sent(),
            "COAP.Echo: RFC 9363 JSON cannot express this field",
        ),
        (OscorePiv.sent(), "osc.piv"),
        (path.sent().with_length(Length::VariableBits), "var_bit"),
        (path.sent().bits(256), "255 bits"),
        (path.sent().optional(), "absent"),
        (path.one_of_paths(&[b"/a/b"]), "regrouped"),
    ];
    for (entry, what) in cases {
        let set = RuleSet::new(&[Rule::compression(RuleId::new(1, 8), &[entry])]).unwrap();
        let error = set
            .rules()
            .export(Format::YangJson)
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with("rule 1/8, ") && error.contains(what),
            "{error}"
        );
    }
}

/// Each value of a file in turn becomes each of these. What still loads must also work.
#[test]
fn no_value_in_a_file_causes_a_panic() {
    let values = [
        "0",
        "9",
        "65535",
        "1e30",
        "[]",
        "[0]",
        "\"MSB\"",
        "\"ignore\"",
        "\"value-sent\"",
        r#"{"INDIRECT": 1}"#,
    ];
    let packet = udp(
        Up,
        5683,
        &coap(&hex!("5202 1234 abcd"), &[(11, b"temp")], b"21"),
    );
    let mut loaded = 0;
    for (index, (colon, _)) in FILE.match_indices("\": ").enumerate() {
        let (head, rest) = FILE.split_at(colon + 3);
        let tail = &rest[rest.find([',', '}']).unwrap()..];
        for value in values.iter().skip(index % 2).step_by(2) {
            let Ok(file) = RuleFile::parse(&[head, value, tail].concat()) else {
                continue;
            };
            let schc = Compressor::new(file.rules(), Stack::Ipv6);
            let _ = (
                file.warnings(),
                file.export(Format::YangJson),
                schc.explain(Up, &packet),
            );
            let _ = schc.decompress_to_vec(Up, &schc.compress_to_vec(Up, &packet).unwrap());
            assert_eq!(
                parse(&file.export(Format::OpenSchc).unwrap()).rules(),
                file.rules()
            );
            loaded += 1;
        }
    }
    assert!(loaded > 50, "{loaded}");
}

pub(crate) fn only_fault(text: &str) -> String {
    match RuleFile::parse(text).unwrap_err().faults() {
        [fault] => fault.to_string(),
        faults => panic!("{} faults", faults.len()),
    }
}

#[test]
fn repeated_index_is_refused() {
    let text = r#"{"Indexes": {"1": 5, "01": 6}, "SoR": []}"#;
    assert!(only_fault(text).ends_with(r#"the key "01" is given twice"#));
}

#[test]
fn line_is_right_far_into_a_file() {
    for blank in [255, 256, 257, 5000] {
        let error = RuleFile::parse(&format!("[{}{{}}]", "\n".repeat(blank - 1))).unwrap_err();
        assert_eq!(error.faults()[0].line(), Some(blank));
    }
}

#[test]
fn bytes_are_read_as_utf_8_or_utf_16() {
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}{FILE}\u{1a}");
        let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
        for bytes in [
            text.clone().into_bytes(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ] {
            assert_eq!(
                RuleFile::from_bytes(&bytes).unwrap().into_set(),
                parse(FILE)
            );
        }
    }
    for other in [&b"[\n\"caf\xe9\"]"[..], b"[\0\n\0\0\xd8]\0"] {
        let error = RuleFile::from_bytes(other).unwrap_err().to_string();
        assert!(error.starts_with("line 2: the text is neither"), "{error}");
    }
}

#[cfg(feature = "std")]
#[test]
fn path_gives_the_rules_or_the_cause() {
    use std::io::ErrorKind;

    let load =
        |name| RuleFile::from_path(format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR")));
    assert_eq!(load("rules.json").unwrap().into_set(), parse(FILE));
    assert_eq!(load("absent").unwrap_err().kind(), ErrorKind::NotFound);
    let invalid = load("rules.rs").unwrap_err();
    assert_eq!(invalid.kind(), ErrorKind::InvalidData);
    assert!(invalid.downcast::<schc::LoadError>().is_ok());
}

#[test]
fn written_text_cannot_steer_a_terminal() {
    // ESC, DEL, the one-character CSI, a right-to-left override, and an invisible tag.
    let text = r"\u001b\u007f\u009b2J\u202e\udb40\udc41";
    let rules = with_entry(&format!(
        r#"{{"FID": "COAP.Uri-Path", "TV": ["/{text}"], "MO": "match-mapping", "CDA": "mapping-sent", "{text}": 0}},
           {{"FID": "COAP.Uri-Host", "TV": "\u202e", "MO": "equal", "CDA": "not-sent"}}"#
    ));
    let file = RuleFile::parse(&format!(r#"{{"DeviceID": "{text}", "SoR": {rules}}}"#)).unwrap();
    let [json, rust] = [Format::OpenSchc, Format::Rust].map(|format| file.export(format).unwrap());
    let warnings: String = file.warnings().iter().map(ToString::to_string).collect();
    for written in [&json, &rust, &warnings] {
        assert!(
            written.chars().all(|char| matches!(char, '\n' | ' '..='~')),
            "{written:?}"
        );
    }
    let again = RuleFile::parse(&json).unwrap();
    assert_eq!(
        (again.rules(), again.device_id()),
        (file.rules(), file.device_id())
    );
}

#[test]
fn what_is_no_json_is_named() {
    for (text, cause) in [
        (" \n", "the file is empty"),
        ("[\n  // one rule\n]", "line 2: not JSON: a comment outside"),
        ("{\"a\": 1,\n}", "line 2: not JSON: a comma before"),
        ("# rules\n[]", "line 1: not JSON: a comment outside"),
        ("```json\n[]\n```", "line 1: not JSON: a Markdown fence"),
    ] {
        assert!(only_fault(text).starts_with(cause), "{}", only_fault(text));
    }
}
