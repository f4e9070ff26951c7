//! The protocol uses no heap.

use coap_wire::{Message, MessageMut};
use cose_crypto_rustcrypto::RustCrypto;
use oscore::alg::{AesCcm16_64_128, HkdfSha256};
use oscore::{Context, Keys, Parameters, rustcrypto};

use crate::ends::*;

fn round_trip<K: cose_core::crypto::Aead>(derive: impl Fn(&Parameters<'_>) -> Keys<K>) {
    let request = datagram(coap_wire::Code::PUT, &[(35, b"coap://h/a/b?c")], &[7; 1024]);
    let counted = allocation_counter::measure(|| {
        let mut client = Context::from_unused_keys(derive(&C3));
        let mut server = Context::from_unused_keys(derive(&C3.mirrored()));
        let (mut up, mut down) = ([0; 1152], [0; 1152]);
        let request = Message::parse(&request).unwrap();
        let (wire, mut exchange) = client.protect_request(&request, &mut up).unwrap();
        let (request, reply) = server
            .unprotect_request(MessageMut::parse(wire).unwrap())
            .unwrap();
        let response = Message::parse(&C7_PLAIN)
            .unwrap()
            .with_payload(request.payload());
        let wire = server
            .protect_response(reply, &response, &mut down)
            .unwrap();
        let received = client.unprotect_response(&mut exchange, MessageMut::parse(wire).unwrap());
        assert_eq!(received, Ok(response));
    });
    assert_eq!(counted.count_total, 0);
}

#[test]
fn derivation_and_a_round_trip_do_not_allocate() {
    round_trip(|parameters| rustcrypto::derive(parameters).unwrap());
    let (aead, hkdf) = ((AesCcm16_64_128, &RustCrypto), (HkdfSha256, &RustCrypto));
    round_trip(|parameters| Keys::derive_typed(parameters, aead, hkdf).unwrap());
}

#[test]
fn a_context_in_the_table_takes_at_most_640_bytes() {
    const CONTEXTS: u16 = 1000;
    // Peers told apart by their IDs, and by their ID Contexts.
    for by_id in [true, false] {
        let table = oscore::Table::new();
        let counted = allocation_counter::measure(|| {
            for id in (0..CONTEXTS).map(u16::to_be_bytes) {
                let by_kid = Parameters::new(&SECRET, &[], &id).with_salt(&id);
                let parameters = if by_id {
                    by_kid
                } else {
                    C1.with_id_context(&id)
                };
                table.insert(fresh(parameters), ()).unwrap();
            }
        });
        let each = counted.bytes_current / i64::from(CONTEXTS);
        assert!(each <= 640, "{each} bytes");
    }
}
