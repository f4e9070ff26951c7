//! Our four steps, from whole datagrams to whole datagrams.

use std::hint::black_box;

use cose_core::CryptoProvider;
use cose_core::alg::{AesCcm16_64_128, AnyAead};
use cose_core::crypto::Aead;
use cose_crypto_rustcrypto::RustCrypto;
use oscore::coap_wire::{Code, Framing, Message, MessageMut, OptionNumber, Type, Writer};
use oscore::{Context, Parameters, rustcrypto};

use crate::{CLIENT_ID, PATH, SALT, SECRET, SERVER_ID};

/// Room for all of a datagram but its payload.
const HEADROOM: usize = 512;

/// The client's context and the server's, with the AEAD chosen at run time.
pub fn pair(client_id: &[u8], salt: &[u8]) -> [rustcrypto::Context; 2] {
    let client = Parameters::new(&SECRET, client_id, SERVER_ID).with_salt(salt);
    [client, client.mirrored()]
        .map(|parameters| Context::from_unused_keys(rustcrypto::derive(&parameters).unwrap()))
}

/// A request whose path has this many segments.
pub fn request(segments: usize, payload: &[u8]) -> Vec<u8> {
    let framing = Framing::Udp {
        kind: Type::Confirmable,
        message_id: 0x5d1f,
    };
    let mut buffer = vec![0; HEADROOM + payload.len()];
    let mut writer = Writer::new(&mut buffer, framing, Code::POST, b"tokn");
    for _ in 0..segments {
        writer.option(OptionNumber::URI_PATH, PATH);
    }
    writer.payload(payload);
    writer.finish().unwrap().to_vec()
}

/// Checks a request that the server has verified, and gives the response to it.
pub fn serve<'a>(request: &Message<'a>, payload: &'a [u8]) -> Message<'a> {
    assert!(request.code() == Code::POST && request.payload() == payload);
    assert!(request.option(OptionNumber::URI_PATH) == Some(PATH));
    let response = Message::new(request.framing(), Code::CHANGED);
    response.in_reply_to(request).with_payload(payload)
}

/// Checks a response that the client has verified.
pub fn check(response: &Message<'_>, payload: &[u8]) {
    assert!(response.code() == Code::CHANGED && response.payload() == payload);
}

/// The four calls of a round trip to the provider, and nothing else.
pub fn primitive(payload: &[u8]) -> impl FnMut() {
    let aead = AnyAead::from(AesCcm16_64_128);
    let key = RustCrypto.import(aead, &SECRET[..]).unwrap();
    let request = [b"\x02\xb3", PATH, b"\xff", payload].concat();
    let mut texts = [request, [b"\x44\xff", payload].concat()];
    move || {
        let (key, nonce, aad) = black_box((&key, &[1; 13][..], &[2; 24][..]));
        for text in &mut texts {
            let mut tag = [0; 8];
            key.seal(nonce, aad, text, &mut tag).unwrap();
            key.open(nonce, aad, black_box(text), &tag).unwrap();
        }
    }
}

/// The four steps, for a request whose path has this many segments.
pub fn round_trip(segments: usize, payload: &[u8]) -> impl FnMut() {
    let [mut client, mut server] = pair(CLIENT_ID, SALT);
    let datagram = request(segments, payload);
    let [mut up, mut down] = [(); 2].map(|()| vec![0; HEADROOM + payload.len()]);
    move || {
        let request = Message::parse(black_box(&datagram)).unwrap();
        let (wire, mut exchange) = client.protect_request(&request, &mut up).unwrap();

        let wire = MessageMut::parse(black_box(wire)).unwrap();
        let (request, reply) = server.unprotect_request(wire).unwrap();
        let response = serve(&request, black_box(payload));
        let wire = server.protect_response(reply, &response, &mut down);

        let wire = MessageMut::parse(black_box(wire.unwrap())).unwrap();
        let response = client.unprotect_response(&mut exchange, wire).unwrap();
        check(&response, payload);
    }
}
