//! Appendix C, and the rules of §3, §6 and §8.

use coap_wire::{Code, Message, OptionNumber};
use cose_crypto_rustcrypto::RustCrypto;
use hex_literal::hex;
use oscore::alg::{A128Gcm, AesCcm16_64_128, AesCcm64_64_128, HkdfAes128, HkdfSha256};
use oscore::rustcrypto::derive;
use oscore::{Error, Keys, Malformed, Misuse, Parameters, Stateful, Transcript};

use crate::ends::*;

const C2: Parameters<'static> = Parameters::new(&SECRET, &[0], &[1]);
const C8: [u8; 34] = hex!("64445d1f00003974920100ff4d4c13669384b67354b2b6175ff4b8658c666a6cf88e");

/// A key, or a provider, that notes what it is given.
#[derive(Clone, Default)]
struct Spy(std::rc::Rc<std::cell::RefCell<Vec<String>>>);

impl cose_core::CryptoProvider<AesCcm16_64_128> for Spy {
    type Key = Self;

    fn import(&self, _: AesCcm16_64_128, key: &[u8]) -> Result<Self, cose_core::Error> {
        self.0.borrow_mut().push(hex::encode(key));
        Ok(self.clone())
    }
}

impl cose_core::crypto::CryptoKey for Spy {
    fn alg(&self) -> cose_core::Alg {
        cose_core::Alg::new(10)
    }
}

impl cose_core::crypto::Aead for Spy {
    fn seal(
        &self,
        nonce: &[u8],
        aad: &[u8],
        _: &mut [u8],
        _: &mut [u8],
    ) -> Result<(), cose_core::Error> {
        self.0.borrow_mut().extend([nonce, aad].map(hex::encode));
        Ok(())
    }

    fn open(&self, _: &[u8], _: &[u8], _: &mut [u8], _: &[u8]) -> Result<(), cose_core::Error> {
        Err(cose_core::Error::Verification)
    }
}

/// The Sender Key, the Recipient Key, and the nonce and the AAD of the request with this number.
fn inputs(parameters: Parameters<'_>, number: u64) -> Vec<String> {
    let spy = Spy::default();
    let keys = Keys::derive_typed(
        &parameters,
        (AesCcm16_64_128, &spy),
        (HkdfSha256, &RustCrypto),
    );
    let mut context = oscore::Context::from_unused_keys(keys.unwrap());
    for _ in 0..=number {
        spy.0.borrow_mut().truncate(2);
        context
            .protect_request(&Message::new(CON, Code::GET), &mut [0; 64])
            .unwrap();
    }
    spy.0.take()
}

#[test]
fn c1_to_c3_give_the_keys_and_nonces_of_both_ends() {
    let cases = [
        (
            C1,
            [
                "f0910ed7295e6ad4b54fc793154302ff",
                "ffb14e093c94c9cac9471648b4f98710",
            ],
            ["4622d4dd6d944168eefb54987c", "4722d4dd6d944169eefb54987c"],
        ),
        (
            C2,
            [
                "321b26943253c7ffb6003b0b64d74041",
                "e57b5635815177cd679ab4bcec9d7dda",
            ],
            ["bf35ae297d2dace910c52e99f9", "bf35ae297d2dace810c52e99f9"],
        ),
        (
            C3,
            [
                "af2a1300a5e95788b356336eeecd2b92",
                "e39a0c7c77b43f03b4b39ab9a268699f",
            ],
            ["2ca58fb85ff1b81c0b7181b85e", "2da58fb85ff1b81d0b7181b85e"],
        ),
    ];
    for (client, keys, nonces) in cases {
        assert_eq!(inputs(client, 0)[..3], [keys[0], keys[1], nonces[0]]);
        assert_eq!(
            inputs(client.mirrored(), 0)[..3],
            [keys[1], keys[0], nonces[1]]
        );
    }
}

#[test]
fn section_5_4_gives_its_aad() {
    assert_eq!(
        inputs(C2, 0x25)[3],
        "8368456e63727970743040498501810a4100412540"
    );
}

#[test]
fn c4_to_c6_are_reproduced_and_verify() {
    let cases: [(_, &[u8], &[u8]); 3] = [
        (C1, &C4_PLAIN, &C4),
        (
            C2,
            &hex!("440171c30000b932396c6f63616c686f737483747631"),
            &hex!("440271c30000b932396c6f63616c686f737463091400ff4ed339a5a379b0b8bc731fffb0"),
        ),
        (
            C3,
            &hex!("44012f8eef9bbf7a396c6f63616c686f737483747631"),
            &C6,
        ),
    ];
    for (parameters, plain, protected) in cases {
        let mut client = at(derive(&parameters).unwrap(), 20);
        assert_eq!(send(&mut client, plain).0, protected);
        assert_eq!(
            receive(&mut fresh(parameters.mirrored()), protected)
                .unwrap()
                .0,
            plain
        );
    }
}

#[test]
fn c7_and_c8_are_reproduced_and_verify() {
    for (has_piv, protected) in [(false, &C7[..]), (true, &C8)] {
        let (mut client, mut server) = (client_at(20), fresh(C1.mirrored()));
        let (_, mut exchange) = send(&mut client, &C4_PLAIN);
        let (_, reply) = receive(&mut server, &C4).unwrap();
        let reply = if has_piv {
            reply.with_partial_iv()
        } else {
            reply
        };
        assert_eq!(answer(&mut server, reply, &C7_PLAIN), protected);
        assert_eq!(read(&client, &mut exchange, protected).unwrap(), C7_PLAIN);
    }
}

#[test]
fn section_6_3_options_are_sent() {
    let cases: [(_, _, &[u8]); 3] = [
        (Parameters::new(&SECRET, &[0x25], &[1]), 5, &hex!("090525")),
        (C1, 0, &hex!("0900")),
        (C1.with_id_context(b"Dalek"), 5, &hex!("19050544616c656b")),
    ];
    for (parameters, number, value) in cases {
        let (wire, _) = send(&mut at(derive(&parameters).unwrap(), number), &C4_PLAIN);
        assert_eq!(option(&wire, OptionNumber::OSCORE), Some(value));
    }
    let mut server = at(derive(&C1.mirrored()).unwrap(), 7);
    let (_, reply) = receive(&mut server, &C4).unwrap();
    let wire = answer(&mut server, reply.with_partial_iv(), &C7_PLAIN);
    assert_eq!(option(&wire, OptionNumber::OSCORE), Some(&hex!("0107")[..]));
}

/// Stores key their rows by it. The value is from Python's `cryptography`.
#[test]
fn the_fingerprint_never_changes() {
    let keys = derive(&C1).unwrap();
    assert_eq!(
        keys.sender_fingerprint().to_string(),
        "823393d2b01ace410edbddcfe840d557"
    );
    assert_eq!(
        derive(&C1.mirrored()).unwrap().recipient_fingerprint(),
        keys.sender_fingerprint()
    );
}

#[test]
fn unusable_parameters_are_refused_by_cause() {
    let long = Parameters::new(&SECRET, b"ab", b"c");
    for (parameters, cause) in [
        (Parameters::new(&[], b"a", b"b"), Misuse::EmptySecret),
        (Parameters::new(&SECRET, b"a", b"a"), Misuse::SameIds),
        (
            Parameters::new(&SECRET, b"a", b"12345678"),
            Misuse::IdTooLong { max: 7 },
        ),
        (
            long.with_aead(AesCcm64_64_128),
            Misuse::IdTooLong { max: 1 },
        ),
        (C1.with_window_size(0), Misuse::WindowSize),
        (C1.with_window_size(257), Misuse::WindowSize),
    ] {
        assert_eq!(derive(&parameters).err(), Some(cause.into()));
    }
    assert!(matches!(
        derive(&C1.with_hkdf(HkdfAes128)),
        Err(Error::Cose(_))
    ));
    let (aead, hkdf) = ((AesCcm16_64_128, &RustCrypto), (HkdfSha256, &RustCrypto));
    assert!(Keys::derive_typed(&C1.with_aead(A128Gcm), aead, hkdf).is_err());
}

#[test]
fn an_id_context_too_long_to_send_works_unsent() {
    let parameters = C1.with_id_context(&[7; 300]);
    let (mut client, mut server) = (fresh(parameters), fresh(parameters.mirrored()));
    let too_long = Misuse::IdContextTooLong { max: 252 };
    assert_eq!(
        try_send(&mut client, &C4_PLAIN).err(),
        Some(too_long.into())
    );
    client.set_sends_id_context(false);
    assert_eq!(refusal(&mut server, &send(&mut client, &C4_PLAIN).0), None);
}

#[test]
fn each_failure_gets_the_response_of_section_8_2() {
    let with_oscore = |value: &[u8], payload| datagram(Code::POST, &[(9, value)], payload);
    let mut forged = numbered(21);
    *forged.last_mut().unwrap() ^= 1;
    let undecodable = (Code::BAD_OPTION, "Failed to decode COSE");
    let not_found = (Code::UNAUTHORIZED, "Security context not found");
    let mut server = fresh(C1.mirrored());
    assert_eq!(refusal(&mut server, &C4), None);
    for (request, (code, diagnostic)) in [
        (with_oscore(&hex!("2901"), b"ciphertext"), undecodable),
        (
            with_oscore(&hex!("0e010203040506"), b"ciphertext"),
            undecodable,
        ),
        (with_oscore(&hex!("0101"), b"ciphertext"), undecodable),
        (with_oscore(&hex!("08"), b"ciphertext"), undecodable),
        (with_oscore(&hex!("0901"), b""), undecodable),
        (
            with_options(&numbered(22), &[(9, &hex!("0916"))]),
            undecodable,
        ),
        (with_oscore(&hex!("090177"), b"ciphertext"), not_found),
        (C6.to_vec(), not_found),
        (C4.to_vec(), (Code::UNAUTHORIZED, "Replay detected")),
        (forged, (Code::BAD_REQUEST, "Decryption failed")),
        (
            with_oscore(&hex!("0901"), b"short"),
            (Code::BAD_REQUEST, "Decryption failed"),
        ),
    ] {
        let response = refusal(&mut server, &request).unwrap().response().unwrap();
        assert_eq!(
            (response.code(), response.payload()),
            (code, diagnostic.as_bytes())
        );
        assert_eq!(response.option(OptionNumber::MAX_AGE), Some(&[][..]));
        assert!(!oscore::is_protected(&response));
    }
}

#[test]
fn a_response_verifies_once_and_only_for_its_request() {
    let mut client = client_at(20);
    let [mut first, mut second] = [(); 2].map(|()| send(&mut client, &C4_PLAIN).1);
    for response in [&C7[..], &C8] {
        assert_eq!(
            read(&client, &mut second, response),
            Err(Error::Verification)
        );
    }
    assert!(read(&client, &mut first, &C7).is_ok());
    for response in [&C7[..], &C8] {
        assert_eq!(read(&client, &mut first, response), Err(Error::Replay));
    }
}

#[test]
fn a_reflected_request_is_neither_request_nor_response() {
    let mut client = client_at(20);
    let (wire, mut exchange) = send(&mut client, &C4_PLAIN);
    assert_eq!(refusal(&mut client, &wire), Some(Error::UnknownContext));
    assert_eq!(
        read(&client, &mut exchange, &wire),
        Err(Error::UnknownContext)
    );
}

#[test]
fn an_authentic_plaintext_that_is_no_request_is_refused() {
    for (plaintext, cause) in [
        (
            &b""[..],
            Malformed::Plaintext(coap_wire::ParseError::Truncated),
        ),
        (
            b"\x01\xff",
            Malformed::Plaintext(coap_wire::ParseError::EmptyPayload),
        ),
        (b"\x00", Malformed::Code),
        (b"\x45", Malformed::Code),
        (b"\x02\x92\x09\x00\xffinner", Malformed::Nested),
    ] {
        let mut client = at(
            derive(&C1).unwrap().with_transform(Substitute(plaintext)),
            0,
        );
        let mut out = [0; 64];
        let (wire, _) = client
            .protect_request(&Message::new(CON, Code::GET), &mut out)
            .unwrap();
        let mut server = fresh(C1.mirrored());
        assert_eq!(refusal(&mut server, wire), Some(cause.into()));
        assert_eq!(refusal(&mut server, wire), Some(Error::Replay));

        // §8.2, step 6, holds for the two steps of a table as well.
        let table = oscore::Table::new();
        table.insert(fresh(C1.mirrored()), ()).unwrap();
        let request = Message::parse(wire).unwrap();
        for expected in [cause.into(), Error::Replay] {
            let mut out = [0; 64];
            let found = table.decrypt_request(&request, &mut out);
            let admitted = found.and_then(|(peer, pending)| peer.lock().admit(pending));
            assert_eq!(admitted.err(), Some(expected));
        }

        // A shared store is asked about the number before the plaintext is read.
        let shared = oscore::Context::shared(derive(&C1.mirrored()).unwrap());
        let mut out = [0; 64];
        let pending = shared.decrypt_request_into(&request, &mut out).unwrap();
        assert_eq!(pending.sequence_number(), 0);
        assert_eq!(pending.assume_not_replayed().err(), Some(cause.into()));
    }
}

#[test]
fn a_short_buffer_says_its_size_and_changes_nothing() {
    let (mut client, mut server) = (client_at(20), fresh(C1.mirrored()));
    let request = Message::parse(&C4_PLAIN).unwrap();
    for len in 0..C4.len() {
        let error = client.protect_request(&request, &mut vec![0; len]).err();
        assert_eq!(error, Some(Error::BufferTooSmall { needed: C4.len() }));
    }
    assert_eq!(
        client.protect_request(&request, &mut [0; 35]).unwrap().0,
        C4
    );

    let error = server
        .unprotect_request_into(&Message::parse(&C4).unwrap(), &mut [0; 12])
        .err();
    assert_eq!(error, Some(Error::BufferTooSmall { needed: 13 }));
    let (_, reply) = receive(&mut server, &C4).unwrap();
    let response = Message::parse(&C7_PLAIN).unwrap();
    let unsent = server
        .protect_response(reply, &response, &mut [0; 31])
        .unwrap_err();
    assert_eq!(unsent.error(), Error::BufferTooSmall { needed: 32 });
    assert_eq!(answer(&mut server, unsent.into_reply(), &C7_PLAIN), C7);
}

#[test]
fn another_context_refuses_a_reply_an_exchange_and_a_lease() {
    let wrong = Error::Misuse(Misuse::WrongContext);
    let (mut client, mut server) = (client_at(20), fresh(C1.mirrored()));
    let (_, mut exchange) = send(&mut client, &C4_PLAIN);
    let (_, mut reply) = receive(&mut server, &C4).unwrap();
    for mut other in [fresh(C3.mirrored()), fresh(C1)] {
        let response = Message::parse(&C7_PLAIN).unwrap();
        let unsent = other
            .protect_response(reply, &response, &mut [0; 64])
            .unwrap_err();
        assert_eq!(unsent.error(), wrong);
        reply = unsent.into_reply();
    }
    assert_eq!(read(&server, &mut exchange, &C7), Err(wrong));
    let lease = oscore::Lease::assume_durable(server.fingerprint(), 0..1);
    assert_eq!(client.add_lease(lease), Err(wrong));
}

#[test]
fn either_ends_keys_decode_both_directions_any_number_of_times() {
    for parameters in [C1, C1.mirrored()] {
        let mut transcript = Transcript::new([C3, parameters].map(|p| derive(&p).unwrap()));
        let mut decode = |peer: u8, wire: &[u8]| {
            let decoded = transcript.decode(peer, &Message::parse(wire).unwrap())?;
            Ok((decoded.context(), decoded.plain().to_vec()))
        };
        let unmatched = Err(Error::Malformed(Malformed::Missing("response's request")));
        assert_eq!(decode(1, &C7), unmatched);
        for _ in 0..2 {
            assert_eq!(decode(1, &C4), Ok((Some(1), C4_PLAIN.into())));
            assert_eq!(decode(1, &numbered(21)), Ok((Some(1), C4_PLAIN.into())));
            assert_eq!(decode(1, &C7), Ok((Some(1), C7_PLAIN.into())));
            assert_eq!(decode(1, &C8), Ok((Some(1), C7_PLAIN.into())));
        }
        assert_eq!(decode(2, &C7), unmatched);
        assert_eq!(decode(1, &C7[..31]), Err(Error::Verification));
        assert_eq!(decode(1, &C4_PLAIN), Ok((None, C4_PLAIN.into())));
    }
}

#[test]
fn debug_shows_no_secret() {
    let server = fresh(C1.mirrored());
    let mut out = [0; 64];
    let pending = server.decrypt_request_into(&Message::parse(&C4).unwrap(), &mut out);
    let settings = oscore::store::Settings::from(C1);
    let shown = format!("{C1:?} {settings:?} {server:?} {:?}", pending.unwrap());
    for secret in [
        "01020304", "1, 2, 3", "ffb14e", "255, 177", "4622d4", "70, 34", "116, 118",
    ] {
        assert!(!shown.contains(secret), "{shown}");
    }
}
