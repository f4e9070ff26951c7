//! Explanations, statistics and learning.

use hex_literal::hex;
use schc::Direction::{Down, Up};
use schc::Field::{self, *};
use schc::{
    Compressor, Error, LearnError, Learner, Rule, RuleId, RuleSet, Rules, Stack, Stats, rules,
};

use crate::packets::{coap, udp};
use crate::rfc8824::OUTER;

#[test]
fn explanation_shows_the_bits_of_figure_14() {
    let message = hex!("4102000182 980904636c69656e74 ffa2c54fe1b434297b62");
    let text = Compressor::new(OUTER, Stack::Coap)
        .explain(Up, &message)
        .to_string();
    for (field, bits) in [
        ("COAP.MID", "0001"),
        ("COAP.TOKEN", "010"),
        ("COAP.OSCORE_PIV", "0100"),
        ("COAP.OSCORE_KID", "0100"),
    ] {
        let line = text.lines().find(|line| line.starts_with(field)).unwrap();
        assert_eq!(line.split_whitespace().last(), Some(bits), "{text}");
    }
    assert!(text.contains("001489458a9fc3686852f6c4"));
}

#[test]
fn explanation_names_the_field_that_fails_each_rule() {
    const RULES: Rules = rules![
        Rule::compression(RuleId::new(0, 2), &[CoapCode.is(2)]),
        Rule::compression(RuleId::new(1, 2), &[CoapCode.is(1)]),
        Rule::compression(
            RuleId::new(2, 2),
            &[CoapCode.is(1), Field::URI_PATH.is_bytes(b"a")]
        ),
        Rule::compression(RuleId::new(3, 2), &[CoapCode.is(1), Field::ACCEPT.sent()]),
    ];
    let explanation = Compressor::new(RULES, Stack::OscorePlaintext).explain(Up, b"\x01\xb1\x1b");
    let lines: Vec<_> = explanation
        .attempts()
        .iter()
        .map(ToString::to_string)
        .collect();
    let expected = [
        "rule 0/2: no match: COAP.CODE is 1, not 2",
        "rule 1/2: no match: the packet has COAP.Uri-Path, which the rule lacks",
        "rule 2/2: no match: COAP.Uri-Path is 0x1b, not \"a\"",
        "rule 3/2: no match: COAP.Accept is absent",
    ];
    assert_eq!(lines, expected);
    assert_eq!(explanation.rule(), Err(Error::NoRule));
}

#[test]
fn statistics_count_changed_and_refused_packets() {
    const RULES: Rules = rules![Rule::compression(
        RuleId::new(1, 8),
        &[CoapCode.replaced_by(1)]
    )];
    let mut stats = Stats::new(Compressor::new(RULES, Stack::OscorePlaintext));
    assert_eq!(
        [&[1][..], &[2], &[1, 0x10]].map(|packet| stats.add(Up, packet).is_ok()),
        [true, true, false]
    );
    let total = stats.total();
    assert_eq!(
        (
            total.packets(),
            total.bytes(),
            total.compressed_bytes(),
            total.changed()
        ),
        (3, 4, 4, 1)
    );
    assert_eq!((stats.refused().packets(), stats.by_rule().count()), (1, 1));
}

/// A counter in three places, a slow clock in a fourth, and three paths in turn.
fn report(number: u16) -> Vec<u8> {
    let [high, low] = number.to_be_bytes();
    let path = [&b"temp"[..], b"humi", b"batt"][usize::from(number % 3)];
    let clock = format!("t={}", 1_700_000_000 + u32::from(number / 25));
    let options = [
        (6, &[high + 1, low][..]),
        (11, path),
        (15, clock.as_bytes()),
    ];
    udp(
        Up,
        5683,
        &coap(&[0x52, 2, high, low, high, low], &options, b"21.5"),
    )
}

fn learned(learner: Learner) -> RuleSet {
    let mut learner = learner;
    for number in 0..100 {
        learner.add(Up, &report(number));
        learner.add(
            Down,
            &udp(Down, 5683, &[0x60, 0, 0, number.to_le_bytes()[0]]),
        );
    }
    learner.rules().unwrap()
}

#[test]
fn learning_freezes_no_counter_and_no_clock() {
    let set = learned(Learner::new());
    assert_eq!(set.rules().warnings(), []);
    let mut stats = Stats::new(Compressor::new(set.rules(), Stack::Ipv6));
    for number in [0, 99, 100, 5000, 60_000] {
        stats.add(Up, &report(number)).unwrap();
    }
    // One rule for all: 3 counters of 2 bytes, the clock's 12, 4 of payload, and 2 for the rest.
    assert_eq!((stats.by_rule().count(), stats.total().changed()), (1, 0));
    assert!(stats.total().compressed_bytes() <= 5 * 24);
}

#[test]
fn learned_rules_still_help_with_traffic_that_was_not_seen() {
    let set = learned(Learner::new());
    let schc = Compressor::new(set.rules(), Stack::Ipv6);
    let other_path = coap(
        &hex!("4101 0001 07"),
        &[(6, b""), (11, b"new"), (15, b"q")],
        &[],
    );
    for (packet, least_saved) in [
        (udp(Up, 5683, &other_path), 46),
        (udp(Up, 9, b"no CoAP"), 36),
    ] {
        let compressed = schc.compress_to_vec(Up, &packet).unwrap();
        assert!(compressed.len() + least_saved <= packet.len());
        assert_eq!(schc.decompress_to_vec(Up, &compressed).unwrap(), packet);
    }
    assert!(schc.compress_to_vec(Up, b"no IPv6").is_ok());
}

#[test]
fn learning_keeps_to_its_limits() {
    let set = learned(Learner::new().with_max_rules(3).with_id_bits(8));
    let ids: Vec<_> = set.rules().as_slice().iter().map(Rule::id).collect();
    assert_eq!(ids, [1, 2, 3].map(|value| RuleId::new(value, 8)));
    assert_eq!(Learner::new().rules().unwrap_err(), LearnError::NoPackets);
}
