//! Compressing a whole IPv6/UDP/CoAP packet: ours, the crate `schc` on fields that are already
//! parsed, and microschc.

use std::hint::black_box;
use std::io::Write;
use std::process::{Command, ExitCode, Stdio};

use bench::{Report, Target, race};
use schc::Direction::Up;
use schc::Field::{self, *};
use schc::{
    Action, Compressor, Entry, Format, Length, Operator, Rule, RuleId, RuleSet, Rules, Stack, rules,
};
use schc_peer::compress::{self as peer, Cda, FieldDescriptor, Mo};

const PREFIX: u64 = 0x2001_0db8_000a_0000;
const ENTRIES: &[Entry] = &[
    Ipv6Version.is(6),
    Ipv6TrafficClass.is(0),
    Ipv6FlowLabel.is(0),
    Ipv6PayloadLength.computed(),
    Ipv6NextHeader.is(17),
    Ipv6HopLimit.is(64),
    Ipv6DevPrefix.is(PREFIX),
    Ipv6DevIid.is(3),
    Ipv6AppPrefix.is(PREFIX),
    Ipv6AppIid.is(0x20),
    UdpDevPort.is(5683),
    UdpAppPort.is(5683),
    UdpLength.computed(),
    UdpChecksum.computed(),
    CoapVersion.is(1),
    CoapType.one_of(&[0, 1]),
    CoapTokenLength.is(2),
    CoapCode.one_of(&[1, 2, 69]),
    CoapMessageId.msb(8, 0x1200),
    CoapToken.sent().bits(16),
    Field::URI_PATH.is_bytes(b"temp"),
];
const TABLE: Rules = rules![Rule::compression(RuleId::new(255, 8), ENTRIES)];

/// CON POST /temp with the payload `23.5`: 64 bytes.
const PACKET: &[u8] = b"\x60\0\0\0\0\x18\x11\x40\
    \x20\x01\x0d\xb8\0\x0a\0\0\0\0\0\0\0\0\0\x03\x20\x01\x0d\xb8\0\x0a\0\0\0\0\0\0\0\0\0\x20\
    \x16\x33\x16\x33\0\x18\x8c\x62\x42\x01\x12\x34\xab\xcd\xb4temp\xff23.5";
/// The values of its 21 fields.
const FIELDS: [u64; 21] = [
    6,
    0,
    0,
    24,
    17,
    64,
    PREFIX,
    3,
    PREFIX,
    0x20,
    5683,
    5683,
    24,
    0x8c62,
    1,
    0,
    2,
    1,
    0x1234,
    0xabcd,
    0x7465_6d70,
];
const WAYS: [&str; 2] = ["compress", "decompress"];

fn main() -> ExitCode {
    let mut report = Report::start();
    beside_peers(&mut report);
    many_rules(&mut report);
    scaling(&mut report);
    report.finish()
}

/// Compressing `packet`, and decompressing it, each with its result checked.
fn work<'a>(rules: Rules<'a>, stack: Stack, packet: &'a [u8]) -> [Box<dyn FnMut() + 'a>; 2] {
    let schc = Compressor::new(rules, stack);
    let compressed = schc.compress_to_vec(Up, packet).unwrap();
    assert_eq!(
        compressed[0], 255,
        "the last rule must be the one that matches"
    );
    let (expected, mut wire, mut plain) = (compressed.clone(), vec![0; 2048], vec![0; 2048]);
    [
        Box::new(move || {
            let result = black_box(&schc).compress(Up, black_box(packet), &mut wire);
            assert!(*result.unwrap() == *expected);
        }),
        Box::new(move || {
            let result = black_box(&schc).decompress(Up, black_box(&compressed), &mut plain);
            assert!(result.unwrap() == packet);
        }),
    ]
}

/// The same rule for the crate `schc`. It computes nothing, so it stores lengths and checksum.
fn peer_rule() -> peer::Rule {
    let descriptors = ENTRIES.iter().zip(FIELDS).map(|(entry, value)| {
        let (mo, cda, mo_arg) = match (entry.operator(), entry.action()) {
            (Operator::Msb(bits), _) => (Mo::Msb, Cda::Lsb, Some(bits)),
            (Operator::MatchMapping, _) => (Mo::MatchMapping, Cda::MappingSent, None),
            (_, Action::ValueSent) => (Mo::Ignore, Cda::ValueSent, None),
            _ => (Mo::Equal, Cda::NotSent, None),
        };
        let mapping = match entry.target() {
            schc::Target::Numbers(list) => {
                Some(&*Vec::leak(list.iter().map(|&each| each.into()).collect()))
            }
            _ => None,
        };
        let length_bits = if let Length::Fixed(bits) = entry.length() {
            bits
        } else {
            32
        };
        FieldDescriptor::new("", length_bits, mo, cda, value.into(), mo_arg, mapping)
    });
    peer::Rule::new(255, Vec::leak(descriptors.collect()))
}

fn beside_peers(report: &mut Report) {
    let (rule, fields, set) = (peer_rule(), FIELDS.map(u128::from), RuleSet::from(TABLE));
    let compressed = Compressor::new(TABLE, Stack::Ipv6)
        .compress_to_vec(Up, PACKET)
        .unwrap();
    let (mut header, mut values) = ([0; 64], [0; 21]);
    let len = peer::compress(&rule, &fields, &mut header).unwrap();
    // It writes no rule ID, and pads where our payload starts.
    assert_eq!(header[..len - 1], compressed[1..len], "the residues differ");
    let expected = header;

    let [mut compress, mut decompress] = work(set.rules(), Stack::Ipv6, PACKET);
    let [mut table_compress, mut table_decompress] = work(TABLE, Stack::Ipv6, PACKET);
    let times = [
        race([&mut compress, &mut table_compress, &mut || {
            let len = peer::compress(black_box(&rule), black_box(&fields), &mut header).unwrap();
            assert!(header[..len] == expected[..len]);
        }]),
        race([&mut decompress, &mut table_decompress, &mut || {
            peer::decompress(black_box(&rule), black_box(&expected[..len]), &mut values).unwrap();
            assert!(values == fields);
        }]),
    ];
    for ((way, [set, table, peer]), python) in
        WAYS.into_iter().zip(times).zip(microschc(&compressed))
    {
        for (kind, ours) in [("RuleSet", set), ("const table", table)] {
            report.ratio(
                &format!("SCHC {way}, {kind}"),
                ("ours", ours),
                ("schc", peer),
                Target::AtMost(2.5),
            );
        }
        report.ratio(
            &format!("SCHC {way}, RuleSet"),
            ("microschc", python),
            ("ours", set),
            Target::None,
        );
    }
}

/// Its times in nanoseconds, from a process of its own, which checks them against our bytes.
fn microschc(compressed: &[u8]) -> [f64; 2] {
    let hex = |bytes: &[u8]| {
        bytes
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect::<String>()
    };
    let (rules, packet, compressed) = (
        TABLE.export(Format::OpenSchc).unwrap(),
        hex(PACKET),
        hex(compressed),
    );
    let job =
        format!(r#"{{"rules": {rules}, "packet": "{packet}", "compressed": "{compressed}"}}"#);
    let mut python = Command::new(std::env::var_os("PEER_PYTHON").expect("PEER_PYTHON is not set"))
        .args([
            concat!(env!("CARGO_MANIFEST_DIR"), "/../peers/schc_peer.py"),
            "time",
            "-",
        ])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    python
        .stdin
        .take()
        .unwrap()
        .write_all(job.as_bytes())
        .unwrap();
    let output = python.wait_with_output().unwrap();
    assert!(output.status.success(), "microschc failed");
    let text = String::from_utf8(output.stdout).unwrap();
    let (first, second) = text.trim_matches(['[', ']']).split_once(", ").unwrap();
    [first, second].map(|time| time.parse().unwrap())
}

/// `count` rules, of which only the last matches. Each of the others has `change` made to it.
fn rule_set<'a>(count: u8, change: impl Fn(&mut [Entry<'a>], u8)) -> RuleSet {
    let mut lists = vec![ENTRIES.to_vec(); usize::from(count) + 1];
    (0..count).for_each(|number| change(&mut lists[usize::from(number)], number));
    let ids = 255 - u32::from(count)..;
    let rules = lists
        .iter()
        .zip(ids)
        .map(|(entries, id)| Rule::compression(RuleId::new(id, 8), entries));
    RuleSet::new(&rules.collect::<Vec<_>>()).unwrap()
}

fn other_port(entries: &mut [Entry], number: u8) {
    entries[11] = UdpAppPort.is(number.into());
}

fn many_rules(report: &mut Report) {
    let paths: Vec<_> = (0..255).map(|number| format!("t{number:03}")).collect();
    let by_path = rule_set(255, |entries, number| {
        entries[20] = Field::URI_PATH.is_bytes(paths[usize::from(number)].as_bytes());
    });
    let one = rule_set(0, other_port);
    for (what, many) in [("port", rule_set(255, other_port)), ("path", by_path)] {
        let pairs = work(many.rules(), Stack::Ipv6, PACKET)
            .into_iter()
            .zip(work(one.rules(), Stack::Ipv6, PACKET));
        for (way, (mut many, mut one)) in WAYS.into_iter().zip(pairs) {
            let [many, one] = race([&mut many, &mut one]);
            let work = format!("SCHC {way}, 256 rules that differ in the {what}");
            report.ratio(&work, ("256", many), ("one", one), Target::AtMost(3.0));
        }
    }
}

fn scaling(report: &mut Report) {
    let mut linear = |what: &str, stack, sizes: [(RuleSet, Vec<u8>); 2]| {
        let [usual, tenfold] = sizes
            .each_ref()
            .map(|(set, packet)| work(set.rules(), stack, packet));
        for (way, (mut usual, mut tenfold)) in WAYS.into_iter().zip(usual.into_iter().zip(tenfold))
        {
            report.linear(&format!("SCHC {way}, {what}"), [&mut usual, &mut tenfold]);
        }
    };
    // A plaintext with this many Uri-Path options and bytes of payload, which lands unaligned.
    let plaintext = |options: u8, payload: usize| {
        let paths = (1..=options).map(|position| Field::URI_PATH.sent().at(position));
        let entries: Vec<_> = [CoapCode.one_of(&[1, 2])]
            .into_iter()
            .chain(paths)
            .collect();
        let set = RuleSet::new(&[Rule::compression(RuleId::new(255, 8), &entries)]).unwrap();
        let more = b"\x04temp".repeat(usize::from(options) - 1);
        (
            set,
            [&b"\x02\xb4temp"[..], &more, b"\xff", &vec![0x5a; payload]].concat(),
        )
    };
    linear(
        "4 and 40 options",
        Stack::OscorePlaintext,
        [4, 40].map(|options| plaintext(options, 4)),
    );
    linear(
        "100 and 1000 B of payload",
        Stack::OscorePlaintext,
        [100, 1000].map(|len| plaintext(1, len)),
    );
    linear(
        "25 and 250 rules",
        Stack::Ipv6,
        [24, 249].map(|others| (rule_set(others, other_port), PACKET.to_vec())),
    );
}
