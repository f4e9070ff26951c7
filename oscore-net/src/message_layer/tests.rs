use std::collections::HashSet;
use std::time::Duration;

use hex_literal::hex;
use proptest::prelude::*;

use super::*;
use crate::limits::{MAX_REPEATS, MAX_UNVERIFIED_REMEMBERED};

const SECOND: Duration = Duration::from_secs(1);

/// RFC 7252 Appendix A, Figure 17: a Confirmable GET with token 0x20, and its piggybacked response.
const REQUEST: [u8; 17] = hex!("41017d35 20 bb74656d7065726174757265");
const RESPONSE: [u8; 12] = hex!("61457d35 20 ff32322e332043");
const EMPTY_ACK: [u8; 4] = hex!("60007d35");

struct Bench {
    layer: MessageLayer<u8>,
    now: Instant,
    peer: SocketAddr,
}

impl Bench {
    fn new() -> Self {
        Self {
            layer: MessageLayer::new(Parameters::default(), 16),
            now: Instant::now(),
            peer: ([127, 0, 0, 1], 5683).into(),
        }
    }

    fn receive<'a>(&mut self, datagram: &'a [u8]) -> Option<Delivery<'a>> {
        self.layer.receive(self.now, self.peer, datagram, |_| true)
    }

    fn request(&mut self, datagram: &[u8]) -> Ticket {
        match self.receive(datagram) {
            Some(Delivery::Request(ticket, _)) => ticket,
            other => panic!("not delivered as a request: {other:?}"),
        }
    }

    fn respond(&mut self, ticket: Ticket, trust: Trust) {
        let response = Packet::new(Code::CONTENT).with_payload(b"22.3 C".into());
        let layer = &mut self.layer;
        layer.respond(self.now, ticket, &[0x20], Some(&response), trust);
    }

    fn send(&mut self, tag: u8) -> Handle {
        let get = Packet::new(Code::GET);
        let handle = self.layer.send(self.now, self.peer, &[tag], &get, tag);
        handle.unwrap().unwrap()
    }

    fn sent(&mut self) -> Vec<Vec<u8>> {
        std::iter::from_fn(|| Some(self.layer.poll_datagram()?.1)).collect()
    }

    fn sent_one(&mut self) -> Vec<u8> {
        let [datagram] = self.sent().try_into().unwrap();
        datagram
    }

    /// Moves to the next deadline, and returns how far that was.
    fn wait(&mut self) -> Duration {
        let before = std::mem::replace(&mut self.now, self.layer.next_deadline().unwrap());
        self.layer.on_timer(self.now);
        self.now - before
    }
}

fn answer(first: u8, to: &[u8]) -> [u8; 4] {
    [first, 0, to[2], to[3]]
}

#[test]
fn duplicate_gets_the_same_response_and_is_not_delivered() {
    let mut bench = Bench::new();
    let ticket = bench.request(&REQUEST);
    bench.respond(ticket, Trust::Verified);
    bench.now += 246 * SECOND;
    assert!(bench.receive(&REQUEST).is_none());
    assert_eq!(bench.sent(), [RESPONSE, RESPONSE]);

    bench.now += SECOND;
    bench.request(&REQUEST);
}

#[test]
fn remembered_response_is_repeated_only_so_often() {
    let mut bench = Bench::new();
    let ticket = bench.request(&REQUEST);
    bench.respond(ticket, Trust::Verified);
    assert!((0..100).all(|_| bench.receive(&REQUEST).is_none()));
    assert_eq!(bench.sent().len(), 1 + usize::from(MAX_REPEATS));
}

#[test]
fn other_bytes_or_another_endpoint_make_a_new_request() {
    let mut bench = Bench::new();
    bench.request(&REQUEST);
    bench.request(&hex!("41017d35 21"));
    bench.peer.set_port(1);
    bench.request(&REQUEST);
}

#[test]
fn unverified_requests_push_out_no_verified_one() {
    let mut bench = Bench::new();
    let ticket = bench.request(&REQUEST);
    bench.respond(ticket, Trust::Verified);
    for id in 0..=u16::try_from(MAX_UNVERIFIED_REMEMBERED).unwrap() {
        let ticket = bench.request(&[[0x40, 1], id.to_be_bytes()].concat());
        bench.respond(ticket, Trust::Unverified);
    }
    assert!(bench.receive(&REQUEST).is_none());
    bench.request(&hex!("40010000"));
}

#[test]
fn slow_response_is_sent_separately_until_it_is_acknowledged() {
    let mut bench = Bench::new();
    let ticket = bench.request(&REQUEST);
    assert!(bench.wait() < 2 * SECOND);
    assert!(bench.receive(&REQUEST).is_none());
    assert_eq!(bench.sent(), [EMPTY_ACK, EMPTY_ACK]);

    bench.respond(ticket, Trust::Verified);
    let response = bench.sent_one();
    assert_eq!((response[0], &response[4..]), (0x41, &RESPONSE[4..]));
    bench.wait();
    assert_eq!(bench.sent_one(), response);
    bench.receive(&answer(0x60, &response));
    assert_eq!(bench.layer.next_deadline(), None);

    assert!(bench.receive(&REQUEST).is_none());
    assert_eq!(bench.sent(), [EMPTY_ACK]);
}

#[test]
fn nothing_is_retransmitted_to_an_unverified_peer() {
    let mut bench = Bench::new();
    let ticket = bench.request(&REQUEST);
    bench.wait();
    bench.respond(ticket, Trust::Unverified);
    assert_eq!(bench.sent()[1][0], 0x51);
    assert_eq!(bench.layer.next_deadline(), None);
}

#[test]
fn non_confirmable_request_is_answered_once_and_not_acknowledged() {
    let (mut bench, request) = (Bench::new(), hex!("51017d35 20"));
    let ticket = bench.request(&request);
    assert!(bench.receive(&request).is_none());
    bench.respond(ticket, Trust::Verified);
    assert!(bench.receive(&request).is_none());
    assert_eq!(bench.sent_one()[0], 0x51);
}

#[test]
fn retransmission_backs_off_and_gives_up_within_max_transmit_wait() {
    let mut bench = Bench::new();
    bench.send(1);
    bench.send(2);
    let waits: Vec<_> = (0..5).map(|_| bench.wait()).collect();
    assert!((2 * SECOND..=3 * SECOND).contains(&waits[0]));
    assert_eq!(waits, [1, 2, 4, 8, 16].map(|factor| waits[0] * factor));
    let sent = bench.sent();
    assert_eq!(sent, vec![sent[0].clone(); 5]);
    assert_eq!(bench.layer.poll_outcome(), Some((1, Outcome::TimedOut)));
    assert_eq!(bench.layer.poll_outcome(), Some((2, Outcome::TimedOut)));
    assert!(bench.layer.is_settled());
}

#[test]
fn one_message_is_outstanding_for_an_endpoint() {
    let mut bench = Bench::new();
    let handles = [1, 2, 3, 4].map(|tag| bench.send(tag));
    let first = bench.sent_one();
    bench.layer.withdraw(bench.now, handles[1]);
    bench.receive(&answer(0x70, &first));
    assert_eq!(bench.layer.poll_outcome(), Some((1, Outcome::Reset)));
    assert_eq!(bench.sent_one()[4], 3);
    bench.layer.withdraw(bench.now, handles[2]);
    let last = bench.sent_one();
    bench.receive(&answer(0x60, &last));
    assert_eq!(bench.layer.poll_outcome(), Some((4, Outcome::Acknowledged)));
    assert!(bench.layer.is_settled());
}

#[test]
fn piggybacked_response_must_match_endpoint_and_message_id() {
    let mut bench = Bench::new();
    bench.send(1);
    let request = bench.sent_one();
    let response = [0x61, 0x45, request[2], request[3], 1];
    assert!(
        bench
            .receive(&[0x61, 0x45, request[2], !request[3], 1])
            .is_none()
    );
    let stranger = ([127, 0, 0, 1], 1).into();
    assert!(
        bench
            .layer
            .receive(bench.now, stranger, &response, |_| true)
            .is_none()
    );
    assert!(matches!(
        bench.receive(&response),
        Some(Delivery::Response(_))
    ));
    assert!(bench.receive(&response).is_none());
}

#[test]
fn separate_response_is_acknowledged_each_time_and_delivered_once() {
    let (mut bench, response) = (Bench::new(), hex!("41457d35 20"));
    assert!(matches!(
        bench.receive(&response),
        Some(Delivery::Response(_))
    ));
    assert!(
        bench
            .layer
            .receive(bench.now, bench.peer, &response, |_| false)
            .is_none()
    );
    assert_eq!(bench.sent(), [EMPTY_ACK, EMPTY_ACK]);
}

#[test]
fn what_cannot_be_processed_is_rejected_as_section_4_says() {
    let cases: [(&[u8], bool); 10] = [
        (&hex!("40007d35"), true),    // a ping
        (&hex!("40207d35"), true),    // a reserved class
        (&hex!("40017d35 ff"), true), // a format error
        (&hex!("40457d35"), true),    // a response to nothing
        (&hex!("50457d35"), true),
        (&hex!("50017d35 ff"), false),
        (&hex!("60017d35"), false), // a request in an Acknowledgement
        (&hex!("70007d35"), false),
        (&hex!("80017d35"), false), // version 2
        (&hex!("4001"), false),
    ];
    for (datagram, is_reset) in cases {
        let Bench { layer, now, peer } = &mut Bench::new();
        assert!(
            layer
                .receive(*now, *peer, datagram, |m| !m.code().is_response())
                .is_none()
        );
        let reset = is_reset.then(|| (*peer, hex!("70007d35").to_vec()));
        assert_eq!(layer.poll_datagram(), reset, "{datagram:x?}");
    }
}

#[test]
fn message_id_rests_for_the_exchange_lifetime() {
    let (mut bench, mut ids) = (Bench::new(), HashSet::new());
    for _ in 0..=u16::MAX {
        bench.send(0);
        let ack = answer(0x60, &bench.sent_one());
        assert!(ids.insert(ack));
        bench.receive(&ack);
    }
    bench.send(0);
    assert!(bench.sent().is_empty());
    assert_eq!(bench.wait(), 247 * SECOND);
    bench.sent_one();
}

proptest! {
    #[test]
    fn any_datagrams_leave_nothing_behind(
        steps in prop::collection::vec((prop::collection::vec(any::<u8>(), 0..8), 0..4u8), 0..40),
    ) {
        let mut bench = Bench::new();
        for (mut datagram, action) in steps {
            if let Some(first) = datagram.first_mut() {
                *first = *first & 0x31 | 0x40;
            }
            let delivery = bench.receive(&datagram);
            match action {
                0 => drop(bench.send(0)),
                1 if bench.layer.next_deadline().is_some() => drop(bench.wait()),
                _ => {}
            }
            if let Some(Delivery::Request(ticket, _)) = delivery {
                bench.respond(ticket, Trust::Verified);
            }
        }
        for _ in 0..5 {
            bench.now += 100 * SECOND;
            bench.layer.on_timer(bench.now);
        }
        prop_assert!(bench.layer.is_settled() && bench.layer.next_deadline().is_none());
    }
}
