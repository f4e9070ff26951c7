//! The adapters for other CoAP stacks.

#[cfg(feature = "coap-lite")]
mod lite {
    use coap_lite::{CoapOption, Packet};
    use coap_wire::Code;
    use oscore::coap_lite::Packets;
    use oscore::{Context, Error, Lease, Stateful, SystemRng};

    use crate::ends::*;

    fn packet(datagram: &[u8]) -> Packet {
        Packet::from_bytes(datagram).unwrap()
    }

    #[test]
    fn c4_and_c7_are_reproduced_as_packets() {
        let (mut client, mut server) = (client_at(20), pair().1);
        let (mut client, mut server) = (Packets::new(&mut client), Packets::new(&mut server));
        let (protected, mut exchange) = client.protect_request(&packet(&C4_PLAIN)).unwrap();
        assert_eq!(protected, packet(&C4));
        let (request, reply) = server.unprotect_request(&protected).unwrap();
        assert_eq!(request, packet(&C4_PLAIN));
        assert_eq!(
            server.protect_response(reply, &packet(&C7_PLAIN)).unwrap(),
            packet(&C7)
        );
        assert_eq!(
            client.unprotect_response(&mut exchange, &packet(&C7)),
            Ok(packet(&C7_PLAIN))
        );
    }

    #[test]
    fn a_large_registration_gets_through_echo_and_is_notified() {
        let mut server = Context::resume(oscore::rustcrypto::derive(&C1.mirrored()).unwrap());
        server
            .add_lease(Lease::assume_durable(server.fingerprint(), 0..2))
            .unwrap();
        let mut client = pair().0;
        let (mut client, mut server) = (Packets::new(&mut client), Packets::new(&mut server));
        let request = packet(&datagram(
            Code::FETCH,
            &[(6, b""), (2048, &[7; 500])],
            b"query",
        ));

        let (protected, mut first) = client.protect_request(&request).unwrap();
        let Err(Error::WindowUnknown(challenge)) = server.unprotect_request(&protected) else {
            panic!("the request was not challenged");
        };
        let challenge = server
            .protect_challenge(challenge, &protected, &mut SystemRng)
            .unwrap();
        client.unprotect_response(&mut first, &challenge).unwrap();
        let (protected, mut second) = client.protect_retry(&first, &request).unwrap();
        let (received, reply) = server.unprotect_request(&protected).unwrap();
        assert_eq!(
            received.get_option(CoapOption::Unknown(2048)),
            request.get_option(CoapOption::Unknown(2048))
        );

        let notification = packet(&datagram(Code::CONTENT, &[(6, b"")], b"21.5"));
        let protected = server
            .protect_notification(reply.observer().unwrap(), &notification)
            .unwrap();
        assert_eq!(
            client.unprotect_response(&mut second, &protected),
            Ok(notification)
        );
    }
}

#[cfg(feature = "coap-message")]
#[test]
fn c4_verifies_through_the_traits_of_coap_message() {
    use coap_wire::{Framing, Message};
    use oscore::coap_message::{read, write};

    use crate::ends::{C4, C4_PLAIN, pair};

    let mut theirs = coap_message_implementations::heap::HeapMessage::new();
    let Ok(()) = write(&Message::parse(&C4).unwrap(), &mut theirs);
    let mut buffer = [0; 64];
    let (request, _) = pair()
        .1
        .unprotect_request(read(&theirs, &mut buffer).unwrap())
        .unwrap();
    let expected = Message::parse(&C4_PLAIN).unwrap();
    assert_eq!(
        request,
        expected.with_framing(Framing::Plaintext).with_token(&[])
    );
}
