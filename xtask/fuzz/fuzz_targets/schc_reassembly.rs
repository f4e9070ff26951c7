//! A transfer in each mode, over a link that the fuzzer drops from, damages and adds frames to.
#![no_main]

use std::time::Duration;

use schc::{
    Direction, Fragmentation, Frame, LastTile, Nature, Receiver, Rule, RuleId, Rules, Sender,
    lorawan, sigfox,
};

const PROFILES: [Rule; 7] = [
    lorawan::UPLINK_RULE,
    lorawan::DOWNLINK_RULE,
    sigfox::UPLINK_NO_ACK_RULE,
    sigfox::UPLINK_RULE,
    sigfox::UPLINK_OPTION_1_RULE,
    sigfox::UPLINK_OPTION_2_RULE,
    sigfox::DOWNLINK_RULE,
];

fn rule(choice: u8, word: u8, tile: u8, flags: u8) -> Rule<'static> {
    let flag = |bit: u8| flags >> bit & 1 != 0;
    let last_tiles = [LastTile::SenderChoice, LastTile::All1, LastTile::Regular];
    let parameters = match usize::from(choice % 16) {
        index @ ..7 => return PROFILES[index],
        7 | 8 => Fragmentation::no_ack(Direction::Up),
        9 | 10 => Fragmentation::ack_always(Direction::Up).with_early_dtag_reuse(flag(0)),
        _ => Fragmentation::ack_on_error(Direction::Up, tile.into())
            .with_w_bits(1 + choice / 64)
            .with_last_tile(last_tiles[usize::from(flags >> 5) % 3])
            .with_short_penultimate(flag(0)),
    };
    let word = if flag(1) { word } else { 1 + word % 16 };
    let parameters = parameters
        .with_l2_word_bits(word)
        .with_rcs_covers_length(flag(2));
    Rule::fragmentation(RuleId::new(1, 3), parameters)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, word, tile, flags, len, script @ ..] = input else {
        return;
    };
    let list = [rule(*choice, *word, *tile, *flags)];
    let packet = vec![if flags & 8 == 0 { 0xa5 } else { 0 }; usize::from(*len)];
    let (Some(sender), Nature::Fragmentation(parameters)) = (
        fuzz::shown(Sender::new(&list[0], &packet)),
        list[0].nature(),
    ) else {
        return;
    };
    let mut sender = sender.with_count((flags >> 4 & 1).into());
    let rules = Rules::new(&list).unwrap();
    let mut receiver = Receiver::new(rules, parameters.direction(), [[0; 300]; 2]);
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
        let stray = Frame::new(
            bytes,
            (bytes.len() * 8).saturating_sub(usize::from(control >> 5)),
        );
        match control & 7 {
            0 => drop(fuzz::shown(receiver.receive(now, stray))),
            1 => drop(fuzz::shown(sender.receive(stray))),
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
                    fuzz::shown(
                        receiver.receive(now, Frame::new(&damaged(&frame), frame.bit_len())),
                    );
                }
            }
            _ => {
                if let Ok(Some(frame)) = receiver.poll(now, out) {
                    fuzz::shown(sender.receive(Frame::new(&damaged(&frame), frame.bit_len())));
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
