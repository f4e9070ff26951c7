//! Long bodies.

use coap_wire::{Block, Framing, Message, OptionNumber as N, Type, Uint};
use oscore::block::{self, Progress, Reassembler};
use oscore::rustcrypto;
use oscore_net::{Client, Code, Error, Response};
use tokio::net::UdpSocket;

use crate::rig::*;

#[tokio::test]
async fn bodies_around_the_block_size_go_both_ways() {
    let (server, client) = (builder().bind(LOOPBACK, mirror).await.unwrap(), client());
    for scheme in SCHEMES {
        for len in [0, 1023, 1024, 1025, 2048, 30_000] {
            let response = client.send(post(&uri(scheme, &server), body(len))).await;
            assert_eq!(response.unwrap().payload(), body(len), "{scheme} {len}");
        }
    }
}

#[tokio::test]
async fn transfers_to_one_resource_do_not_mix() {
    let handler =
        async |request: oscore_net::Request, _| Response::content(request.payload().repeat(3));
    let (server, client) = (builder().bind(LOOPBACK, handler).await.unwrap(), client());
    let check = async |byte: u8, len| {
        let response = client
            .send(post(&uri("coap", &server), vec![byte; len]))
            .await;
        assert_eq!(response.unwrap().payload(), vec![byte; 3 * len]);
    };
    tokio::join!(check(1, 900), check(2, 900), check(3, 5000), check(4, 5000));
}

#[tokio::test]
async fn body_over_a_limit_is_refused_by_name() {
    let server = builder()
        .max_body_len(5000)
        .bind(LOOPBACK, mirror)
        .await
        .unwrap();
    let client = Client::builder().max_body_len(3000).build(context(CLIENT));
    let send = |len| client.send(post(&uri("coap", &server), body(len)));
    assert_eq!(send(3000).await.unwrap().code(), Code::CONTENT);
    assert!(matches!(
        send(5000).await,
        Err(Error::TooLarge { limit: 3000, .. })
    ));
    let refused = send(5001).await.unwrap();
    assert_eq!(refused.code(), Code::REQUEST_ENTITY_TOO_LARGE);
    assert_eq!(refused.payload(), b"A body has at most 5000 bytes");
}

fn confirmable(message_id: u16) -> Framing {
    let kind = Type::Confirmable;
    Framing::Udp { kind, message_id }
}

/// The test is the proxy that cuts the request up, and asks for the response in pieces.
#[tokio::test]
async fn server_takes_and_gives_outer_blocks() {
    let server = patient().bind(LOOPBACK, mirror).await.unwrap();
    let (probe, mut client) = (Probe::new(server.local_addr()).await, bare_client());
    let (payload, mut buffer) = (body(200), [0; 512]);
    let request = Message::new(confirmable(0), Code::POST).with_payload(&payload);
    let (protected, mut exchange) = client.protect_request(&request, &mut buffer).unwrap();
    let protected = Message::parse(protected).unwrap();
    let ask = async |id, block1: Option<Block>, block2: u32, payload| {
        let block1 = block1.map(|block| Uint::new(block.into()));
        let block2 = Uint::new(Block::new(block2, false, 64).unwrap().into());
        let mut options = vec![
            (N::OSCORE, protected.option(N::OSCORE).unwrap()),
            (N::BLOCK2, block2.as_bytes()),
        ];
        options.extend(block1.as_ref().map(|value| (N::BLOCK1, value.as_bytes())));
        probe
            .ask(&datagram(id, Code::POST, &options, payload))
            .await
    };

    let (first, rest) = protected.payload().split_at(128);
    assert_eq!(
        code(&ask(1, Block::new(0, true, 128), 0, first).await),
        Code::CONTINUE
    );
    let mut answer = ask(2, Block::new(1, false, 128), 0, rest).await;
    assert_eq!(
        Message::parse(&answer).unwrap().option(N::BLOCK1),
        Some(&[0x13][..])
    );
    let mut reassembler = Reassembler::new([0; 512]);
    for number in 1..=4u16 {
        if let Progress::Whole(whole) = reassembler.push(&Message::parse(&answer).unwrap()).unwrap()
        {
            assert_eq!(
                client
                    .unprotect_response(&mut exchange, whole)
                    .unwrap()
                    .payload(),
                payload
            );
            return assert_eq!(number, 4);
        }
        answer = ask(2 + number, None, number.into(), &[]).await;
    }
    panic!("the response never ended");
}

/// The test is a proxy that wants proof of the client's address, and then cuts the response up.
#[tokio::test]
async fn client_answers_an_outer_echo_and_fetches_outer_blocks() {
    let socket = UdpSocket::bind(LOOPBACK).await.unwrap();
    let proxy = format!("coap://{}", socket.local_addr().unwrap());
    let client = Client::builder()
        .proxy(&proxy)
        .unwrap()
        .build(context(CLIENT));
    let serve = async {
        let mut server =
            oscore::Context::from_unused_keys(rustcrypto::derive(&CLIENT.mirrored()).unwrap());
        let (mut protected, mut buffer, mut out) = (Vec::new(), [0; 512], [0; 512]);
        loop {
            let (len, from) = socket.recv_from(&mut buffer).await.unwrap();
            let request = Message::parse(&buffer[..len]).unwrap();
            let target =
                [N::PROXY_SCHEME, N::URI_HOST, N::URI_PORT].map(|n| request.option(n).unwrap());
            assert_eq!(target, [&b"coaps"[..], b"origin.invalid", &[99]]);
            if request.option(N::ECHO) != Some(b"proof") {
                let challenge = datagram(0, Code::UNAUTHORIZED, &[(N::ECHO, b"proof")], b"");
                let challenge = Message::parse(&challenge).unwrap().in_reply_to(&request);
                socket
                    .send_to(challenge.write_to(&mut out).unwrap(), from)
                    .await
                    .unwrap();
                continue;
            }
            if protected.is_empty() {
                let (_, reply) = server.unprotect_request_into(&request, &mut out).unwrap();
                let payload = body(200);
                let response = Message::new(Framing::Tcp, Code::CONTENT).with_payload(&payload);
                protected = server
                    .protect_response(reply, &response, &mut out)
                    .unwrap()
                    .to_vec();
            }
            let number = request
                .option(N::BLOCK2)
                .map_or(0, |value| Block::parse(value).unwrap().number());
            let whole = Message::parse_tcp(&protected)
                .unwrap()
                .in_reply_to(&request);
            socket
                .send_to(block::write(&whole, number, 64, &mut out).unwrap(), from)
                .await
                .unwrap();
        }
    };
    tokio::select! {
        response = client.get("coaps://origin.invalid:99/") => assert_eq!(response.unwrap().payload(), body(200)),
        () = serve => {}
    }
}
