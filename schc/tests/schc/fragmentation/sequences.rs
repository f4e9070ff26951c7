//! The sequences that the RFCs draw, and the frames that other implementations recorded.

use core::time::Duration;

use schc::Direction::Up;
use schc::{
    AckBehavior, AckFormat, Failure, Fragmentation, LastTile, Packet, Rule, RuleId, Sender, Status,
    lorawan, sigfox,
};
use serde_json::Value;

use super::script::{Line, assert_same, lines, play, receiver};

const ARRIVED: (Status, bool) = (Status::Complete, true);

fn cases(text: &str) -> Vec<Value> {
    serde_json::from_str(text).unwrap()
}

fn bytes(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap()).unwrap()
}

fn number<T: TryFrom<u64>>(value: &Value) -> T {
    value.as_u64().unwrap_or(0).try_into().ok().unwrap()
}

fn recorded(case: &Value) -> Vec<Line> {
    let line = |message: &Value| Line {
        from_sender: message["type"] != "ack" && message["from"] != "receiver",
        frame: bytes(&message["hex"]),
        lost: message["lost"] == true,
    };
    case["messages"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}

/// Figures 34 and 37 print bitmaps that contradict their own arrows. The arrows count.
#[test]
fn rfc_8724_appendix_b() {
    let figures = cases(include_str!("../../data/rfc8724-appendix-b.json"));
    assert_eq!(figures.len(), 10);
    for (figure, case) in (29..).zip(figures) {
        println!("Figure {figure}");
        let rule = &case["rule"];
        let parameters = match rule["mode"].as_str().unwrap() {
            "no-ack" => Fragmentation::no_ack(Up),
            "ack-always" => Fragmentation::ack_always(Up),
            // Figure 31 has an ACK after its first window, and Figure 32 has none.
            _ => Fragmentation::ack_on_error(Up, number(&rule["tile_bits"]))
                .with_last_tile(LastTile::All1)
                .with_ack_behavior(if figure == 32 {
                    AckBehavior::AfterAll1
                } else {
                    AckBehavior::AfterAll0
                }),
        };
        let parameters = parameters
            .with_w_bits(number(&rule["w_size"]))
            .with_fcn_bits(number(&rule["fcn_size"]))
            .with_window_size(number(&rule["window_size"]));
        let rule = Rule::fragmentation(
            RuleId::new(number(&rule["id"]), number(&rule["id_length"])),
            parameters,
        );
        assert_eq!(
            play(
                &rule,
                (&bytes(&case["schc_packet_hex"])).into(),
                &recorded(&case)
            ),
            ARRIVED
        );
    }
}

#[test]
fn rfc_9011_appendix_a_2_and_a_3() {
    let cases = cases(include_str!("../../data/lorawan-and-compound-ack.json"));
    for (case, rule) in cases
        .iter()
        .zip([lorawan::UPLINK_RULE, lorawan::DOWNLINK_RULE])
    {
        let packet = bytes(&case["schc_packet_hex"]);
        let packet = Packet::new(&packet, number(&case["schc_packet_bits"]));
        assert_eq!(play(&rule, packet, &recorded(case)), ARRIVED);
    }
}

#[test]
fn rfc_9011_a_2_skips_a_frame_that_holds_no_tile() {
    let mut sender = Sender::new(&lorawan::UPLINK_RULE, &[1; 283]).unwrap();
    assert_eq!(
        sender.poll(Duration::ZERO, &mut [0; 12]).unwrap().unwrap()[..2],
        [20, 62]
    );
    assert_eq!(
        sender.poll(Duration::ZERO, &mut [0; 10]),
        Err(schc::Error::BufferTooSmall { needed: 12 })
    );
    let mut out = [0; 239];
    let frame = sender.poll(Duration::ZERO, &mut out).unwrap().unwrap();
    assert_eq!((frame[1], frame.len()), (61, 232));
}

#[test]
fn rfc_9011_ack_after_every_window() {
    let uplink = lorawan::UPLINK_EVERY_WINDOW.with_retransmission(Duration::from_secs(60));
    let packet = [0; 640];
    // 13 bitmap bits for a loss of tiles 62 to 53, then 5 for a full window. The CRC is zlib's.
    let script = "143e+0..100! 1434+100..630 <140007! 1400 <140007 143e+0..100 <141f 147e+630..640 147f4b7716da <1460";
    let rule = Rule::fragmentation(lorawan::FPORT_UP, uplink);
    assert_eq!(
        play(&rule, (&packet).into(), &lines(script, &packet)),
        ARRIVED
    );
}

/// Figure 7, with the ACK of Figure 8. Under this rule a header is one byte.
#[test]
fn rfc_9441_compound_ack() {
    let parameters = Fragmentation::ack_on_error(Up, 8)
        .with_w_bits(2)
        .with_last_tile(LastTile::All1)
        .with_ack_format(AckFormat::Compound);
    let packet: Vec<u8> = (0..14).collect();
    let script = "2600 2501 2402 2303 2204! 2105 2006 2e07 2d08 2c09 2b0a 2a0b 290c! 2f69ef56c80d <23dbf4 2204 290c <2c";
    let rule = Rule::fragmentation(RuleId::new(1, 3), parameters);
    assert_eq!(
        play(&rule, (&packet).into(), &lines(script, &packet)),
        ARRIVED
    );

    // As in Figure 4, the last bitmap loses its trailing ones: 1111011 for window 0, then 0.
    let script = "2600 2501 2402 2303 2204! 2105 2006 2e07! 2d08 2c09 2b0a 2a0b 290c 2f69ef56c80d <23da 2204 2e07 <2c";
    assert_eq!(
        play(&rule, (&packet).into(), &lines(script, &packet)),
        ARRIVED
    );
}

#[test]
fn fragments_that_openschc_recorded_reassemble() {
    for case in cases(include_str!("../../data/openschc-traces.json")) {
        let rule = &case["rule"];
        let parameters = match rule["mode"] == "NoAck" {
            true => Fragmentation::no_ack(Up),
            false => Fragmentation::ack_on_error(Up, 80)
                .with_w_bits(2)
                .with_last_tile(LastTile::Regular),
        };
        let parameters = parameters
            .with_dtag_bits(number(&rule["dtagSize"]))
            .with_fcn_bits(number(&rule["FCNSize"]));
        let rule = Rule::fragmentation(RuleId::new(20, 8), parameters);
        let (mut receiver, mut arrivals) = (receiver(&rule), 0);
        for line in recorded(&case).iter().filter(|line| !line.lost) {
            if !line.from_sender {
                // OpenSCHC cuts this bitmap short. RFC 8724 §8.3.2.1 drops only trailing ones.
                let expected = hex::encode(&line.frame).replace("140678", "14067800");
                assert_eq!(
                    hex::encode(
                        receiver
                            .poll(Duration::ZERO, &mut [0; 22])
                            .unwrap()
                            .unwrap()
                    ),
                    expected
                );
            } else if let Some(whole) = receiver.receive(Duration::ZERO, &line.frame).unwrap() {
                assert_same(whole, (&bytes(&case["schc_packet_hex"])).into());
                arrivals += 1;
            }
        }
        assert_eq!(arrivals, 1, "{}", case["name"]);
    }
}

#[test]
fn fragments_are_those_of_schc_over_sigfox() {
    for case in cases(include_str!("../../data/sigfox-traces.json")) {
        let id = case["rule_id_bits"].as_str().unwrap();
        let (bits, parameters) = match id.len() {
            3 => (3, sigfox::UPLINK),
            6 => (6, sigfox::UPLINK_OPTION_1),
            _ => (8, sigfox::UPLINK_OPTION_2),
        };
        let rule = Rule::fragmentation(
            RuleId::new(u32::from_str_radix(id, 2).unwrap(), bits),
            parameters,
        );
        let packet = bytes(&case["schc_packet_hex"]);
        let (mut sender, mut receiver) = (Sender::new(&rule, &packet).unwrap(), receiver(&rule));
        let mut whole = None;
        for fragment in case["fragments"].as_array().unwrap().iter().map(bytes) {
            assert_eq!(
                *sender.poll(Duration::ZERO, &mut [0; 12]).unwrap().unwrap(),
                fragment
            );
            whole = receiver
                .receive(Duration::ZERO, &fragment)
                .unwrap()
                .map(|whole| whole.to_vec());
        }
        assert_eq!(whole, Some(packet));
    }
}

#[test]
fn rfc_9442_figures() {
    let packet: Vec<u8> = (0..115).collect();
    let uplink = sigfox::UPLINK.with_retransmission(Duration::from_secs(60));
    let rule = Rule::fragmentation(RuleId::new(1, 3), uplink);
    let figure = |script: &str| play(&rule, (&packet).into(), &lines(script, &packet));
    let (all_1, success) = ("2f80+110..115", "<2c00000000000000");
    let second = "2e+77..88 2d+88..99 2c+99..110";

    // Figure 34: bitmap 1011011 after the All-0.
    let first = "26+0..11 25+11..22! 24+22..33 23+33..44 22+44..55! 21+55..66 20+66..77";
    let script =
        format!("{first} <22d8000000000000 25+11..22 22+44..55 {second} {all_1} {success}");
    assert_eq!(figure(&script), ARRIVED);

    // Figure 37: bitmaps 1010110 and 0100001 in one ACK.
    let first = "26+0..11 25+11..22! 24+22..33 23+33..44! 22+44..55 21+55..66 20+66..77!";
    let again = "25+11..22 23+33..44 20+66..77 2e+77..88 2c+99..110";
    let script = format!(
        "{first} 2e+77..88! 2d+88..99 2c+99..110! {all_1} <22b2840000000000 {again} {all_1} {success}"
    );
    assert_eq!(figure(&script), ARRIVED);

    // Figure 41: the All-1 and five repeats, and then the Sender-Abort.
    let script = format!(
        "{} {second} {} 3f",
        first.replace('!', ""),
        format!("{all_1} {success}! ").repeat(6)
    );
    assert_eq!(figure(&script), (Status::Failed(Failure::Retries), true));

    // Figures 31 and 32: the FCN counts down, and the check sequence is 7.
    let script = "06+0..11 05+11..22 04+22..33 03+33..44 02+44..55 01+55..66 1f38+66..70";
    for (script, arrives) in [
        (script.into(), true),
        (script.replace("22 04", "22! 04"), false),
    ] {
        let outcome = play(
            &sigfox::UPLINK_NO_ACK_RULE,
            packet[..70].into(),
            &lines(&script, &packet),
        );
        assert_eq!(outcome, (Status::Complete, arrives));
    }
}
