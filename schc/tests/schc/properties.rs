//! Seeded random rules and packets.

use fastrand::Rng;
use schc::Field::{self, *};
use schc::{
    Compressor, Direction, Entry, FindingKind, Format, Learner, Length, Rule, RuleId, RuleSet,
    Rules, Stack,
};

use crate::packets::{coap, udp};

/// A packet, and its fields as this file sees them.
struct Sample {
    packet: Vec<u8>,
    numbers: Vec<(Field, u16, u64)>,
    strings: Vec<(Field, u8, Vec<u8>)>,
}

/// Few distinct values, so that one packet's rule often matches another.
fn bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len)
        .map(|_| [0, 0xff, b'/', b'a', 0x81][rng.usize(..5)])
        .collect()
}

fn sample(rng: &mut Rng, stack: Stack, direction: Direction) -> Sample {
    let mut strings = Vec::new();
    let mut options = Vec::new();
    for number in [1, 6, 9, 11, 15, 258, 2049] {
        if number == 9 && rng.u8(..3) == 0 {
            let (piv, context) = (rng.u8(..3), rng.bool());
            let flags = vec![piv | u8::from(context) << 4 | 8];
            let parts = [
                flags,
                bytes(rng, piv.into()),
                if context { vec![1, 7] } else { vec![] },
                bytes(rng, 2),
            ];
            let parts = if rng.u8(..4) == 0 {
                Default::default()
            } else {
                parts
            };
            options.push((9, parts.concat()));
            let fields = [OscoreFlags, OscorePiv, OscoreKidContext, OscoreKid];
            strings.extend(
                fields
                    .into_iter()
                    .zip(parts)
                    .map(|(field, part)| (field, 1, part)),
            );
        }
        for position in (1..=[0, 0, 0, 0, 1, 3][rng.usize(..6)]).filter(|_| number != 9) {
            let len = [0, 1, 1, 2, 13, 15, 300][rng.usize(..7)];
            let value = bytes(rng, len);
            options.push((number, value.clone()));
            strings.push((Field::option(number), position, value));
        }
    }
    let options: Vec<_> = options
        .iter()
        .map(|(number, value)| (*number, &value[..]))
        .collect();
    let (code, kind, token_len, id, len) = (
        rng.u8(1..4),
        rng.u8(..4),
        rng.u8(..3) * 4,
        rng.u16(..),
        rng.usize(..4),
    );
    let (token, payload) = (bytes(rng, token_len.into()), bytes(rng, len));
    let mut numbers = vec![(CoapCode, 8, code.into())];
    if stack == Stack::OscorePlaintext {
        return Sample {
            packet: coap(&[code], &options, &payload),
            numbers,
            strings,
        };
    }
    let head = [
        &[0x40 | kind << 4 | token_len, code][..],
        &id.to_be_bytes(),
        &token,
    ]
    .concat();
    let mut packet = coap(&head, &options, &payload);
    numbers.extend([
        (CoapVersion, 2, 1),
        (CoapType, 2, kind.into()),
        (CoapTokenLength, 4, token_len.into()),
        (CoapMessageId, 16, id.into()),
    ]);
    strings.push((CoapToken, 1, token));
    if stack == Stack::Ipv6 {
        let port = rng.u16(..);
        packet = udp(direction, port, &packet);
        let word = |at: usize| u64::from(packet[at]) << 8 | u64::from(packet[at + 1]);
        let prefix = 0x2001_0db8_000a_0000;
        numbers.extend([
            (Ipv6Version, 4, 6),
            (Ipv6Dscp, 6, 0),
            (Ipv6Ecn, 2, 0),
            (Ipv6FlowLabel, 20, 0),
        ]);
        numbers.extend([
            (Ipv6PayloadLength, 16, word(4)),
            (Ipv6NextHeader, 8, 17),
            (Ipv6HopLimit, 8, 64),
        ]);
        numbers.extend([
            (Ipv6DevPrefix, 64, prefix),
            (Ipv6DevIid, 64, 3),
            (Ipv6AppPrefix, 64, prefix),
            (Ipv6AppIid, 64, 0x20),
        ]);
        numbers.extend([
            (UdpDevPort, 16, port.into()),
            (UdpAppPort, 16, 5683),
            (UdpLength, 16, word(44)),
            (UdpChecksum, 16, word(46)),
        ]);
    }
    Sample {
        packet,
        numbers,
        strings,
    }
}

/// A lossless rule that matches `sample`.
fn rule_for(rng: &mut Rng, sample: &Sample, id: RuleId, direction: Direction) -> RuleSet {
    let number_lists: Vec<_> = sample
        .numbers
        .iter()
        .map(|&(_, _, value)| [value ^ 1, value, 0])
        .collect();
    let string_lists: Vec<[&[u8]; 3]> = sample
        .strings
        .iter()
        .map(|(_, _, value)| [&[][..], &[9], value])
        .collect();
    let mut entries: Vec<Entry> = Vec::new();
    for (&(field, width, value), list) in sample.numbers.iter().zip(&number_lists) {
        let computable = [Ipv6PayloadLength, UdpLength, UdpChecksum, Ipv6DevIid].contains(&field);
        entries.push(match rng.u8(..6) {
            0 | 1 if computable => field.computed(),
            0 | 2 => field.is(value),
            3 => field.msb(rng.u16(..=width), value),
            4 => field.one_of(list),
            _ => field.sent(),
        });
    }
    for ((field, position, value), list) in sample.strings.iter().zip(&string_lists) {
        let bits = u16::try_from(value.len() * 8).unwrap();
        let length = match (rng.u8(..3), *field) {
            (0, _) => Length::Fixed(bits),
            (_, CoapToken) => Length::TokenLength,
            (1, OscorePiv) => Length::PivLength,
            (1, _) => Length::VariableBits,
            _ => Length::Variable,
        };
        let msb = rng.u16(..=bits) & if length == Length::Variable { !7 } else { !0 };
        let entry = match rng.u8(..4) {
            0 => field.is_bytes(value),
            1 => field.msb_bytes(msb, value),
            2 if !matches!(length, Length::Fixed(_)) => field.one_of_bytes(list),
            _ => field.sent(),
        };
        entries.push(entry.with_length(length).at(*position));
    }
    if rng.bool() {
        rng.shuffle(&mut entries);
        entries.sort_by_key(|entry| ![CoapTokenLength, OscoreFlags].contains(&entry.field()));
    }
    if rng.bool() {
        entries
            .iter_mut()
            .for_each(|entry| *entry = entry.only(direction));
        entries.insert(
            rng.usize(..entries.len()),
            Field::URI_PATH.sent().only(direction.reverse()),
        );
    }
    RuleSet::new(&[Rule::compression(id, &entries)]).unwrap()
}

/// Runs `check` on sets of rules, each with packets that they were made for and with others.
fn for_each_case(cases: u64, check: impl Fn(&mut Rng, Compressor, Direction, &[Vec<u8>])) {
    for seed in 0..cases {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let stack = [Stack::Ipv6, Stack::Coap, Stack::OscorePlaintext][rng.usize(..3)];
        let direction = [Direction::Up, Direction::Down][rng.usize(..2)];
        let samples: Vec<_> = (0..12).map(|_| sample(rng, stack, direction)).collect();
        let bits = rng.u8(4..=32);
        let sets: Vec<_> = (0..10)
            .map(|id| {
                rule_for(
                    rng,
                    &samples[id as usize % 6],
                    RuleId::new(id, bits),
                    direction,
                )
            })
            .collect();
        let list = sets.iter().map(|set| set.rules().as_slice()[0]);
        let list: Vec<_> = list
            .chain([Rule::no_compression(RuleId::new(15, bits))])
            .collect();
        let mut packets: Vec<_> = samples.into_iter().map(|sample| sample.packet).collect();
        for index in 0..12 {
            let mut damaged = packets[index].clone();
            let at = rng.usize(..damaged.len());
            damaged[at] ^= 1 << rng.u8(..8);
            packets.extend([damaged, packets[index][..at].to_vec()]);
        }
        check(
            rng,
            Compressor::new(Rules::new(&list).unwrap(), stack).with_dev_iid(3),
            direction,
            &packets,
        );
    }
}

#[test]
fn decompressing_gives_back_the_packet() {
    for_each_case(600, |_, schc, direction, packets| {
        for (index, packet) in packets.iter().enumerate() {
            for schc in [schc, schc.prefer_shortest()] {
                let compressed = schc.compress_to_vec(direction, packet).unwrap();
                assert_eq!(
                    schc.decompress_to_vec(direction, &compressed).unwrap(),
                    *packet
                );
                let has_own_rule = index < 6;
                assert!(
                    !has_own_rule || schc.rules().find(&compressed).unwrap().id().value() != 15
                );
            }
        }
    });
}

#[test]
fn owned_and_written_rules_give_the_same_bytes() {
    for_each_case(150, |_, schc, direction, packets| {
        let written =
            [Format::OpenSchc, Format::YangJson].map(|format| schc.rules().export(format));
        assert!(written[0].is_ok());
        let sets = written
            .into_iter()
            .flatten()
            .map(|text| text.parse::<RuleSet>().unwrap());
        for set in sets.chain([schc.rules().into()]) {
            let other = Compressor::new(set.rules(), schc.stack()).with_dev_iid(3);
            for packet in packets {
                let compressed = schc.compress_to_vec(direction, packet).unwrap();
                assert_eq!(
                    other.compress_to_vec(direction, packet).unwrap(),
                    compressed
                );
                assert_eq!(
                    other.decompress_to_vec(direction, &compressed).unwrap(),
                    *packet
                );
            }
        }
    });
}

#[test]
fn explanations_and_warnings_agree_with_the_engine() {
    for_each_case(150, |_, schc, direction, packets| {
        let warnings = schc.rules().warnings();
        assert!(
            warnings
                .iter()
                .all(|warning| warning.kind() != FindingKind::Lossy)
        );
        for packet in packets {
            let rule = schc
                .rules()
                .find(&schc.compress_to_vec(direction, packet).unwrap())
                .unwrap()
                .id();
            let explanation = schc.explain(direction, packet);
            assert_eq!(explanation.rule(), Ok(rule));
            assert!(explanation.to_string().contains("padding"));
            let unreachable = warnings.iter().filter(|warning| {
                (warning.kind(), warning.rule()) == (FindingKind::Unreachable, Some(rule))
            });
            assert!(
                unreachable
                    .map(ToString::to_string)
                    .all(|text| text.contains(&format!("going {}", direction.reverse())))
            );
        }
    });
}

#[test]
fn damaged_packet_is_refused_or_fits_the_buffer() {
    for_each_case(300, |rng, schc, direction, packets| {
        for packet in packets {
            let mut compressed = schc.compress_to_vec(direction, packet).unwrap();
            let at = rng.usize(..compressed.len());
            compressed[at] = rng.u8(..);
            compressed.truncate(rng.usize(at..compressed.len() + 8));
            let roomy = schc.decompress_to_vec(direction, &compressed);
            match schc.decompress(direction, &compressed, &mut vec![0xaa; rng.usize(..200)]) {
                Err(schc::Error::BufferTooSmall { needed }) => {
                    assert_eq!(roomy.unwrap().len(), needed)
                }
                tight => assert_eq!(tight.map(|packet| packet.to_vec()), roomy),
            }
        }
    });
}

#[test]
fn learned_rules_are_lossless_for_any_packet() {
    for_each_case(90, |_, schc, direction, packets| {
        if schc.stack() != Stack::Ipv6 {
            return;
        }
        let mut learner = Learner::new();
        packets
            .iter()
            .step_by(2)
            .chain(&packets[..4])
            .for_each(|packet| learner.add(direction, packet));
        let text = learner
            .rules()
            .unwrap()
            .rules()
            .export(Format::OpenSchc)
            .unwrap();
        let set: RuleSet = text.parse().unwrap();
        assert_eq!(set.rules().warnings(), []);
        let schc = Compressor::new(set.rules(), Stack::Ipv6);
        for packet in packets {
            let compressed = schc.compress_to_vec(direction, packet).unwrap();
            assert_eq!(
                schc.decompress_to_vec(direction, &compressed).unwrap(),
                *packet
            );
        }
    });
}
