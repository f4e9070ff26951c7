//! TCP connections and their signaling.

use coap_wire::{Message, tcp_frame_len};
use hex_literal::hex;
use oscore_net::limits::{IDLE_CONNECTION_LIFETIME, UNVERIFIED_CONNECTION_LIFETIME};
use oscore_net::{Client, Code, Error, Server};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::rig::*;

const CSM: [u8; 2] = hex!("00e1");

/// RFC 8323 §5.7, Figures 11 and 12.
const PING: [u8; 3] = hex!("01e242");
const PONG: [u8; 3] = hex!("01e342");

/// The next frame, or `None` at the end of the stream.
async fn frame(stream: &mut TcpStream) -> Option<Vec<u8>> {
    let mut frame = Vec::new();
    while tcp_frame_len(&frame).unwrap() != Some(frame.len()) {
        frame.push(soon(stream.read_u8()).await.ok()?);
    }
    Some(frame)
}

async fn next_code(stream: &mut TcpStream) -> Option<Code> {
    Some(Message::parse_tcp(&frame(stream).await?).unwrap().code())
}

async fn connect(server: &Server) -> TcpStream {
    let mut stream = TcpStream::connect(server.local_addr()).await.unwrap();
    assert_eq!(next_code(&mut stream).await, Some(Code::CSM));
    stream
}

async fn skip(time: std::time::Duration) {
    tokio::time::pause();
    tokio::time::advance(time).await;
    tokio::time::resume();
}

#[tokio::test]
async fn ping_gets_a_pong_and_an_empty_message_nothing() {
    let server = builder().bind(LOOPBACK, mirror).await.unwrap();
    let mut stream = connect(&server).await;
    for byte in [&CSM[..], &[0, 0], &PING].concat() {
        stream.write_u8(byte).await.unwrap();
    }
    assert_eq!(frame(&mut stream).await.unwrap(), PONG);
}

#[tokio::test]
async fn breach_of_the_protocol_aborts_the_connection() {
    let server = builder().bind(LOOPBACK, mirror).await.unwrap();
    let cases: [&[u8]; 4] = [
        &PING,                        // no CSM
        &hex!("10e1 10"),             // a critical option in the CSM
        &hex!("00e1 1001 ff"),        // a payload marker and no payload
        &hex!("00e1 f0 7fffffff 01"), // two gigabytes announced
    ];
    for case in cases {
        let mut stream = connect(&server).await;
        stream.write_all(case).await.unwrap();
        assert_eq!(next_code(&mut stream).await, Some(Code::ABORT), "{case:x?}");
        assert_eq!(next_code(&mut stream).await, None);
    }
}

#[tokio::test]
async fn unverified_connections_give_way_and_verified_ones_do_not() {
    let server = builder()
        .max_connections(1)
        .bind(LOOPBACK, mirror)
        .await
        .unwrap();
    let (client, uri) = (client(), uri("coap+tcp", &server));
    let mut stranger = connect(&server).await;
    client.get(&uri).await.unwrap();
    assert_eq!(next_code(&mut stranger).await, None);

    let late = Client::builder().build_unprotected().get(&uri).await;
    assert!(matches!(late, Err(Error::Disconnected)));
    client.get(&uri).await.unwrap();
}

#[tokio::test]
async fn unverified_connection_expires() {
    let server = builder().bind(LOOPBACK, mirror).await.unwrap();
    let mut stream = connect(&server).await;
    skip(UNVERIFIED_CONNECTION_LIFETIME / 10).await;
    stream.write_all(&[&CSM[..], &PING].concat()).await.unwrap();
    assert_eq!(next_code(&mut stream).await, Some(Code::PONG));
    skip(UNVERIFIED_CONNECTION_LIFETIME).await;
    assert_eq!(next_code(&mut stream).await, Some(Code::RELEASE));
    assert_eq!(next_code(&mut stream).await, None);
}

#[tokio::test]
async fn client_connects_again_after_its_connection_has_expired() {
    let handler = async |_, peer: oscore_net::Peer| {
        oscore_net::Response::content(peer.unverified_address().to_string())
    };
    let server = builder().bind(LOOPBACK, handler).await.unwrap();
    let (client, uri) = (client(), uri("coap+tcp", &server));
    let address = async || client.get(&uri).await.unwrap().into_payload();
    let first = address().await;
    skip(2 * UNVERIFIED_CONNECTION_LIFETIME).await;
    assert_eq!(address().await, first);
    skip(IDLE_CONNECTION_LIFETIME).await;
    assert_ne!(address().await, first);
}
