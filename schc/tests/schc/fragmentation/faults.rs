//! Timers, aborts, and frames that should not have come.

use core::time::Duration;

use fastrand::Rng;
use hex_literal::hex;
use schc::Direction::Up;
use schc::{
    AckBehavior, Error, Failure, Fragmentation, LastTile, Receiver, Rule, RuleId, Rules, Sender,
    Status, lorawan, rules, sigfox,
};

use super::script::{assert_same, lines, play, receiver};
use super::transfers::random_rule;

const NOW: Duration = Duration::ZERO;

fn frames(mut sender: Sender, mtu: usize) -> Vec<Vec<u8>> {
    core::iter::from_fn(|| {
        sender
            .poll(NOW, &mut vec![0; mtu])
            .unwrap()
            .map(|frame| frame.to_vec())
    })
    .collect()
}

#[test]
fn sender_aborts_after_max_ack_requests() {
    let rule = Rule::fragmentation(
        lorawan::FPORT_DOWN,
        lorawan::DOWNLINK.with_max_ack_requests(2),
    );
    let packet = [0; 40];
    let script = lines("1500+0..10! 1500! 1500! 15c0!", &packet);
    assert_eq!(
        play(&rule, (&packet).into(), &script),
        (Status::Failed(Failure::Retries), false)
    );
}

/// The frame is that of RFC 9011 Figure 12.
#[test]
fn receiver_aborts_when_its_inactivity_timer_expires() {
    let mut sender = Sender::new(&lorawan::UPLINK_RULE, &[1; 40]).unwrap();
    let mut receiver = receiver(&lorawan::UPLINK_RULE);
    receiver
        .receive(NOW, sender.poll(NOW, &mut [0; 12]).unwrap().unwrap())
        .unwrap();
    let deadline = receiver.deadline().unwrap();
    assert_eq!(deadline, Duration::from_secs(12 * 3600));
    assert_eq!(
        receiver.poll(deadline - Duration::from_secs(1), &mut [0; 12]),
        Ok(None)
    );
    assert_eq!(
        *receiver.poll(deadline, &mut [0; 12]).unwrap().unwrap(),
        hex!("14ffff")
    );
    assert_eq!(
        (receiver.status(), receiver.deadline()),
        (Status::Failed(Failure::Inactivity), None)
    );

    assert!(matches!(
        sender.receive(&hex!("14bfff")),
        Err(Error::MalformedFrame { .. })
    ));
    sender.receive(&hex!("14ffff")).unwrap();
    assert_eq!(sender.status(), Status::Failed(Failure::PeerAbort));
    assert_eq!(sender.poll(deadline, &mut [0; 12]), Ok(None));
}

#[test]
fn sender_abort_counts_only_with_w_all_ones() {
    let mut sender = Sender::new(&lorawan::UPLINK_RULE, &[1; 40]).unwrap();
    let mut receiver = receiver(&lorawan::UPLINK_RULE);
    receiver
        .receive(NOW, sender.poll(NOW, &mut [0; 12]).unwrap().unwrap())
        .unwrap();
    assert!(receiver.receive(NOW, &hex!("143f")).is_err());
    assert_eq!(receiver.status(), Status::Active);
    sender.abort();
    assert_eq!(frames(sender, 12), [hex!("14ff")]);
    receiver.receive(NOW, &hex!("14ff")).unwrap();
    assert_eq!(receiver.status(), Status::Failed(Failure::PeerAbort));
    assert_eq!(receiver.poll(NOW, &mut [0; 12]), Ok(None));
}

#[test]
fn failed_check_with_no_tile_missing_ends_in_an_abort() {
    let all_1 = Fragmentation::ack_on_error(Up, 80).with_last_tile(LastTile::All1);
    for parameters in [all_1, Fragmentation::ack_always(Up)] {
        let rule = Rule::fragmentation(RuleId::new(1, 4), parameters);
        let (mut sender, mut receiver) = (Sender::new(&rule, &[1; 25]).unwrap(), receiver(&rule));
        while let Some(frame) = sender.poll(NOW, &mut [0; 15]).unwrap() {
            let damaged: Vec<_> = frame
                .iter()
                .map(|&byte| if byte == 1 { 2 } else { byte })
                .collect();
            assert_eq!(receiver.receive(NOW, &damaged), Ok(None));
        }
        sender
            .receive(receiver.poll(NOW, &mut [0; 15]).unwrap().unwrap())
            .unwrap();
        assert_eq!(sender.status(), Status::Failed(Failure::Integrity));
        assert_eq!(frames(sender, 15), [[0x1f]]);
    }
}

#[test]
fn compound_ack_with_a_wrong_window_is_discarded() {
    let mut sender = Sender::new(&sigfox::UPLINK_RULE, &[1; 100]).unwrap();
    let mut invited = Vec::new();
    while let Some(frame) = sender.poll(NOW, &mut [0; 12]).unwrap() {
        invited.extend(frame.invites_ack().then_some(frame[0]));
    }
    assert_eq!(invited, [0x20, 0x2f]);
    // Windows 1 and 1, and then windows 0 and 2.
    for ack in [hex!("2802000000000000"), hex!("2004000000000000")] {
        assert!(matches!(
            sender.receive(&ack),
            Err(Error::MalformedFrame { .. })
        ));
        assert_eq!(sender.poll(NOW, &mut [0; 12]), Ok(None));
    }
}

/// The last tile has 5 bits. Alone it would look like an ACK REQ, so it goes with the first.
#[test]
fn ack_may_name_the_window_of_a_last_tile_that_shared_a_fragment() {
    let parameters = Fragmentation::ack_on_error(Up, 11)
        .with_fcn_bits(1)
        .with_ack_behavior(AckBehavior::EveryWindow);
    let rule = Rule::fragmentation(RuleId::new(1, 8), parameters);
    let (mut sender, mut receiver) = (Sender::new(&rule, &[1, 2]).unwrap(), receiver(&rule));
    receiver
        .receive(NOW, sender.poll(NOW, &mut [0; 12]).unwrap().unwrap())
        .unwrap();
    assert_eq!(
        *receiver.poll(NOW, &mut [0; 12]).unwrap().unwrap(),
        hex!("01a0")
    );
    assert_eq!(sender.receive(&hex!("01a0")), Ok(()));
}

#[test]
fn receiver_reports_when_the_link_has_room() {
    let rule = Rule::fragmentation(
        lorawan::FPORT_UP,
        lorawan::UPLINK.with_ack_behavior(AckBehavior::ByLayer2),
    );
    let mut receiver = receiver(&rule);
    receiver
        .receive(NOW, &frames(Sender::new(&rule, &[1; 40]).unwrap(), 12)[1])
        .unwrap();
    receiver.volunteer_acks();
    assert_eq!(
        *receiver.poll(NOW, &mut [0; 12]).unwrap().unwrap(),
        hex!("14 08 0000000000000000")
    );
}

#[test]
fn tiles_arrive_in_any_order_and_the_last_may_be_in_the_all_1() {
    let packet: Vec<u8> = (0..95).collect();
    let in_all_1 = Rule::fragmentation(
        lorawan::FPORT_UP,
        lorawan::UPLINK.with_last_tile(LastTile::All1),
    );
    for seed in 0..50 {
        let rule = [lorawan::UPLINK_RULE, in_all_1][usize::from(seed % 2 == 0)];
        let mut frames = frames(Sender::new(&rule, &packet).unwrap(), 12);
        Rng::with_seed(seed).shuffle(&mut frames);
        let (last, mut receiver) = (frames.pop().unwrap(), receiver(&lorawan::UPLINK_RULE));
        frames
            .iter()
            .for_each(|frame| assert_eq!(receiver.receive(NOW, frame), Ok(None)));
        assert_eq!(*receiver.receive(NOW, &last).unwrap().unwrap(), packet);
    }
}

#[test]
fn rule_must_be_able_to_carry_the_packet() {
    let small = Rule::fragmentation(RuleId::new(1, 3), Fragmentation::ack_on_error(Up, 16));
    assert!(Sender::new(&small, &[0; 28]).is_ok());
    assert!(matches!(
        Sender::new(&small, &[0; 29]),
        Err(Error::TooLong { limit: 28, .. })
    ));
    assert!(matches!(
        Sender::new(&sigfox::UPLINK_RULE, &[0; 301]),
        Err(Error::TooLong { limit: 300, .. })
    ));
    assert!(matches!(Sender::new(&small, &[]), Err(Error::TooShort)));
    assert!(matches!(
        Sender::new(&lorawan::NO_COMPRESSION_RULE, &[0]),
        Err(Error::WrongRule(_))
    ));
}

#[test]
fn window_size_is_kept_whenever_the_fcn_is_set() {
    let rule = Fragmentation::ack_always(Up);
    assert_eq!(rule.with_window_size(7), rule);
    assert_eq!(rule.with_window_size(7).with_fcn_bits(6).window_size(), 7);
}

#[test]
fn receiver_without_room_aborts() {
    const RULE: Rule = Rule::fragmentation(RuleId::new(20, 8), lorawan::UPLINK.with_dtag_bits(8));
    let first = |count| frames(Sender::new(&RULE, &[1; 40]).unwrap().with_count(count), 23);
    let mut receiver = Receiver::new(rules![RULE], Up, [[0; 30]]);
    receiver.receive(NOW, &first(1)[0]).unwrap();
    assert_eq!(receiver.receive(NOW, &first(2)[0]), Err(Error::Busy));
    assert_eq!(
        *receiver.poll(NOW, &mut [0; 12]).unwrap().unwrap(),
        hex!("1402ffff")
    );
    assert_eq!(receiver.status(), Status::Active);
    receiver.receive(NOW, &first(1)[1]).unwrap();
    assert_eq!(receiver.status(), Status::Failed(Failure::TooLong));
    assert_eq!(
        *receiver.poll(NOW, &mut [0; 12]).unwrap().unwrap(),
        hex!("1401ffff")
    );
}

/// Noise under every other rule ID and DTag, between the frames of one transfer.
#[test]
fn stray_frames_stay_within_the_maximum_and_spoil_no_other_transfer() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (_, ours, mtu, most) = random_rule(rng, &[8]);
        let others = random_rule(rng, &[8]).1;
        let most = most.min(60);
        let limit = u16::try_from(most).unwrap();
        let tagged = ours.with_dtag_bits(4).with_max_packet_size(limit);
        let list = [
            Rule::fragmentation(RuleId::new(1, 4), tagged),
            Rule::fragmentation(RuleId::new(2, 4), others.with_max_packet_size(limit)),
        ];
        let packet: Vec<u8> = (0..most).map(|_| rng.u8(..)).collect();
        let mut sender = Sender::new(&list[0], &packet).unwrap().with_count(5);
        let mut buffers = [[0xaa; 100]; 3];
        let mut receiver = Receiver::new(
            Rules::new(&list).unwrap(),
            ours.direction(),
            buffers.each_mut(),
        );
        let (mut out, mut arrivals) = (vec![0; mtu + 12], 0);
        while let Some(frame) = sender.poll(NOW, &mut out).unwrap() {
            if let Some(whole) = receiver.receive(NOW, frame).unwrap() {
                assert_same(whole, (&packet).into());
                arrivals += 1;
            }
            while let Ok(Some(answer)) = receiver.poll(NOW, &mut [0; 64]) {
                assert_eq!(
                    sender.receive(answer).is_ok(),
                    answer[0] == 0x15,
                    "seed {seed}"
                );
            }
            for _ in 0..8 {
                let len = [rng.usize(..4), rng.usize(..14), rng.usize(..200)][rng.usize(..3)];
                let mut noise = vec![[0x10, 0x16, 0x20, 0x2f, 0x30][rng.usize(..5)]];
                noise.extend((0..len).map(|_| [0, 0xff, rng.u8(..)][rng.usize(..3)]));
                assert!(sender.receive(&noise).is_err());
                if let Ok(Some(whole)) = receiver.receive(NOW, &noise) {
                    assert!(whole.len() <= most);
                }
            }
        }
        assert_eq!(
            (arrivals, sender.status()),
            (1, Status::Complete),
            "seed {seed}"
        );
        assert!(
            buffers
                .iter()
                .all(|buffer| buffer[most..].iter().all(|&byte| byte == 0xaa))
        );
    }
}

#[test]
fn sender_ends_whatever_it_is_answered() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (_, parameters, mtu, most) = random_rule(rng, &[8]);
        let rule = Rule::fragmentation(RuleId::new(1, 8), parameters);
        let packet = vec![7; most.min(60)];
        let (mut sender, mut now) = (Sender::new(&rule, &packet).unwrap(), NOW);
        for _ in 0..100_000 {
            if sender.status() != Status::Active {
                break;
            } else if sender.poll(now, &mut vec![0; mtu + 2]).unwrap().is_none() {
                now = sender.deadline().unwrap_or(now);
                let noise: Vec<u8> = (0..rng.usize(..6))
                    .map(|_| [0, 0x1f, rng.u8(..)][rng.usize(..3)])
                    .collect();
                let _refused = sender.receive(&[&[1], &noise[..]].concat());
            }
        }
        assert_ne!(sender.status(), Status::Active, "seed {seed}");
    }
}
