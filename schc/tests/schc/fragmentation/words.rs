//! L2 Words of other than 8 bits, and tiles and packets that are not whole bytes. The frames are
//! written out from the formats of RFC 8724 §8.3.

use core::time::Duration;

use fastrand::Rng;
use schc::Direction::Up;
use schc::{
    Compressor, Endpoint, Error, Fragmentation, Frame, LastTile, Packet, Rule, RuleId, Rules,
    Sender, Stack, Status,
};

use super::script::receiver;

const NOW: Duration = Duration::ZERO;
const ID: RuleId = RuleId::new(0b101, 3);

/// Binary digits, with any spaces between them.
struct Digits(Vec<u8>, usize);

impl Digits {
    fn new(text: &str) -> Self {
        let text = text.replace(' ', "");
        let byte = |digits: &[u8]| {
            u8::from_str_radix(&format!("{:0<8}", str::from_utf8(digits).unwrap()), 2).unwrap()
        };
        Self(text.as_bytes().chunks(8).map(byte).collect(), text.len())
    }

    fn frame(&self) -> Frame<'_> {
        Frame::new(&self.0, self.1)
    }

    fn packet(&self) -> Packet<'_> {
        Packet::new(&self.0, self.1)
    }
}

fn rcs(padded_packet: &str) -> String {
    let crc = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    format!("{:032b}", crc.checksum(&Digits::new(padded_packet).0))
}

#[track_caller]
fn assert_frame(polled: Result<Option<Frame>, Error>, expected: &str) {
    let (frame, expected) = (polled.unwrap().unwrap(), Digits::new(expected));
    assert_eq!(
        (frame.as_bytes(), frame.bit_len()),
        (&expected.0[..], expected.1)
    );
}

/// Each line is sent in an MTU of its own size. `<` marks the receiver's, and `!` a loss.
#[track_caller]
fn play(parameters: Fragmentation, packet: &str, padding: &str, lines: &[&str]) {
    let (rule, sent) = (Rule::fragmentation(ID, parameters), Digits::new(packet));
    let (mut sender, mut receiver) = (Sender::new(&rule, sent.packet()).unwrap(), receiver(&rule));
    let mut arrivals = 0;
    for line in lines {
        let text = line.trim_matches(['<', '!']);
        let (digits, out) = (Digits::new(text), &mut [0xff; 32]);
        if line.starts_with('<') {
            assert_frame(receiver.poll_bits(NOW, out, digits.1), text);
            sender.receive(digits.frame()).unwrap();
            continue;
        }
        assert_frame(sender.poll_bits(NOW, out, digits.1), text);
        if !line.ends_with('!')
            && let Some(whole) = receiver.receive(NOW, digits.frame()).unwrap()
        {
            assert_eq!(whole, Digits::new(&format!("{packet}{padding}")).packet());
            arrivals += 1;
        }
    }
    assert_eq!((arrivals, sender.status()), (1, Status::Complete));
}

#[test]
fn word_of_one_bit_has_no_padding() {
    let parameters = Fragmentation::ack_on_error(Up, 13)
        .with_l2_word_bits(1)
        .with_last_tile(LastTile::All1);
    let packet = "1100110011001 1010101010101 0111";
    let all_1 = format!("101 0 111 {} 0111", rcs(packet));
    let second = "101 0 101 1010101010101";
    let lost = format!("{second}!");
    // The bitmap is 1000001, and loses its last one.
    let lines = [
        "101 0 110 1100110011001",
        &lost,
        &all_1,
        "<101 0 0 100000",
        second,
        "<101 0 1",
    ];
    play(parameters, packet, "", &lines);
}

#[test]
fn word_of_12_bits_aligns_fragments_and_pads_the_rest() {
    let parameters = Fragmentation::ack_always(Up)
        .with_l2_word_bits(12)
        .with_window_size(2);
    let packet = "11001100110011001 10101010101010101 1110001110001";
    let all_1 = format!(
        "101 1 111 {} 1110001110001 00000000",
        rcs(&format!("{packet}00000000"))
    );
    let lines = [
        "101 0 001 11001100110011001",
        "101 0 000 10101010101010101",
        "<101 0 0 11 00000",
        &all_1,
        "<101 1 1 0000000",
    ];
    play(parameters, packet, "00000000", &lines);
}

#[test]
fn aborts_end_on_a_word() {
    for (word, sender_abort, receiver_abort) in [
        (1, "101 1 111".into(), "101 1 1 1".into()),
        (3, "101 1 111 00".into(), "101 1 1 1 111".into()),
        (16, format!("{:0<16}", "1011111"), format!("{:1<32}", "101")),
        (
            100,
            format!("{:0<100}", "1011111"),
            format!("{:1<200}", "101"),
        ),
    ] {
        let (sender_abort, receiver_abort): (String, String) = (sender_abort, receiver_abort);
        let rule = Rule::fragmentation(ID, Fragmentation::ack_always(Up).with_l2_word_bits(word));
        let (mut sender, mut receiver) = (Sender::new(&rule, &[7; 99]).unwrap(), receiver(&rule));
        let (mut other, out) = (sender.clone(), &mut [0; 32]);
        receiver
            .receive(NOW, sender.poll(NOW, out).unwrap().unwrap())
            .unwrap();
        sender.abort();
        assert_frame(sender.poll(NOW, out), &sender_abort);
        receiver
            .receive(NOW, Digits::new(&sender_abort).frame())
            .unwrap();
        assert_frame(receiver.poll(NOW, out), &receiver_abort);
        other.receive(Digits::new(&receiver_abort).frame()).unwrap();
        assert_eq!(other.status(), Status::Failed(schc::Failure::PeerAbort));
    }
}

#[test]
fn frame_must_be_whole_words() {
    let rule = Rule::fragmentation(ID, Fragmentation::no_ack(Up).with_l2_word_bits(16));
    let mut receiver = receiver(&rule);
    assert!(matches!(
        receiver.receive(NOW, &[0xa0; 3]),
        Err(Error::MalformedFrame { .. })
    ));
    assert_eq!(receiver.receive(NOW, &[0xa0; 4]), Ok(None));
}

#[test]
fn rules_whose_frames_could_be_mistaken_do_not_run() {
    let wide = Fragmentation::ack_on_error(Up, 128)
        .with_l2_word_bits(64)
        .with_last_tile(LastTile::All1);
    let tiny = Fragmentation::ack_on_error(Up, 4)
        .with_l2_word_bits(1)
        .with_w_bits(4);
    for (refused, mended) in [
        (wide, wide.with_short_penultimate(true)),
        (tiny, tiny.with_rcs_covers_length(true)),
    ] {
        let start =
            |parameters| Sender::new(&Rule::fragmentation(ID, parameters), &[7; 20]).map(drop);
        assert!(matches!(start(refused), Err(Error::Unsupported { .. })));
        assert_eq!(start(mended), Ok(()));
    }
}

/// With this rule a header is one byte.
const SHORT: Fragmentation = Fragmentation::ack_on_error(Up, 24)
    .with_w_bits(2)
    .with_short_penultimate(true);
const FIRST: &str = "11110000 11001100 10101010";
const PENULTIMATE: &str = "10000001 10000011";
const LAST: &str = "10000111 101";

#[test]
fn last_tile_takes_a_word_from_the_one_before() {
    let packet = format!("{FIRST}{PENULTIMATE}{LAST}");
    let rcs = rcs(&packet);
    let (first, penultimate) = (
        format!("101 00 110 {FIRST}"),
        format!("101 00 101 {PENULTIMATE}"),
    );
    let (lost, success) = (format!("{penultimate}!"), "<101 00 1 00");

    let all_1 = format!("101 00 111 {rcs} {LAST} 00000");
    let lines = [
        &first,
        &lost,
        &all_1,
        "<101 00 0 1000001 000",
        &penultimate,
        success,
    ];
    play(
        SHORT.with_last_tile(LastTile::All1),
        &packet,
        "00000",
        &lines,
    );

    let (last, all_1) = (
        format!("101 00 100 {LAST} 00000"),
        format!("101 00 111 {rcs}"),
    );
    let lines = [
        &first,
        &lost,
        &last,
        &all_1,
        "<101 00 0 1010000 000",
        &penultimate,
        success,
    ];
    play(
        SHORT.with_last_tile(LastTile::Regular),
        &packet,
        "00000",
        &lines,
    );
}

/// Another sender may group the tiles as it likes, and differently when it sends them again.
#[test]
fn short_penultimate_tile_arrives_in_any_order_and_grouping() {
    let packet = Digits::new(&format!("{FIRST}{PENULTIMATE}{LAST} 00000"));
    let rcs = rcs(&format!("{FIRST}{PENULTIMATE}{LAST}"));
    let first = format!("101 00 110 {FIRST}");
    let two = format!("101 00 110 {FIRST}{PENULTIMATE}");
    let penultimate = format!("101 00 101 {PENULTIMATE}");
    let (last, all_1) = (
        format!("101 00 100 {LAST} 00000"),
        format!("101 00 111 {rcs}"),
    );
    let both = format!("101 00 101 {PENULTIMATE}{LAST} 00000");
    let in_all_1 = format!("101 00 111 {rcs} {LAST} 00000");
    let ways: [&[&String]; 5] = [
        &[&first, &penultimate, &last, &all_1],
        &[&first, &penultimate, &in_all_1],
        &[&two, &last, &all_1],
        &[&two, &in_all_1],
        &[&first, &both, &all_1],
    ];
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let mut frames = ways[rng.usize(..5)].to_vec();
        rng.shuffle(&mut frames);
        let rule = Rule::fragmentation(ID, SHORT.with_max_packet_size(rng.u16(7..10)));
        let (end, mut receiver) = (frames.pop().unwrap(), receiver(&rule));
        for frame in frames {
            assert_eq!(receiver.receive(NOW, Digits::new(frame).frame()), Ok(None));
        }
        assert_eq!(
            receiver.receive(NOW, Digits::new(end).frame()),
            Ok(Some(packet.packet())),
            "seed {seed}"
        );
    }

    // These two tiles are the size of one, so the bitmap asks for the last again.
    let packet = format!("{FIRST}{PENULTIMATE} 10000111");
    let rule = Rule::fragmentation(ID, SHORT);
    let mut receiver = receiver(&rule);
    let all_1 = format!("101 00 111 {}", self::rcs(&packet));
    for frame in [
        &format!("101 00 101 {PENULTIMATE} 10000111"),
        &all_1,
        "101 00 100 10000111",
    ] {
        assert_eq!(receiver.receive(NOW, Digits::new(frame).frame()), Ok(None));
    }
    let whole = receiver.receive(NOW, Digits::new(&first).frame());
    assert_eq!(whole, Ok(Some(Digits::new(&packet).packet())));
}

#[test]
fn short_penultimate_tile_is_refused_unless_the_rule_allows_it() {
    let rule = Rule::fragmentation(
        ID,
        SHORT
            .with_short_penultimate(false)
            .with_last_tile(LastTile::All1),
    );
    let frame = Digits::new(&format!("101 00 101 {PENULTIMATE}"));
    assert!(matches!(
        receiver(&rule).receive(NOW, frame.frame()),
        Err(Error::MalformedFrame { .. })
    ));
    assert!(Rules::new(&[Rule::fragmentation(ID, SHORT.with_tile_bits(15))]).is_err());
}

/// Two tiles of 15 zeros come twice and one of 31 is lost. With the recommended CRC, that is frame
/// for frame a sound transfer of a packet that is one bit shorter.
#[test]
fn check_sequence_that_covers_the_length_shows_a_missing_zero_bit() {
    for (covers_length, outcome) in [(false, Some(83)), (true, None)] {
        let parameters = Fragmentation::no_ack(Up).with_rcs_covers_length(covers_length);
        let rule = Rule::fragmentation(RuleId::new(1, 8), parameters);
        let mut sender = Sender::new(&rule, Packet::new(&[0; 11], 84)).unwrap();
        let (mut receiver, mut whole) = (receiver(&rule), None);
        for (mtu, copies) in [(3, 2), (3, 2), (5, 0), (8, 1)] {
            let out = &mut [0; 8][..mtu];
            let frame = sender.poll(NOW, out).unwrap().unwrap();
            for _ in 0..copies {
                whole = receiver
                    .receive(NOW, frame)
                    .unwrap()
                    .map(|whole| whole.bit_len());
            }
        }
        assert_eq!((sender.status(), whole), (Status::Complete, outcome));
    }
}

#[test]
fn endpoints_deliver_the_exact_packet_under_any_word() {
    for word in [1, 3, 4, 8, 12, 16, 32] {
        for parameters in [
            Fragmentation::no_ack(Up),
            Fragmentation::ack_always(Up),
            Fragmentation::ack_on_error(Up, 70).with_w_bits(2),
        ] {
            let list = [
                Rule::fragmentation(ID, parameters.with_l2_word_bits(word)),
                Rule::no_compression(RuleId::new(0, 3)),
            ];
            let schc = Compressor::new(Rules::new(&list).unwrap(), Stack::Coap);
            for (len, end) in (0..40).flat_map(|len| [(len, 0x80), (len, 1), (len, 0)]) {
                let mut device = Endpoint::device(schc, [0; 64], [[0; 64]]);
                let mut gateway = Endpoint::gateway(schc, [0; 64], [[0; 64]]);
                let packet = [&b"\x50\x02\x00\x01\xff"[..], &vec![0; len], &[end]].concat();
                if word > 8 && end == 0 {
                    assert!(matches!(
                        device.send(&packet),
                        Err(Error::Unsupported { .. })
                    ));
                    continue;
                }
                device.send(&packet).unwrap();
                let (frame, out, mut arrivals) = (&mut [0; 20], &mut [0; 64], Vec::new());
                while let Some(up) = device.poll(NOW, frame).unwrap() {
                    assert_eq!(up.bit_len() % usize::from(word), 0);
                    arrivals.extend(
                        gateway
                            .receive(NOW, up, out)
                            .unwrap()
                            .map(|packet| packet.to_vec()),
                    );
                    while let Some(down) = gateway.poll(NOW, frame).unwrap() {
                        device.receive(NOW, down, out).unwrap();
                    }
                }
                assert_eq!(
                    (arrivals, device.status()),
                    (vec![packet], Status::Complete),
                    "{word} {parameters:?}"
                );
            }
        }
    }
}
