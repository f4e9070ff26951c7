use std::collections::BTreeSet;

use coap_wire::{Code, Message, OptionFilter};
use oscore::{OptionClasses, ReplayWindow};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::ends::*;

type Options = Vec<(u16, Vec<u8>)>;

/// The code, the options that are not Class U, and the payload.
fn protected_part(datagram: &[u8]) -> (Code, Options, Vec<u8>) {
    let message = Message::parse(datagram).unwrap();
    let inner = message
        .options()
        .filter(|o| !OptionClasses::STANDARD.keeps(o.number));
    let inner = inner.map(|option| (option.number.get(), option.value.into()));
    (message.code(), inner.collect(), message.payload().into())
}

fn flips(wire: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..wire.len() * 8).map(|bit| {
        let mut flipped = wire.to_vec();
        flipped[bit / 8] ^= 1 << (bit % 8);
        flipped
    })
}

#[test]
fn any_flipped_bit_is_refused_or_changes_nothing_that_is_protected() {
    let registration = [
        (3, &b"host"[..]),
        (6, b""),
        (11, b"path"),
        (16, &[9]),
        (39, b"coap"),
    ];
    let proxied = [(12, &[60][..]), (35, b"coap://h/p?q")];
    let notification = datagram(Code::CONTENT, &[(6, &[1]), (14, &[30])], b"value");
    for (request, response, has_piv) in [
        (datagram(Code::GET, &registration, b""), notification, true),
        (datagram(Code::PUT, &proxied, b"on"), C7_PLAIN.into(), false),
    ] {
        let (client, server) = (|| fresh(C3), || fresh(C3.mirrored()));
        let (wire, _) = send(&mut client(), &request);
        let mut first = server();
        let (received, reply) = receive(&mut first, &wire).unwrap();
        let accepted = flips(&wire).filter_map(|flipped| receive(&mut server(), &flipped).ok());
        let same: Vec<_> = accepted
            .map(|(got, _)| protected_part(&got) == protected_part(&received))
            .collect();
        assert!(same.len() > 16 && same.iter().all(|same| *same));

        let reply = if has_piv {
            reply.with_partial_iv()
        } else {
            reply
        };
        let wire = answer(&mut first, reply, &response);
        let verify = |wire: &[u8]| {
            let mut client = client();
            let mut exchange = send(&mut client, &request).1;
            let response = read(&client, &mut exchange, wire).ok()?;
            Some((protected_part(&response), exchange.notification_number()))
        };
        let expected = verify(&wire).unwrap();
        let accepted: Vec<_> = flips(&wire)
            .filter_map(|flipped| verify(&flipped))
            .collect();
        assert!(accepted.len() > 16 && accepted.iter().all(|got| *got == expected));
    }
}

/// Numbers that wander upwards, with steps back and leaps.
fn numbers() -> impl Strategy<Value = Vec<u64>> {
    let step = prop_oneof![6 => -6..8i64, 2 => -300..300i64, 1 => 0..100_000i64];
    (0..1u64 << 41, vec(step, 0..200)).prop_map(|(start, steps)| {
        let mut number = if start % 2 == 0 { 0 } else { start };
        let mut walk = |step| {
            number = number.saturating_add_signed(step);
            number
        };
        steps.into_iter().map(&mut walk).collect()
    })
}

fn options() -> impl Strategy<Value = Options> {
    let number = prop_oneof![0..64u16, any::<u16>()];
    let number = number.prop_filter("special", |number| ![6, 9, 35].contains(number));
    vec((number, vec(any::<u8>(), 0..20)), 0..8)
}

fn borrowed(options: &[(u16, Vec<u8>)]) -> Vec<(u16, &[u8])> {
    options
        .iter()
        .map(|(number, value)| (*number, &value[..]))
        .collect()
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(8613),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn the_window_is_a_set_that_forgets_downwards(size in 1..=256u16, numbers in numbers()) {
        let mut window = ReplayWindow::new(size).unwrap();
        let mut set = BTreeSet::<u64>::new();
        for number in numbers {
            let too_old = set.last().is_some_and(|top| number + u64::from(size) <= *top);
            let expected = !too_old && set.insert(number);
            prop_assert_eq!(window.is_new(number), expected);
            prop_assert_eq!(window.accept(number), expected);
        }
    }

    #[test]
    fn a_saved_window_refuses_as_much_at_any_size(
        size in 1..=256u16,
        new_size in 1..=256u16,
        numbers in numbers(),
    ) {
        let mut window = ReplayWindow::new(size).unwrap();
        for number in &numbers {
            let _ = window.accept(*number);
        }
        let [mut same, mut resized] = [size, new_size].map(|size| ReplayWindow::new(size).unwrap());
        same.merge(window.floor(), &Vec::from_iter(window.bitmap()));
        resized.merge(window.floor(), &Vec::from_iter(window.bitmap()));
        prop_assert_eq!(&same, &window);
        prop_assert!(numbers.iter().all(|number| !resized.is_new(*number)));
        prop_assert!(resized.is_new(numbers.iter().max().map_or(0, |top| top + 1)));
    }

    #[test]
    fn any_exchange_round_trips(
        number in 0..1u64 << 40,
        (method, status) in (1..32u8, 0x40..0xc0u8),
        (up, down) in (options(), options()),
        payload in vec(any::<u8>(), 0..40),
    ) {
        let (mut client, mut server) = (client_at(number), pair().1);
        let request = datagram(method.into(), &borrowed(&up), &payload);
        let response = datagram(status.into(), &borrowed(&down), &payload);
        let (wire, mut exchange) = send(&mut client, &request);
        let (received, reply) = receive(&mut server, &wire).unwrap();
        prop_assert_eq!(received, request);
        let wire = answer(&mut server, reply, &response);
        prop_assert_eq!(read(&client, &mut exchange, &wire), Ok(response));
    }

    #[test]
    fn nothing_made_without_the_key_is_accepted(
        oscore in vec(prop_oneof![0..32u8, any::<u8>()], 0..10),
        others in options(),
        payload in vec(any::<u8>(), 0..24),
    ) {
        let forged = with_options(&datagram(Code::POST, &borrowed(&others), &payload), &[(9, &oscore)]);
        let (mut client, mut server) = pair();
        let mut exchange = send(&mut client, &C4_PLAIN).1;
        prop_assert!(refusal(&mut server, &forged).is_some_and(|error| error.response().is_some()));
        prop_assert!(read(&client, &mut exchange, &forged).is_err());
    }
}
