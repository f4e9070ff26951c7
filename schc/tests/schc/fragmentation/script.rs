//! Plays a recorded exchange between our sender and our receiver.

use core::time::Duration;

use schc::{Nature, Packet, Receiver, Rule, Rules, Sender, Status};

/// One frame: who must send it, its bytes, and whether it is then lost.
pub(super) struct Line {
    pub(super) from_sender: bool,
    pub(super) frame: Vec<u8>,
    pub(super) lost: bool,
}

pub(super) fn receiver<'r>(rule: &'r Rule<'r>) -> Receiver<'r, Vec<u8>> {
    let Nature::Fragmentation(parameters) = rule.nature() else {
        panic!()
    };
    let rules = Rules::new(core::slice::from_ref(rule)).unwrap();
    Receiver::new(rules, parameters.direction(), [vec![0xaa; 4096]])
}

#[track_caller]
pub(super) fn assert_same(whole: Packet, packet: Packet) {
    assert_eq!(whole[..packet.len()], *packet);
    assert!((packet.bit_len()..packet.bit_len() + 8).contains(&whole.bit_len()));
}

/// Each side must send exactly its lines, into frames that are just large enough, and no others.
/// Returns how it ends for the sender, and whether the packet arrived.
#[track_caller]
pub(super) fn play(rule: &Rule, packet: Packet, lines: &[Line]) -> (Status, bool) {
    let (mut sender, mut receiver) = (Sender::new(rule, packet).unwrap(), receiver(rule));
    let (mut now, mut arrivals) = (Duration::ZERO, 0);
    for (index, line) in lines.iter().enumerate() {
        let mut out = vec![0xaa; line.frame.len()];
        let frame = if line.from_sender {
            assert_eq!(
                receiver.poll(now, &mut [0; 64]),
                Ok(None),
                "before line {index}"
            );
            sender
                .poll(now, &mut out)
                .unwrap()
                .map(|frame| frame.to_vec())
                .or_else(|| {
                    now = sender.deadline()?;
                    sender
                        .poll(now, &mut out)
                        .unwrap()
                        .map(|frame| frame.to_vec())
                })
        } else {
            receiver
                .poll(now, &mut out)
                .unwrap()
                .map(|frame| frame.to_vec())
        };
        assert_eq!(
            frame.map(hex::encode),
            Some(hex::encode(&line.frame)),
            "line {index}"
        );
        if line.lost {
        } else if !line.from_sender {
            sender.receive(&line.frame).unwrap();
        } else if let Some(whole) = receiver.receive(now, &line.frame).unwrap() {
            assert_same(whole, packet);
            arrivals += 1;
        }
    }
    assert_eq!(sender.poll(now, &mut [0; 64]), Ok(None));
    assert_eq!(receiver.poll(now, &mut [0; 64]), Ok(None));
    assert!(arrivals <= 1);
    (sender.status(), arrivals == 1)
}

/// Lines from hex. `<` marks the receiver's, and `!` a loss. The sender's may give only the header
/// of a fragment, then `+` and the range of the packet's bytes that follow it.
pub(super) fn lines(script: &str, packet: &[u8]) -> Vec<Line> {
    let line = |word: &str| {
        let (head, range) = word
            .trim_matches(['<', '!'])
            .split_once('+')
            .unwrap_or((word.trim_matches(['<', '!']), "0..0"));
        let (start, end) = range.split_once("..").unwrap();
        let frame = [
            &hex::decode(head).unwrap(),
            &packet[start.parse().unwrap()..end.parse().unwrap()],
        ]
        .concat();
        Line {
            from_sender: !word.starts_with('<'),
            frame,
            lost: word.ends_with('!'),
        }
    };
    script.split_whitespace().map(line).collect()
}
