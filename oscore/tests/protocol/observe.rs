//! RFC 8613 §4.1.3.5 and §7.4.1.

use coap_wire::{Code, Message, OptionNumber};
use oscore::rustcrypto::{Context, derive};
use oscore::{Error, Exchange, Malformed, Misuse, Observer};

use crate::ends::*;

fn request(observe: &[u8]) -> Vec<u8> {
    datagram(Code::GET, &[(6, observe), (11, b"t")], b"")
}

fn notification(observe: &[u8]) -> Vec<u8> {
    datagram(Code::CONTENT, &[(6, observe)], b"value")
}

fn notify(server: &mut Context, observer: Observer, plain: &[u8]) -> Vec<u8> {
    let plain = Message::parse(plain).unwrap();
    server
        .protect_notification(observer, &plain, &mut [0; 64])
        .unwrap()
        .to_vec()
}

/// A registration with Partial IV 1, and four notifications, of which the first has no Partial IV.
fn observation() -> (Context, Context, Exchange, Observer, [Vec<u8>; 4]) {
    let (mut client, mut server) = (client_at(1), pair().1);
    let (wire, exchange) = send(&mut client, &request(&[]));
    let (_, reply) = receive(&mut server, &wire).unwrap();
    let observer = reply.observer().unwrap();
    let first = answer(&mut server, reply, &notification(&[7]));
    let [a, b, c] = [8, 9, 10].map(|n| notify(&mut server, observer, &notification(&[n])));
    (client, server, exchange, observer, [first, a, b, c])
}

#[test]
fn registration_and_cancellation_are_fetch_with_observe_on_both_sides() {
    for (value, plaintext) in [
        (&[][..], &b"\x01\x60\x51t"[..]),
        (&[1], b"\x01\x61\x01\x51t"),
    ] {
        let (mut client, mut server) = pair();
        let (wire, _) = send(&mut client, &request(value));
        assert_eq!(Message::parse(&wire).unwrap().code(), Code::FETCH);
        assert_eq!(option(&wire, OptionNumber::OBSERVE), Some(value));
        assert_eq!(plaintext_of(&wire), plaintext);
        let (_, reply) = receive(&mut server, &wire).unwrap();
        assert_eq!(reply.observer().is_some(), value.is_empty());
    }
}

#[test]
fn notifications_are_content_with_an_empty_inner_observe_and_fresh_partial_ivs() {
    let (client, _, mut exchange, _, wires) = observation();
    let options: [&[u8]; 4] = [&[], &[1, 0], &[1, 1], &[1, 2]];
    for ((wire, oscore), observe) in wires.iter().zip(options).zip(7..) {
        assert_eq!(Message::parse(wire).unwrap().code(), Code::CONTENT);
        assert_eq!(option(wire, OptionNumber::OSCORE), Some(oscore));
        assert_eq!(option(wire, OptionNumber::OBSERVE), Some(&[observe][..]));
        assert_eq!(read(&client, &mut exchange, wire), Ok(notification(&[])));
        assert_eq!(
            exchange.notification_number(),
            oscore.get(1).map(|n| u64::from(*n))
        );
    }
}

#[test]
fn only_a_notification_newer_than_all_before_it_is_accepted() {
    for (order, accepted) in [
        ([0, 0, 1, 1, 0], [true, false, true, false, false]),
        ([2, 0, 1, 3, 2], [true, false, false, true, false]),
    ] {
        let (client, _, mut exchange, _, wires) = observation();
        let outcomes = order.map(|n| read(&client, &mut exchange, &wires[n]).err());
        assert_eq!(outcomes, accepted.map(|ok| (!ok).then_some(Error::Replay)));
    }
}

#[test]
fn a_forged_notification_neither_ends_the_observation_nor_raises_its_number() {
    let (client, _, mut exchange, _, wires) = observation();
    let forged = datagram(
        Code::CONTENT,
        &[(6, &[1]), (9, &[1, 200])],
        b"not a ciphertext",
    );
    assert_eq!(
        read(&client, &mut exchange, &forged),
        Err(Error::Verification)
    );
    assert!(read(&client, &mut exchange, &wires[1]).is_ok());
}

#[test]
fn a_response_without_observe_ends_the_observation() {
    let (client, mut server, mut exchange, observer, wires) = observation();
    read(&client, &mut exchange, &wires[1]).unwrap();
    let gone = datagram(Code::NOT_FOUND, &[], b"");
    let last = notify(&mut server, observer, &gone);
    assert_eq!(Message::parse(&last).unwrap().code(), Code::CHANGED);
    assert_eq!(read(&client, &mut exchange, &last), Ok(gone));
    let later = notify(&mut server, observer, &notification(&[]));
    assert_eq!(read(&client, &mut exchange, &later), Err(Error::Replay));
}

#[test]
fn a_notification_after_the_cancellation_verifies_against_the_registration() {
    let (mut client, _, mut registration, _, wires) = observation();
    let (_, mut cancellation) = send(&mut client, &request(&[1]));
    assert_eq!(
        (
            registration.sequence_number(),
            cancellation.sequence_number()
        ),
        (1, 2)
    );
    let late = Message::parse(&wires[1]).unwrap();
    let mut out = [0; 64];
    let wrong = client.unprotect_response_into(&mut cancellation, &late, &mut out);
    assert_eq!(wrong, Err(Error::Verification));
    assert!(
        client
            .unprotect_response_into(&mut registration, &late, &mut out)
            .is_ok()
    );
}

#[test]
fn a_notification_for_a_plain_request_is_neither_sent_nor_accepted() {
    let (mut client, mut server) = (client_at(20), pair().1);
    let (_, mut exchange) = send(&mut client, &C4_PLAIN);
    let (_, reply) = receive(&mut server, &C4).unwrap();
    let plain = notification(&[1]);
    let unsent = server
        .protect_response(reply, &Message::parse(&plain).unwrap(), &mut [0; 64])
        .unwrap_err();
    assert_eq!(unsent.error(), Misuse::UnaskedNotification.into());

    let mut faulty = at(
        derive(&C1.mirrored())
            .unwrap()
            .with_transform(Substitute(b"\x45\x60")),
        0,
    );
    let (mut inner, mut out) = ([0; 64], [0; 64]);
    let (_, reply) = faulty
        .unprotect_request_into(&Message::parse(&C4).unwrap(), &mut inner)
        .unwrap();
    let wire = faulty
        .protect_response(reply, &Message::new(CON, Code::CONTENT), &mut out)
        .unwrap();
    assert_eq!(
        read(&client, &mut exchange, wire),
        Err(Malformed::UnaskedNotification.into())
    );
}
