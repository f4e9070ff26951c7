//! A transfer in each mode, over a link that the fuzzer drops from, damages and adds frames to.
#![no_main]

use std::time::Duration;

use schc::{Direction, Fragmentation, Receiver, Rule, RuleId, Rules, Sender, lorawan, sigfox};

const ID: RuleId = RuleId::new(1, 3);
const RULES: [Rule; 10] = [
    Rule::fragmentation(ID, Fragmentation::no_ack(Direction::Up)),
    Rule::fragmentation(ID, Fragmentation::ack_always(Direction::Up)),
    Rule::fragmentation(ID, Fragmentation::ack_on_error(Direction::Up, 24)),
    lorawan::UPLINK_RULE,
    lorawan::DOWNLINK_RULE,
    sigfox::UPLINK_NO_ACK_RULE,
    sigfox::UPLINK_RULE,
    sigfox::UPLINK_OPTION_1_RULE,
    sigfox::UPLINK_OPTION_2_RULE,
    sigfox::DOWNLINK_RULE,
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, len, script @ ..] = input else {
        return;
    };
    let index = usize::from(*choice) % RULES.len();
    let direction = if matches!(index, 4 | 9) {
        Direction::Down
    } else {
        Direction::Up
    };
    let packet = vec![0xa5; usize::from(*len)];
    let Some(mut sender) = fuzz::shown(Sender::new(&RULES[index], &packet)) else {
        return;
    };
    let mut receiver = Receiver::new(
        Rules::new(&RULES[index..=index]).unwrap(),
        direction,
        [[0; 300]; 2],
    );
    let (mut now, mut out) = (Duration::ZERO, [0; 64]);
    for (control, bytes) in fuzz::steps(script) {
        let out = &mut out[..usize::from(control >> 3) * 2];
        let damaged = |frame: &[u8]| -> Vec<u8> {
            frame
                .iter()
                .zip(bytes.iter().chain([0].iter().cycle()))
                .map(|(a, b)| a ^ b)
                .collect()
        };
        match control & 7 {
            0 => drop(fuzz::shown(receiver.receive(now, bytes))),
            1 => drop(fuzz::shown(sender.receive(bytes))),
            2 => {
                now = [sender.deadline(), receiver.deadline()]
                    .into_iter()
                    .flatten()
                    .min()
                    .unwrap_or(now)
                    .max(now)
            }
            3 => drop(sender.poll(now, out)),
            4 | 5 => {
                if let Ok(Some(frame)) = sender.poll(now, out) {
                    fuzz::shown(receiver.receive(now, &damaged(&frame)));
                }
            }
            _ => {
                if let Ok(Some(frame)) = receiver.poll(now, out) {
                    fuzz::shown(sender.receive(&damaged(&frame)));
                }
            }
        }
    }
    // Left alone, both ends come to rest.
    for _ in 0..10_000 {
        let busy = [
            sender
                .poll(now, &mut out[..12])
                .map(|frame| frame.is_some()),
            receiver.poll(now, &mut out).map(|frame| frame.is_some()),
        ];
        match [sender.deadline(), receiver.deadline()]
            .into_iter()
            .flatten()
            .min()
        {
            _ if busy.contains(&Ok(true)) => {}
            Some(deadline) if busy == [Ok(false); 2] => now = now.max(deadline),
            _ => return,
        }
    }
    panic!("the transfer does not end");
});
