//! RFC 8613 §4: what is Inner, what is Outer, and what reaches the application.

use coap_wire::{Code, Framing, Message, MessageMut, OptionNumber as N, UriError};
use hex_literal::hex;
use oscore::rustcrypto::{Context, derive};
use oscore::{Class, Error, Malformed, Misuse, OptionClasses, Transform, TransformError};

use crate::ends::*;

const CLASS_E: [u16; 17] = [
    1, 4, 5, 8, 11, 12, 14, 15, 17, 20, 23, 27, 28, 60, 252, 258, 292,
];

fn outer_numbers(wire: &[u8]) -> Vec<u16> {
    Message::parse(wire)
        .unwrap()
        .options()
        .map(|o| o.number.get())
        .collect()
}

#[test]
fn figure_5_decides_what_is_outer() {
    let numbers = CLASS_E.iter().chain(&[3, 6, 7, 16, 21, 39, 2048]);
    let options: Vec<_> = numbers.map(|number| (*number, &[1][..])).collect();
    let plain = datagram(Code::PUT, &options, b"secret");
    let (mut client, mut server) = pair();
    let (wire, _) = send(&mut client, &plain);
    assert_eq!(outer_numbers(&wire), [3, 6, 7, 9, 21, 39]);
    assert_eq!(receive(&mut server, &wire).unwrap().0, plain);
}

#[test]
fn outer_copies_of_inner_options_never_reach_the_application() {
    let numbers = CLASS_E.iter().chain(&[6, 2048]);
    let added: Vec<_> = numbers.map(|number| (*number, &[2][..])).collect();
    let (mut client, mut server) = (client_at(20), pair().1);
    let (_, mut exchange) = send(&mut client, &C4_PLAIN);
    let (request, reply) = receive(&mut server, &with_options(&C4, &added)).unwrap();
    assert_eq!((&request[..], reply.observer()), (&C4_PLAIN[..], None));
    assert_eq!(
        read(&client, &mut exchange, &with_options(&C7, &added)).unwrap(),
        C7_PLAIN
    );
}

#[test]
fn hop_limit_is_taken_from_either_side_and_the_inner_one_wins() {
    let (wire, _) = send(&mut pair().0, &datagram(Code::GET, &[(16, &[16])], b""));
    assert_eq!(plaintext_of(&wire), b"\x01\xd1\x03\x10");
    for (wire, value) in [
        (with_options(&wire, &[(16, &[5])]), 16),
        (with_options(&C4, &[(16, &[5])]), 5),
    ] {
        let (request, _) = receive(&mut pair().1, &wire).unwrap();
        let values: Vec<_> = Message::parse(&request)
            .unwrap()
            .values(N::HOP_LIMIT)
            .collect();
        assert_eq!(values, [[value]]);
    }
}

#[test]
fn proxy_uri_keeps_only_its_origin() {
    let cases: [(&str, &str, &[u8]); 4] = [
        // RFC 8613 §4.1.3.3
        (
            "coap://example.com/resource?q=1",
            "coap://example.com",
            b"\x01\xb8resource\x43q=1",
        ),
        (
            "coap://[2001:db8::1]/hello",
            "coap://[2001:db8::1]",
            &hex!("01b568656c6c6f"),
        ),
        ("coap://H%c3%a9:5683/", "coap://h%C3%A9", b"\x01"),
        (
            "http://h:81/a/../%2F?&",
            "http://h:81",
            b"\x01\xb1/\x40\x00",
        ),
    ];
    for (uri, origin, plaintext) in cases {
        let (wire, _) = send(
            &mut pair().0,
            &datagram(Code::GET, &[(35, uri.as_bytes())], b""),
        );
        assert_eq!(option(&wire, N::PROXY_URI), Some(origin.as_bytes()));
        assert_eq!(plaintext_of(&wire), plaintext);
    }
}

#[test]
fn the_parts_of_a_proxy_uri_are_sorted_among_the_other_options() {
    let options: [(_, &[u8]); 4] = [(4, b"e"), (12, b"f"), (17, b"a"), (35, b"coap://h/p?q")];
    let (mut client, mut server) = pair();
    let (wire, _) = send(&mut client, &datagram(Code::GET, &options, b""));
    assert_eq!(plaintext_of(&wire), b"\x01\x41e\x71p\x11f\x31q\x21a");

    // What comes out, with its path beside the origin, can be protected again.
    let (request, _) = receive(&mut server, &wire).unwrap();
    assert_eq!(send(&mut pair().0, &request).0, wire);
}

#[test]
fn a_target_that_cannot_be_split_is_refused() {
    type Options<'a> = &'a [(u16, &'a [u8])];
    let cases: [(Options<'_>, _); 3] = [
        (&[(35, b"/secret")], Misuse::ProxyUri(UriError::NotAbsolute)),
        (&[(35, b"coap://h/a"), (11, b"b")], Misuse::TwoTargets),
        (&[(35, b"coap://h"), (35, b"coap://i")], Misuse::TwoTargets),
    ];
    for (options, cause) in cases {
        let error = try_send(&mut pair().0, &datagram(Code::GET, options, b"")).err();
        assert_eq!(error, Some(cause.into()));
    }
}

#[test]
fn a_path_added_to_the_outer_proxy_uri_is_refused() {
    let wire = with_options(&C4, &[(35, b"coap://localhost/admin")]);
    assert_eq!(
        refusal(&mut pair().1, &wire),
        Some(Malformed::ProxyUri.into())
    );
}

#[test]
fn nested_oscore_is_refused() {
    assert_eq!(
        try_send(&mut pair().0, &C4).err(),
        Some(Misuse::Nested.into())
    );
}

static CLASSES: OptionClasses = OptionClasses::extended(&[
    (N::new(2048), Class::I),
    (N::new(2050), Class::I),
    (N::new(2052), Class::U),
    (N::URI_PATH, Class::U),
]);

fn extended_pair() -> [Context; 2] {
    [C1, C1.mirrored()].map(|p| at(derive(&p).unwrap().with_option_classes(&CLASSES), 0))
}

#[test]
fn class_i_options_are_visible_and_in_the_aad() {
    let plain = datagram(
        Code::GET,
        &[(11, b"p"), (2048, b"a"), (2050, b"b"), (2052, b"u")],
        b"",
    );
    let [mut client, mut server] = extended_pair();
    let (wire, _) = send(&mut client, &plain);
    assert_eq!(outer_numbers(&wire), [9, 2048, 2050, 2052]);
    assert_eq!(
        plaintext_with_class_i(&wire, b"\xe1\x06\xf3a\x21b"),
        b"\x01\xb1p"
    );

    let changed = with_options(&wire, &[(2050, b"c")]);
    assert_eq!(refusal(&mut server, &changed), Some(Error::Verification));
    assert_eq!(receive(&mut server, &wire).unwrap().0, plain);
}

#[test]
fn class_i_options_work_up_to_their_limit() {
    let [mut client, mut server] = extended_pair();
    let (wire, _) = send(&mut client, &datagram(Code::GET, &[(2048, &[0; 124])], b""));
    let longer = with_options(&wire, &[(2048, b"")]);
    assert_eq!(
        refusal(&mut server, &longer),
        Some(Malformed::ClassITooLong.into())
    );
    assert_eq!(refusal(&mut server, &wire), None);

    let error = try_send(&mut client, &datagram(Code::GET, &[(2048, &[0; 125])], b"")).err();
    assert_eq!(error, Some(Misuse::ClassITooLong.into()));
    assert_eq!(send(&mut client, &C4_PLAIN).1.sequence_number(), 1);
}

#[test]
fn signaling_options_are_all_inner_whatever_their_numbers() {
    // In a request, 3 would be Uri-Host and 6 Observe.
    let ping = Message::parse_tcp(b"\x41\xe2T\x31a\x31b").unwrap();
    let pong = ping.with_code(Code::PONG);
    let (mut client, mut server) = pair();
    let (mut up, mut down) = ([0; 64], [0; 64]);
    let outer = |wire: &[u8]| {
        let message = Message::parse_tcp(wire).unwrap();
        (message.code(), message.options().count())
    };

    let (wire, mut exchange) = client.protect_request(&ping, &mut up).unwrap();
    assert_eq!(outer(wire), (Code::POST, 1));
    let (request, reply) = server
        .unprotect_request(MessageMut::parse_tcp(wire).unwrap())
        .unwrap();
    assert_eq!(request, ping);
    let wire = server.protect_response(reply, &pong, &mut down).unwrap();
    assert_eq!(outer(wire), (Code::CHANGED, 1));
    let wire = MessageMut::parse_tcp(wire).unwrap();
    assert_eq!(client.unprotect_response(&mut exchange, wire), Ok(pong));

    let error = client.protect_request(&pong, &mut [0; 64]).err();
    assert_eq!(error, Some(Misuse::WrongCode(Code::PONG).into()));
}

#[test]
fn the_framing_and_a_long_token_are_outside_the_protection() {
    let token = [9; 300];
    let request = Message::parse(&C4_PLAIN)
        .unwrap()
        .with_framing(Framing::Tcp)
        .with_token(&token);
    let mut out = [0; 400];
    let (frame, _) = client_at(20).protect_request(&request, &mut out).unwrap();
    let c4 = Message::parse(&C4).unwrap();
    assert_eq!(
        Message::parse_tcp(frame),
        Ok(c4.with_framing(Framing::Tcp).with_token(&token))
    );
    let received = pair()
        .1
        .unprotect_request(MessageMut::parse_tcp(frame).unwrap());
    assert_eq!(received.unwrap().0, request);
}

/// Sends the plaintext without its first byte, which must be GET.
struct ElideGet;

impl Transform for ElideGet {
    fn encode(&self, plaintext: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
        let rest = plaintext
            .strip_prefix(&[1])
            .ok_or(TransformError::Refused("not a GET"))?;
        copy(rest, out)
    }

    fn decode(&self, decrypted: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
        copy(&[&[1], decrypted].concat(), out)
    }
}

fn copy(bytes: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
    let needed = bytes.len();
    let place = out
        .get_mut(..needed)
        .ok_or(TransformError::BufferTooSmall { needed })?;
    place.copy_from_slice(bytes);
    Ok(needed)
}

#[test]
fn a_transform_changes_what_is_sealed_and_is_undone() {
    let [mut client, mut server] =
        [C1, C1.mirrored()].map(|p| at(derive(&p).unwrap().with_transform(ElideGet), 0));
    let request = Message::parse(&C4_PLAIN).unwrap();
    let refused = client
        .protect_request(&request.with_code(Code::PUT), &mut [0; 64])
        .err();
    assert_eq!(refused, Some(Misuse::Transform("not a GET").into()));

    // The size that a short buffer is told is enough, and the first that works is exact.
    let mut len = 0;
    let wire = loop {
        match client.protect_request(&request, &mut vec![0; len]) {
            Ok((wire, _)) => break wire.to_vec(),
            Err(Error::BufferTooSmall { needed }) => assert!(needed >= 34 + 5),
            Err(error) => panic!("{error}"),
        }
        len += 1;
    };
    assert_eq!((len, plaintext_of(&wire)), (34 + 5, b"\xb3tv1".into()));

    let wire = Message::parse(&wire).unwrap();
    let short = server.unprotect_request_into(&wire, &mut [0; 16]).err();
    assert_eq!(short, Some(Error::BufferTooSmall { needed: 17 }));
    assert_eq!(
        server
            .unprotect_request_into(&wire, &mut [0; 17])
            .unwrap()
            .0,
        request
    );
}
