//! Kinds of fault that other implementations have had.

use coap_wire::{Code, Message, MessageMut, OptionNumber};
use hex_literal::hex;
use oscore::{Error, MAX_SEQUENCE_NUMBER, Misuse};

use crate::ends::*;

fn outcomes(server: &mut oscore::rustcrypto::Context, numbers: &[u64]) -> Vec<Option<Error>> {
    numbers
        .iter()
        .map(|n| refusal(server, &numbered(*n)))
        .collect()
}

#[test]
fn requests_out_of_order_are_accepted() {
    assert_eq!(outcomes(&mut pair().1, &[3, 5, 4]), [None; 3]);
}

#[test]
fn the_window_never_moves_back() {
    assert_eq!(
        outcomes(&mut pair().1, &[10, 7, 10]),
        [None, None, Some(Error::Replay)]
    );
}

#[test]
fn the_window_is_as_wide_as_configured() {
    let too_old = [None, None, Some(Error::Replay)];
    assert_eq!(outcomes(&mut pair().1, &[1000, 969, 968]), too_old);
    let mut server = fresh(C1.mirrored().with_window_size(256));
    assert_eq!(outcomes(&mut server, &[1000, 745, 744]), too_old);
}

#[test]
fn only_a_verified_request_moves_the_window() {
    let mut server = pair().1;
    let forged = datagram(
        Code::POST,
        &[(9, &hex!("0dffffffffff"))],
        b"not a ciphertext",
    );
    assert_eq!(refusal(&mut server, &forged), Some(Error::Verification));
    assert_eq!(refusal(&mut server, &C4), None);
}

#[test]
fn a_retransmission_is_a_replay_so_no_second_response_is_ever_sealed() {
    let mut server = pair().1;
    let (_, reply) = receive(&mut server, &C4).unwrap();
    assert_eq!(answer(&mut server, reply, &C7_PLAIN), C7);
    assert_eq!(refusal(&mut server, &C4), Some(Error::Replay));
}

#[test]
fn option_numbers_have_16_bits_and_unknown_options_are_class_e() {
    let plain = hex!("40010001e1fcdbaa");
    let (mut client, mut server) = pair();
    let (wire, _) = send(&mut client, &plain);
    assert_eq!(plaintext_of(&wire), hex!("01e1fcdbaa"));
    assert_eq!(receive(&mut server, &wire).unwrap().0, plain);
}

#[test]
fn ff_inside_an_option_is_no_payload_marker() {
    let (wire, _) = send(&mut pair().0, &hex!("4001000141ff"));
    assert_eq!(plaintext_of(&wire), hex!("0141ff"));
}

#[test]
fn partial_ivs_grow_with_the_sequence_number() {
    for (number, value) in [
        (255, &hex!("09ff")[..]),
        (256, &hex!("0a0100")),
        (1 << 32, &hex!("0d0100000000")),
    ] {
        assert_eq!(option(&numbered(number), OptionNumber::OSCORE), Some(value));
    }
}

#[test]
fn the_last_sequence_number_is_sent_and_nothing_after_it() {
    let (mut client, mut server) = (client_at(MAX_SEQUENCE_NUMBER), pair().1);
    let (wire, _) = send(&mut client, &C4_PLAIN);
    assert_eq!(
        option(&wire, OptionNumber::OSCORE),
        Some(&hex!("0dffffffffff")[..])
    );
    assert_eq!(refusal(&mut server, &wire), None);
    assert_eq!(
        try_send(&mut client, &C4_PLAIN).err(),
        Some(Error::Exhausted)
    );

    // RFC 8613 §7.2.1: not even with the peer's nonce.
    let (_, reply) = receive(&mut client, &send(&mut server, &C4_PLAIN).0).unwrap();
    let response = Message::parse(&C7_PLAIN).unwrap();
    let unsent = client
        .protect_response(reply, &response, &mut [0; 64])
        .unwrap_err();
    assert_eq!(unsent.error(), Error::Exhausted);
}

#[test]
fn empty_messages_pass_by_untouched() {
    let (mut client, mut server) = pair();
    let (_, mut exchange) = send(&mut client, &C4_PLAIN);
    for empty in [hex!("60005d1f"), hex!("70005d1f")] {
        let mut wire = empty;
        let as_request = server.unprotect_request(MessageMut::parse(&mut wire).unwrap());
        assert_eq!(as_request.err(), Some(Error::NotProtected));
        assert_eq!(wire, empty);
        assert_eq!(
            read(&client, &mut exchange, &empty),
            Err(Error::NotProtected)
        );
        assert!(!exchange.is_finished());
        let wrong_code = Misuse::WrongCode(Code::EMPTY).into();
        assert_eq!(try_send(&mut client, &empty).err(), Some(wrong_code));
    }
}
