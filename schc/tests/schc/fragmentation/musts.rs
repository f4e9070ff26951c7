//! The counters and phases of RFC 8724 §8.4.2 and RFC 9441 §3.2.1, to the letter.

use core::time::Duration;

use schc::Direction::Up;
use schc::{
    AckBehavior, Failure, Fragmentation, Packet, Receiver, Rule, RuleId, Sender, Status, lorawan,
};

use super::script::{lines, play, receiver};

const NOW: Duration = Duration::ZERO;

/// With these, a header is one byte.
const fn always(parameters: Fragmentation) -> Rule<'static> {
    Rule::fragmentation(RuleId::new(1, 4), parameters)
}

const fn on_error(parameters: Fragmentation) -> Rule<'static> {
    Rule::fragmentation(
        RuleId::new(1, 3),
        parameters.with_w_bits(2).with_window_size(1),
    )
}

const ALWAYS: Fragmentation = Fragmentation::ack_always(Up);
const ON_ERROR: Fragmentation = Fragmentation::ack_on_error(Up, 8);

/// The All-1 of the packet `07`, with zlib's CRC.
const WHOLE: &str = "174c667a2e07";

/// What the receiver answers to a frame.
fn answers(receiver: &mut Receiver<Vec<u8>>, frame: &str) -> Vec<String> {
    receiver.receive(NOW, &hex::decode(frame).unwrap()).unwrap();
    core::iter::from_fn(|| receiver.poll(NOW, &mut [0; 12]).unwrap().map(hex::encode)).collect()
}

/// What the sender sends at `now`.
fn frames(sender: &mut Sender, now: Duration, mtu: usize) -> Vec<String> {
    core::iter::from_fn(|| {
        sender
            .poll(now, &mut vec![0; mtu])
            .unwrap()
            .map(hex::encode)
    })
    .collect()
}

fn after_timeout(sender: &mut Sender) -> Vec<String> {
    frames(sender, sender.deadline().unwrap(), 12)
}

#[test]
fn ack_on_error_sender_counts_attempts_over_the_whole_packet() {
    let rule = on_error(ON_ERROR.with_max_ack_requests(2));
    let mut sender = Sender::new(&rule, &[1, 2, 3, 4]).unwrap();
    assert_eq!(frames(&mut sender, NOW, 5).len(), 2);
    // Each ACK is served, also past the limit, and the next timeout ends it.
    for (ack, again) in [(0x20, "2001"), (0x28, "2802"), (0x30, "3003")] {
        sender.receive(&[ack]).unwrap();
        assert_eq!(frames(&mut sender, NOW, 5), [again, "38"]);
    }
    assert_eq!(after_timeout(&mut sender), ["3f"]);
    assert_eq!(sender.status(), Status::Failed(Failure::Retries));
}

#[test]
fn ack_on_error_receiver_aborts_once_its_acks_exceed_the_limit() {
    let rule = on_error(ON_ERROR.with_max_ack_requests(2));
    let mut receiver = receiver(&rule);
    for (tile, expected) in [
        ("2001", &["28"][..]),
        ("2802", &["30"]),
        ("3003", &["38", "3fff"]),
    ] {
        assert!(answers(&mut receiver, tile).is_empty());
        assert_eq!(answers(&mut receiver, "38"), expected);
    }
    assert_eq!(receiver.status(), Status::Failed(Failure::Retries));
}

#[test]
fn acks_that_nobody_asked_for_leave_attempts_for_those_that_are() {
    let rule = on_error(
        ON_ERROR
            .with_ack_behavior(AckBehavior::AfterAll0)
            .with_max_ack_requests(2),
    );
    let mut receiver = receiver(&rule);
    let counts = ["2802", "3003", "3804", "38"].map(|frame| answers(&mut receiver, frame).len());
    assert_eq!((counts, receiver.status()), ([1, 0, 0, 1], Status::Active));
}

#[test]
fn ack_always_sender_serves_an_ack_after_its_last_request() {
    let rule = always(ALWAYS.with_max_ack_requests(1));
    let mut sender = Sender::new(&rule, &[7]).unwrap();
    assert_eq!(frames(&mut sender, NOW, 12), [WHOLE]);
    assert_eq!(after_timeout(&mut sender), ["10"]);
    sender.receive(&[0x10, 0]).unwrap();
    assert_eq!(frames(&mut sender, NOW, 12), [WHOLE]);
    assert_eq!(after_timeout(&mut sender), ["1f"]);
}

#[test]
fn ack_always_receiver_aborts_once_its_acks_reach_the_limit() {
    let rule = always(ALWAYS.with_max_ack_requests(2));
    let mut waiting = receiver(&rule);
    assert_eq!(answers(&mut waiting, "10"), ["1000"]);
    assert_eq!(answers(&mut waiting, "10"), ["1000", "1fff"]);
    assert_eq!(waiting.status(), Status::Failed(Failure::Retries));

    let mut done = receiver(&rule);
    assert_eq!(answers(&mut done, WHOLE), ["14"]);
    assert_eq!(answers(&mut done, "10"), ["14", "1fff"]);
}

/// RFC 9011 §5.6.3.5.1.
#[test]
fn lorawan_device_sends_all_its_acks_before_it_aborts() {
    let mut receiver = receiver(&lorawan::DOWNLINK_RULE);
    for _ in 0..8 {
        assert_eq!(answers(&mut receiver, "150000"), ["1540"]);
    }
    assert_eq!(answers(&mut receiver, "1500"), ["15ffff"]);
}

#[test]
fn ack_always_receiver_moves_on_after_an_all_0_and_no_sooner() {
    let rule = always(ALWAYS);
    let mut receiver = receiver(&rule);
    assert!(answers(&mut receiver, "1601").is_empty());
    assert!(answers(&mut receiver, "18").is_empty());
    assert_eq!(answers(&mut receiver, "1002"), ["1208"]);
    assert_eq!(answers(&mut receiver, "18"), ["1800"]);
}

#[test]
fn clean_up_phase_ignores_other_fragments_and_confirms_no_other_packet() {
    let rule = always(ALWAYS.with_max_ack_requests(9));
    let mut receiver = receiver(&rule);
    assert_eq!(answers(&mut receiver, WHOLE), ["14"]);
    assert!(answers(&mut receiver, "1002").is_empty());
    assert_eq!(answers(&mut receiver, "10"), ["14"]);
    assert_eq!(answers(&mut receiver, "170000000008"), ["1000"]);
    assert_eq!(answers(&mut receiver, "10"), ["1000"]);
    assert_eq!(answers(&mut receiver, WHOLE), ["14"]);
    assert_eq!(answers(&mut receiver, "1f"), ["1fff"]);
    assert_eq!(answers(&mut receiver, "1002"), ["1008"]);
}

#[test]
fn early_dtag_reuse_ends_the_clean_up_phase_with_the_next_packet() {
    let rule = always(ALWAYS.with_early_dtag_reuse(true));
    let mut receiver = receiver(&rule);
    assert_eq!(answers(&mut receiver, WHOLE), ["14"]);
    assert_eq!(answers(&mut receiver, "1002"), ["1008"]);
}

#[test]
fn sender_with_a_used_dtag_asks_with_an_ack_req_and_checks_the_answer() {
    let mut sender = Sender::new(&always(ALWAYS), &[7]).unwrap().with_count(1);
    assert_eq!(frames(&mut sender, NOW, 12), [WHOLE]);
    assert_eq!(after_timeout(&mut sender), ["10"]);
    sender.receive(&[0x14]).unwrap();
    assert_eq!(frames(&mut sender, NOW, 12), [WHOLE]);
    sender.receive(&[0x14]).unwrap();
    assert_eq!(sender.status(), Status::Complete);
}

/// RFC 9011 Figure 17 has the bitmap, and its Appendix A.3 has C=1.
#[test]
fn full_window_of_one_tile_has_a_bitmap_outside_lorawan() {
    let rule = always(ALWAYS.with_window_size(1));
    let script = lines("100102 <12 1f55bc801d03 <1c", &[]);
    assert_eq!(
        play(&rule, (&[1, 2, 3]).into(), &script),
        (Status::Complete, true)
    );
}

/// The header has 7 bits, so a tile of one bit leaves the All-1 at the size that it has without.
#[test]
fn last_tile_in_the_place_of_an_all_1s_padding_is_assembled() {
    let rule = Rule::fragmentation(RuleId::new(1, 3), ON_ERROR);
    let mut receiver = receiver(&rule);
    receiver.receive(NOW, &[0b0010_1100, 0b0000_1110]).unwrap();
    let all_1 = (0b001_0111 << 33 | 0xe320_0718 << 1 | 1_u64).to_be_bytes();
    assert_eq!(
        receiver.receive(NOW, &all_1[3..]),
        Ok(Some(Packet::new(&[7, 0x80], 9)))
    );
}
