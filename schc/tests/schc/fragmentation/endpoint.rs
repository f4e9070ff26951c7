//! Compression and fragmentation together.

use core::time::Duration;

use fastrand::Rng;
use schc::Direction::{Down, Up};
use schc::Field::*;
use schc::{
    Compressor, Endpoint, Error, Failure, Fragmentation, Rule, RuleId, Rules, Stack, Status,
    lorawan, rules, sigfox,
};

const NOW: Duration = Duration::ZERO;

const fn patient(rule: Fragmentation) -> Fragmentation {
    rule.with_max_ack_requests(255)
        .with_retransmission(Duration::from_secs(10))
}

/// 21 bits of residue, as in RFC 9011 Appendix A.
const HEADER: Rule = Rule::compression(
    RuleId::new(1, 8),
    &[
        CoapVersion.is(1),
        CoapType.sent(),
        CoapTokenLength.is(0),
        CoapCode.msb(5, 0),
        CoapMessageId.sent(),
    ],
);

const LORAWAN: Rules = rules![
    HEADER,
    Rule::fragmentation(lorawan::FPORT_UP, patient(lorawan::UPLINK)),
    Rule::fragmentation(lorawan::FPORT_DOWN, patient(lorawan::DOWNLINK)),
    lorawan::NO_COMPRESSION_RULE,
];

fn message(id: u8, payload: &[u8]) -> Vec<u8> {
    [&[0x50, 2, 0, id, 0xff], payload].concat()
}

type Side = Endpoint<'static, [u8; 1400], 2>;

fn sides(rules: Rules<'static>) -> (Side, Side) {
    let schc = Compressor::new(rules, Stack::Coap);
    (
        Endpoint::device(schc, [0; 1400], [[0; 1400]; 2]),
        Endpoint::gateway(schc, [0; 1400], [[0; 1400]; 2]),
    )
}

/// Runs both sides until neither is sending, and passes on what each receives.
fn exchange(
    mut sides: [&mut Side; 2],
    now: &mut Duration,
    mut is_lost: impl FnMut() -> bool,
    mut deliver: impl FnMut(usize, &[u8]),
) {
    loop {
        let mut idle = true;
        for from in [0, 1] {
            if let Some(frame) = sides[from].poll(*now, &mut [0; 12]).unwrap() {
                idle = false;
                if !is_lost()
                    && let Some(packet) = sides[1 - from]
                        .receive(*now, frame, &mut [0; 1400])
                        .unwrap()
                {
                    deliver(1 - from, packet);
                }
            }
        }
        if idle {
            let sending = sides
                .iter_mut()
                .filter(|side| side.status() == Status::Active);
            let Some(deadline) = sending.filter_map(|side| side.deadline()).min() else {
                return;
            };
            *now = deadline;
        }
    }
}

#[test]
fn rfc_9011_a_1_packet_that_fits_is_not_fragmented() {
    let (mut device, mut gateway) = sides(LORAWAN);
    let packet = message(1, &[7; 37]);
    device.send(&packet).unwrap();
    assert_eq!(device.send(&packet), Err(Error::Busy));
    let mut out = [0; 50];
    let frame = device.poll(NOW, &mut out).unwrap().unwrap();
    assert_eq!((frame[0], frame.len() - 1, frame[40] & 7), (1, 40, 0));
    assert_eq!(
        gateway.receive(NOW, frame, &mut [0; 64]).unwrap().unwrap(),
        packet
    );
    assert_eq!(device.status(), Status::Complete);
}

#[test]
fn both_ways_at_once_without_allocation() {
    let (mut device, mut gateway) = sides(LORAWAN);
    let (packets, mut arrivals) = ([message(1, &[1; 200]), message(2, &[2; 279])], 0);
    let allocations = allocation_counter::measure(|| {
        gateway.send(&packets[0]).unwrap();
        device.send(&packets[1]).unwrap();
        exchange(
            [&mut device, &mut gateway],
            &mut { NOW },
            || false,
            |to, packet| {
                assert_eq!(packet, packets[to]);
                arrivals += 1;
            },
        );
    });
    assert_eq!((arrivals, allocations.count_total), (2, 0));
}

/// With no DTag, the receiver must tell each packet from what is left of the one before.
#[test]
fn packets_that_follow_each_other_arrive_once_and_in_order() {
    const OTHER: Rules = rules![
        HEADER,
        Rule::fragmentation(
            lorawan::FPORT_UP,
            patient(lorawan::UPLINK_EVERY_WINDOW)
                .with_fcn_bits(2)
                .with_w_bits(6)
        ),
        Rule::fragmentation(
            lorawan::FPORT_DOWN,
            patient(Fragmentation::ack_always(Down)).with_early_dtag_reuse(true)
        ),
    ];
    const STRICT: Rules = rules![
        HEADER,
        Rule::fragmentation(
            lorawan::FPORT_UP,
            patient(Fragmentation::ack_always(Up)).with_dtag_bits(1)
        ),
        Rule::fragmentation(
            lorawan::FPORT_DOWN,
            patient(Fragmentation::ack_always(Down))
        ),
    ];
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (mut device, mut gateway) =
            sides([LORAWAN, OTHER, STRICT][usize::try_from(seed % 3).unwrap()]);
        let (mut now, loss) = (NOW, if seed < 20 { 0 } else { 3 });
        for number in 0..8 {
            // Without loss, even the same packet again must arrive.
            let (id, len) = if loss == 0 {
                (0, 30 + usize::try_from(seed).unwrap())
            } else {
                (number, rng.usize(12..90))
            };
            let packet = message(id, &vec![9; len]);
            device.send(&packet).unwrap();
            gateway.send(&packet).unwrap();
            let mut arrivals = [0, 0];
            exchange(
                [&mut device, &mut gateway],
                &mut now,
                || rng.u8(..10) < loss,
                |to, received| {
                    assert_eq!(received, packet);
                    arrivals[to] += 1;
                },
            );
            assert_eq!(
                (arrivals, device.status(), gateway.status()),
                ([1, 1], Status::Complete, Status::Complete),
                "seed {seed}, packet {number}"
            );
        }
    }
}

#[test]
fn packet_waits_until_the_receiver_has_forgotten_its_dtag() {
    const RULE: Fragmentation = Fragmentation::ack_always(Up)
        .with_dtag_bits(1)
        .with_inactivity(Duration::from_secs(1600));
    let (mut device, mut gateway) =
        sides(rules![HEADER, Rule::fragmentation(lorawan::FPORT_UP, RULE)]);
    let mut now = NOW;
    for (number, start) in [(0, 0), (1, 0), (2, 1700), (3, 1700), (4, 3400)] {
        let mut arrivals = 0;
        device.send(&message(number, &[9; 30])).unwrap();
        exchange(
            [&mut device, &mut gateway],
            &mut now,
            || false,
            |_, _| arrivals += 1,
        );
        assert_eq!((arrivals, now.as_secs()), (1, start));
    }

    // A packet that is given up while it waits sends nothing, and the next waits in its place.
    for (number, waits) in [(5, false), (6, true), (7, true)] {
        device.send(&message(number, &[9; 30])).unwrap();
        assert_eq!(device.poll(now, &mut [0; 12]).unwrap().is_none(), waits);
        device.abort();
        assert_eq!(device.poll(now, &mut [0; 12]).unwrap().is_none(), waits);
    }
}

#[test]
fn packet_takes_the_first_rule_that_can_carry_it() {
    const SIGFOX: Rules = rules![HEADER, sigfox::UPLINK_RULE, sigfox::UPLINK_OPTION_1_RULE];
    for (len, first_byte) in [(100, Ok(0x26)), (400, Ok(0xe0)), (500, Err(480))] {
        let (mut device, _) = sides(SIGFOX);
        device.send(&message(1, &vec![0; len])).unwrap();
        match device.poll(NOW, &mut [0; 12]) {
            Err(Error::TooLong { limit, .. }) => assert_eq!(first_byte, Err(limit)),
            frame => assert_eq!(first_byte, Ok(frame.unwrap().unwrap()[0])),
        }
        device.abort();
        assert_eq!(device.status(), Status::Failed(Failure::Cancelled));
    }
}

#[test]
fn reassembled_packet_outlives_a_short_buffer() {
    let (mut device, mut gateway) = sides(LORAWAN);
    let packet = message(1, b"short");
    assert_eq!(
        device.send_under(lorawan::FPORT_DOWN, &packet),
        Err(Error::WrongRule(lorawan::FPORT_DOWN))
    );
    device.send_under(lorawan::FPORT_UP, &packet).unwrap();
    let mut outcome = Ok(());
    while let Some(frame) = device.poll(NOW, &mut [0; 50]).unwrap() {
        outcome = gateway.receive(NOW, frame, &mut [0; 4]).map(drop);
    }
    assert_eq!(outcome, Err(Error::BufferTooSmall { needed: 10 }));
    assert_eq!(gateway.reassembled(&mut [0; 10]).unwrap().unwrap(), packet);
}
