//! A layer of the application's between CoAP and UDP.

use std::net::SocketAddr;

use oscore_net::{Client, CodecError, DatagramCodec};

use crate::rig::{CLIENT, LOOPBACK, Probe, SCHEMES, body, builder, context, mirror, post, uri};

/// Sends each message backwards, after a mark.
struct Backwards;

impl DatagramCodec for Backwards {
    fn encode(&self, _: SocketAddr, message: &[u8]) -> Result<Vec<u8>, CodecError> {
        Ok(b"<".iter().chain(message.iter().rev()).copied().collect())
    }

    fn decode(&self, _: SocketAddr, datagram: &[u8]) -> Result<Vec<u8>, CodecError> {
        assert_ne!(datagram, b"panic");
        let backwards = datagram.strip_prefix(b"<").ok_or("it has no mark")?;
        Ok(backwards.iter().rev().copied().collect())
    }
}

#[tokio::test]
async fn long_body_passes_through_the_codecs_of_both_ends() {
    let server = builder().datagram_codec(Backwards);
    let server = server.bind(LOOPBACK, mirror).await.unwrap();
    let client = Client::builder().datagram_codec(Backwards);
    let client = client.build(context(CLIENT));
    for scheme in SCHEMES {
        let response = client.send(post(&uri(scheme, &server), body(3000))).await;
        assert_eq!(response.unwrap().payload(), body(3000));
    }
}

#[tokio::test]
async fn datagram_on_which_the_codec_fails_is_dropped() {
    let server = builder().datagram_codec(Backwards);
    let server = server.bind(LOOPBACK, mirror).await.unwrap();
    let probe = Probe::new(server.local_addr()).await;
    // RFC 7252 §4.3: an empty Confirmable message gets a Reset.
    probe.send(b"\x40\x00\x00\x01").await;
    probe.send(b"panic").await;
    assert_eq!(probe.ask(b"<\x02\x00\x00\x40").await, b"<\x02\x00\x00\x70");
}
