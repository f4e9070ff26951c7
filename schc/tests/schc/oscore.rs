//! Inner and outer compression around OSCORE, with the messages and rules of RFC 8824 §7.3.

use oscore::coap_wire::Message;
use oscore::{Context, Parameters, rustcrypto};
use schc::Error::BufferTooSmall;
use schc::oscore::{
    Compression, Error, protect_request, protect_response, unprotect_request, unprotect_response,
};

use crate::rfc8824::{CONTENT, GET, INNER, OUTER};

const DEVICE: Compression = Compression::device(INNER, OUTER);
const SERVER: Compression = Compression::gateway(INNER, OUTER);

fn contexts() -> [Context<impl oscore::cose_core::crypto::Aead, Compression>; 2] {
    let parameters = Parameters::new(b"sixteen byte key", b"client", b"server");
    [(parameters, DEVICE), (parameters.mirrored(), SERVER)].map(|(parameters, compression)| {
        Context::from_unused_keys(
            rustcrypto::derive(&parameters)
                .unwrap()
                .with_transform(compression),
        )
    })
}

/// The figures' ciphertexts are from before RFC 8613, so only what precedes them compares.
#[test]
fn round_trip_has_the_sizes_of_figures_14_and_15_and_does_not_allocate() {
    let [mut device, mut server] = contexts();
    let (get, content) = (
        Message::parse(GET).unwrap(),
        Message::parse(CONTENT).unwrap(),
    );
    let (mut sent, mut received) = ([0; 256], [0; 256]);
    let allocations = allocation_counter::measure(|| {
        let (packet, mut exchange) = protect_request(&mut device, &get, &mut sent).unwrap();
        assert_eq!((packet.len(), &packet[..2]), (12, &[0x00, 0x14][..]));
        let (request, reply) = unprotect_request(&mut server, packet, &mut received).unwrap();
        assert_eq!(request, get);

        let packet = protect_response(&mut server, reply, &content, &mut sent).unwrap();
        assert_eq!(
            (packet.len(), packet[0], packet[1] >> 1),
            (16, 0x00, 0x14 >> 1)
        );
        let response = unprotect_response(&device, &mut exchange, packet, &mut received);
        assert_eq!(response.unwrap(), content);
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn tampered_and_replayed_packets_are_refused() {
    let [mut device, mut server] = contexts();
    let mut out = [0; 256];
    let packet = protect_request(&mut device, &Message::parse(GET).unwrap(), &mut out)
        .unwrap()
        .0
        .to_vec();
    let mut tampered = packet.clone();
    tampered[5] ^= 1;
    let mut refusal = |packet: &Vec<u8>| unprotect_request(&mut server, packet, &mut out).err();
    assert_eq!(
        refusal(&tampered),
        Some(Error::Oscore(oscore::Error::Verification))
    );
    assert_eq!(refusal(&packet), None);
    assert_eq!(refusal(&packet), Some(Error::Oscore(oscore::Error::Replay)));
}

#[test]
fn short_buffer_spends_nothing_and_is_told_a_size_that_does() {
    let (get, content) = (
        Message::parse(GET).unwrap(),
        Message::parse(CONTENT).unwrap(),
    );
    let [mut device, mut server] = contexts();
    let mut out = [0; 1024];
    let first = protect_request(&mut device, &get, &mut out)
        .unwrap()
        .0
        .to_vec();
    for len in 0..100 {
        let [mut device, _] = contexts();
        if let Err(error) = protect_request(&mut device, &get, &mut out[..len]) {
            let Error::Schc(BufferTooSmall { needed }) = error else {
                panic!("{error}")
            };
            assert_eq!(
                *protect_request(&mut device, &get, &mut out[..needed])
                    .unwrap()
                    .0,
                first
            );
        }
    }
    let (_, reply) = unprotect_request(&mut server, &first, &mut out).unwrap();
    let reply = protect_response(&mut server, reply, &content, &mut out[..60])
        .unwrap_err()
        .into_reply();
    assert!(protect_response(&mut server, reply.unwrap(), &content, &mut out).is_ok());
}

#[test]
fn loaded_rules_serve_on_another_thread() {
    let [inner, outer] =
        [INNER, OUTER].map(|rules| std::sync::Arc::new(schc::RuleSet::from(rules)));
    let parameters = Parameters::new(b"sixteen byte key", b"server", b"client");
    let keys = rustcrypto::derive(&parameters).unwrap();
    let mut server =
        Context::from_unused_keys(keys.with_transform(Compression::gateway(inner, outer)));
    let ([mut device, _], get) = (contexts(), Message::parse(GET).unwrap());
    let packet = protect_request(&mut device, &get, &mut [0; 256])
        .unwrap()
        .0
        .to_vec();
    let serve = move || {
        let mut out = [0; 256];
        let (request, _) = unprotect_request(&mut server, &packet, &mut out).unwrap();
        assert_eq!(request, Message::parse(GET).unwrap());
    };
    std::thread::spawn(serve).join().unwrap();
}
