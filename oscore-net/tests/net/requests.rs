//! Single requests.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use coap_wire::{Framing, Message, MessageMut};
use hex_literal::hex;
use oscore::{Parameters, Transform, TransformError, rustcrypto};
use oscore_net::{Client, Code, Context, Error, OptionNumber, Peer, Request, Response, Server};
use tokio::net::UdpSocket;
use tokio::sync::Notify;

use crate::rig::*;

#[tokio::test]
async fn handler_gets_the_plain_request_and_the_peer() {
    let handler = async |request: Request, peer: Peer| {
        let query: Vec<_> = request.query().collect();
        let (code, path, format) = (request.code(), request.path(), request.content_format());
        let (name, id) = (peer.name(), peer.id());
        Response::content(format!("{name} {id:?} {code} {path} {query:?} {format:?}"))
    };
    let (server, client) = (builder().bind(LOOPBACK, handler).await.unwrap(), client());
    for scheme in SCHEMES {
        let request =
            post(&(uri(scheme, &server) + "/a/b%2Fc/%25%ff?x=1&y"), "").with_content_format(60);
        for request in [request.clone(), request.non_confirmable()] {
            let response = client.send(request).await.unwrap();
            let expected = r#"client [0] 0.02 POST /a/b%2Fc/%25%FF ["x=1", "y"] Some(60)"#;
            assert_eq!(response.payload(), expected.as_bytes());
        }
    }
}

/// RFC 8613 Appendix C.1.2, C.4 and C.7.
#[tokio::test]
async fn retransmission_gets_the_same_bytes_and_a_replay_gets_none() {
    let (secret, salt) = (
        hex!("0102030405060708090a0b0c0d0e0f10"),
        hex!("9e7ca92223786340"),
    );
    let request = hex!("44025d1f00003974396c6f63616c686f7374620914ff612f1092f1776f1c1668b3825e");
    let response = hex!("64445d1f0000397490ffdbaad1e9a7e7b2a813d3c31524378303cdafae119106");
    let handled = Arc::new(AtomicU32::new(0));
    let count = Arc::clone(&handled);
    let handler = move |_, _| {
        count.fetch_add(1, Ordering::SeqCst);
        async { Response::content("Hello World!") }
    };
    let server = patient().context(
        "C.1",
        context(Parameters::new(&secret, &[1], &[]).with_salt(&salt)),
    );
    let server = server.bind(LOOPBACK, handler).await.unwrap();

    let probe = Probe::new(server.local_addr()).await;
    assert_eq!(probe.ask(&request).await, response);
    assert_eq!(probe.ask(&request).await, response);
    let other = Probe::new(server.local_addr()).await;
    assert_eq!(code(&other.ask(&request).await), Code::UNAUTHORIZED);
    assert_eq!(handled.load(Ordering::SeqCst), 1);
}

#[tokio::test]
async fn contexts_come_and_go_while_the_server_runs() {
    let handler = async |_, peer: Peer| Response::content(peer.name());
    let server = builder().bind(LOOPBACK, handler).await.unwrap();
    let uri = uri("coap", &server);
    let same_ids = Parameters::new(b"another long key", &[0], &[1]);
    let with_id_context = CLIENT.with_id_context(b"fleet");

    for (name, parameters) in [("same IDs", same_ids), ("ID Context", with_id_context)] {
        let client = Client::new(context(parameters));
        assert_eq!(refusal(client.get(&uri).await).class(), 4);
        server
            .add_context(name, context(parameters.mirrored()))
            .unwrap();
        assert_eq!(client.get(&uri).await.unwrap().payload(), name.as_bytes());
        assert!(server.remove_context(name).await.unwrap());
        assert_eq!(refusal(client.get(&uri).await).class(), 4);
        assert!(!server.remove_context(name).await.unwrap());
    }
    assert_eq!(client().get(&uri).await.unwrap().payload(), b"client");
}

#[tokio::test]
async fn name_or_keys_are_not_taken_twice() {
    let server = builder().bind(LOOPBACK, mirror).await.unwrap();
    let cases = [
        ("client", Parameters::new(b"another long key", &[1], &[0])),
        (
            "same Sender Key",
            Parameters::new(b"sixteen byte key", &[1], &[2]),
        ),
        (
            "same Recipient Key",
            Parameters::new(b"sixteen byte key", &[2], &[0]),
        ),
    ];
    for (name, parameters) in cases {
        let added = server.add_context(name, context(parameters));
        assert!(matches!(added, Err(Error::Conflict { .. })), "{name}");
    }
}

#[tokio::test]
async fn slow_response_comes_separately_and_holds_up_no_other() {
    let go = Arc::new(Notify::new());
    let handler = move |request: Request, _| {
        let go = Arc::clone(&go);
        async move {
            match request.payload() {
                b"wait" => go.notified().await,
                _ => go.notify_one(),
            }
            Response::content(request.into_payload())
        }
    };
    let server = builder()
        .ack_timeout(Duration::from_millis(50))
        .max_retransmit(16);
    let (server, client) = (server.bind(LOOPBACK, handler).await.unwrap(), client());
    for scheme in SCHEMES {
        let uri = uri(scheme, &server);
        let (slow, quick) =
            tokio::join!(biased; client.send(post(&uri, "wait")), client.send(post(&uri, "go")));
        assert_eq!(slow.unwrap().payload(), b"wait");
        assert_eq!(quick.unwrap().payload(), b"go");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn many_requests_at_once_stay_within_the_replay_window() {
    let (server, client) = (builder().bind(LOOPBACK, mirror).await.unwrap(), client());
    for scheme in SCHEMES {
        let mut tasks = tokio::task::JoinSet::new();
        for number in 0..200u8 {
            let (client, request) = (client.clone(), post(&uri(scheme, &server), [number]));
            tasks.spawn(async move {
                assert_eq!(client.send(request).await.unwrap().payload(), [number])
            });
        }
        tasks.join_all().await;
    }
}

#[tokio::test]
async fn faulty_handler_gives_a_protected_error() {
    let handler = async |request: Request, _| match request.payload() {
        b"panic" => std::panic::resume_unwind(Box::new(())),
        _ => Response::new(Code::GET),
    };
    let (server, client) = (builder().bind(LOOPBACK, handler).await.unwrap(), client());
    for payload in ["panic", "wrong code"] {
        let response = client.send(post(&uri("coap", &server), payload)).await;
        assert_eq!(response.unwrap().code(), Code::INTERNAL_SERVER_ERROR);
    }
}

#[tokio::test]
async fn critical_option_must_be_understood() {
    let server = builder().understand(OptionNumber::new(65001));
    let (server, client) = (server.bind(LOOPBACK, mirror).await.unwrap(), client());
    let cases = [
        (65000, Code::CONTENT),
        (65001, Code::CONTENT),
        (65003, Code::BAD_OPTION),
        (39, Code::PROXYING_NOT_SUPPORTED),
    ];
    for (number, code) in cases {
        let request = post(&uri("coap", &server), "").with_option(number.into(), "x");
        assert_eq!(client.send(request).await.unwrap().code(), code, "{number}");
    }
}

#[tokio::test]
async fn no_response_option_leaves_only_the_acknowledgement() {
    let server = patient().bind(LOOPBACK, mirror).await.unwrap();
    let (probe, mut client) = (Probe::new(server.local_addr()).await, bare_client());
    for (unwanted, answer) in [(2, Code::EMPTY), (24, Code::CHANGED)] {
        let request = datagram(
            1,
            Code::GET,
            &[(OptionNumber::NO_RESPONSE, &[unwanted])],
            b"",
        );
        let mut buffer = [0; 64];
        let (request, _) = client
            .protect_request(&Message::parse(&request).unwrap(), &mut buffer)
            .unwrap();
        assert_eq!(code(&probe.ask(request).await), answer);
    }
}

#[tokio::test]
async fn shutdown_lets_a_request_finish() {
    let (entered, go) = (Arc::new(Notify::new()), Arc::new(Notify::new()));
    for scheme in SCHEMES {
        let signals = (Arc::clone(&entered), Arc::clone(&go));
        let handler = move |_, _| {
            let (entered, go) = signals.clone();
            async move {
                entered.notify_one();
                go.notified().await;
                Response::content("done")
            }
        };
        let (server, client) = (builder().bind(LOOPBACK, handler).await.unwrap(), client());
        let uri = uri(scheme, &server);
        let stop = async {
            entered.notified().await;
            tokio::join!(biased; server.shutdown(), async { go.notify_one() }).0
        };
        let (response, stopped) = tokio::join!(client.get(&uri), stop);
        assert_eq!(response.unwrap().payload(), b"done");
        stopped.unwrap();
    }
}

#[tokio::test(start_paused = true)]
async fn silent_server_gets_the_same_datagram_five_times() {
    let silent = std::net::UdpSocket::bind(LOOPBACK).unwrap();
    let result = client()
        .get(&format!("coap://{}", silent.local_addr().unwrap()))
        .await;
    assert!(matches!(result, Err(Error::TimedOut)));
    silent
        .set_read_timeout(Some(Duration::from_millis(200)))
        .unwrap();
    let mut buffer = [0; 64];
    let receive = || {
        silent
            .recv(&mut buffer)
            .ok()
            .map(|len| buffer[..len].to_vec())
    };
    let received: Vec<_> = std::iter::from_fn(receive).collect();
    assert_eq!(received, vec![received[0].clone(); 5]);
}

#[tokio::test]
async fn unprotected_success_is_no_response() {
    let forger = UdpSocket::bind(LOOPBACK).await.unwrap();
    let (client, uri) = (client(), format!("coap://{}", forger.local_addr().unwrap()));
    let forge = async {
        let mut buffer = [0; 64];
        let (len, from) = forger.recv_from(&mut buffer).await.unwrap();
        let request = MessageMut::parse(&mut buffer[..len]).unwrap();
        let forged = Message::new(Framing::Tcp, Code::CONTENT).with_payload(b"forged");
        let forged = forged.in_reply_to(&request.as_message());
        forger
            .send_to(forged.write_to(&mut [0; 64]).unwrap(), from)
            .await
            .unwrap();
    };
    let (result, ()) = tokio::join!(client.get(&uri), forge);
    assert!(!format!("{result:?}").contains("forged"));
    assert_eq!(refusal(result), Code::CONTENT);
}

#[tokio::test]
async fn request_that_cannot_be_sent_says_why() {
    let client = client();
    assert!(matches!(client.get("/path").await, Err(Error::Uri(_))));
    assert!(matches!(
        client.get("coaps://127.0.0.1").await,
        Err(Error::Scheme(_))
    ));
    assert!(matches!(
        Request::new(Code::CONTENT, "coap://[::1]"),
        Err(Error::Misuse(_))
    ));
    assert!(matches!(
        Client::builder().proxy("coap://[::1]/a"),
        Err(Error::Misuse(_))
    ));
}

/// Leaves out trailing zeros, so that a plaintext grows much when it is restored.
struct Padding;

impl Transform for Padding {
    fn encode(&self, plaintext: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
        let kept = plaintext.iter().rposition(|byte| *byte != 0).unwrap() + 1;
        let zeros = u8::try_from(plaintext.len() - kept).unwrap();
        copy(&[&[zeros], &plaintext[..kept]].concat(), out)
    }

    fn decode(&self, decrypted: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
        copy(
            &[&decrypted[1..], &vec![0; decrypted[0].into()]].concat(),
            out,
        )
    }
}

fn copy(bytes: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
    let needed = bytes.len();
    let out = out
        .get_mut(..needed)
        .ok_or(TransformError::BufferTooSmall { needed })?;
    out.copy_from_slice(bytes);
    Ok(needed)
}

#[tokio::test]
async fn keys_may_have_a_transform() {
    let context = |parameters| {
        let keys = rustcrypto::derive(&parameters).unwrap();
        Context::from_unused_keys(keys.with_transform(Padding))
    };
    let server = Server::builder().context("client", context(CLIENT.mirrored()));
    let server = server.bind(LOOPBACK, mirror).await.unwrap();
    let client = Client::new(context(CLIENT));
    for payload in [vec![0; 250], vec![1; 3000]] {
        let response = client
            .send(post(&uri("coap", &server), payload.clone()))
            .await;
        assert_eq!(response.unwrap().payload(), payload);
    }
}
