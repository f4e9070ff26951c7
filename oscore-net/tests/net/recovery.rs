//! State in directories, across restarts and crashes.

use std::path::PathBuf;

use coap_wire::{Message, MessageMut, OscoreOption};
use oscore::SystemRng;
use oscore::rederive::{Initiator, KeySource};
use oscore::store::{ContextDir, FileError, Settings};
use oscore_net::{Client, Code, Context, Error, OptionNumber, Server};
use tempfile::TempDir;

use crate::rig::*;

struct Pair(TempDir);

impl Pair {
    fn new(rederives: bool) -> Self {
        let pair = Self(tempfile::tempdir().unwrap());
        let settings = Settings::generate(CLIENT, &mut SystemRng)
            .unwrap()
            .with_rederivation(rederives);
        ContextDir::create(pair.path("client"), &settings).unwrap();
        ContextDir::create(pair.path("server"), &settings.mirrored()).unwrap();
        pair
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn lose_state(&self, name: &str) {
        std::fs::remove_file(self.path(name).join("sequence.json")).unwrap();
    }

    /// A dropped server lets go of its directory when the runtime has dropped its tasks.
    async fn open(&self, name: &str) -> Context {
        loop {
            match Context::open(self.path(name)).await {
                Err(Error::File(FileError::Locked(_))) => tokio::task::yield_now().await,
                opened => return opened.unwrap(),
            }
        }
    }

    async fn client(&self) -> Client {
        Client::new(soon(self.open("client")).await)
    }

    async fn server(&self) -> Server {
        let server = patient().context("stored", soon(self.open("server")).await);
        server.bind(LOOPBACK, mirror).await.unwrap()
    }

    fn next_to_send(&self, name: &str) -> u64 {
        ContextDir::peek_state(self.path(name))
            .unwrap()
            .next_to_send()
    }
}

async fn check(client: &Client, scheme: &str, server: &Server) {
    let response = client.send(post(&uri(scheme, server), "hello")).await;
    assert_eq!(response.unwrap().payload(), b"hello");
}

#[tokio::test]
async fn clean_restart_wastes_no_number_and_needs_no_echo() {
    let pair = Pair::new(false);
    for _ in 0..2 {
        let (client, server) = (pair.client().await, pair.server().await);
        for _ in 0..50 {
            check(&client, "coap", &server).await;
        }
        client.close().await.unwrap();
        server.shutdown().await.unwrap();
    }
    assert_eq!(
        (pair.next_to_send("client"), pair.next_to_send("server")),
        (100, 0)
    );
}

#[tokio::test]
async fn crash_costs_the_client_one_more_request() {
    for scheme in SCHEMES {
        let pair = Pair::new(false);
        let client = pair.client().await;
        for _ in 0..2 {
            check(&client, scheme, &pair.server().await).await;
        }
        client.close().await.unwrap();
        assert_eq!(pair.next_to_send("client"), 3);
    }
}

#[tokio::test]
async fn request_from_before_a_crash_is_challenged_and_not_served() {
    let pair = Pair::new(false);
    let mut client = oscore::rustcrypto::open(pair.path("client")).unwrap();
    let (request, mut buffer) = (datagram(1, Code::GET, &[], b""), [0; 64]);
    let request = Message::parse(&request).unwrap();
    let (request, mut exchange) = client.protect_request(&request, &mut buffer).unwrap();
    let mut answer = Vec::new();
    for _ in 0..2 {
        let server = pair.server().await;
        answer = Probe::new(server.local_addr()).await.ask(request).await;
    }
    let answer = MessageMut::parse(&mut answer).unwrap();
    assert!(
        oscore::unverified_option(&answer.as_message())
            .unwrap()
            .partial_iv()
            .is_some()
    );
    let answer = client.unprotect_response(&mut exchange, answer).unwrap();
    assert_eq!(answer.code(), Code::UNAUTHORIZED);
    assert!(answer.option(OptionNumber::ECHO).is_some());
}

#[tokio::test]
async fn lost_store_stops_the_client_when_its_lease_ends() {
    let pair = Pair::new(false);
    let (client, server) = (pair.client().await, pair.server().await);
    let leased = pair.next_to_send("client");
    pair.lose_state("client");
    for _ in 0..leased {
        check(&client, "coap", &server).await;
    }
    let stopped = client.get(&uri("coap", &server)).await;
    assert!(matches!(stopped, Err(Error::File(FileError::NoState(_)))));
    assert!(client.close().await.is_err());
    let opened = Context::open(pair.path("client")).await;
    assert!(matches!(opened, Err(Error::File(FileError::NoState(_)))));
}

#[tokio::test]
async fn closed_client_sends_nothing() {
    let (server, client) = (builder().bind(LOOPBACK, mirror).await.unwrap(), client());
    client.clone().close().await.unwrap();
    assert!(matches!(
        client.get(&uri("coap", &server)).await,
        Err(Error::Oscore(_))
    ));
}

#[tokio::test]
async fn either_end_may_lose_its_state_if_both_rederive() {
    for lost in [&["client"][..], &["server"], &["client", "server"]] {
        let pair = Pair::new(true);
        lost.iter().for_each(|name| pair.lose_state(name));

        let client = pair.client().await;
        for scheme in SCHEMES {
            let server = pair.server().await;
            let once = || check(&client, scheme, &server);
            tokio::join!(once(), once(), once());
            server.shutdown().await.unwrap();
        }
        client.close().await.unwrap();

        let server = pair.server().await;
        for _ in 0..2 {
            let client = pair.client().await;
            for _ in 0..40 {
                check(&client, "coap", &server).await;
            }
            client.close().await.unwrap();
        }
    }
}

/// The same request, with the CBOR head taken off its 'kid context', which OSCORE does not protect.
fn without_cbor_head(request: &[u8]) -> Vec<u8> {
    let request = Message::parse(request).unwrap();
    let option = oscore::unverified_option(&request).unwrap();
    let bare = &option.kid_context().unwrap()[1..];
    let option = OscoreOption::new(option.partial_iv().unwrap(), Some(bare), option.kid()).unwrap();
    let mut buffer = [0; 128];
    let mut writer = coap_wire::Writer::new(
        &mut buffer,
        request.framing(),
        request.code(),
        request.token(),
    );
    option.write(&mut writer);
    writer.payload(request.payload());
    writer.finish().unwrap().to_vec()
}

#[tokio::test]
async fn altered_kid_context_gets_no_offer_that_would_repeat_the_request() {
    let pair = Pair::new(true);
    let (server, settings) = (
        pair.server().await,
        Settings::from_dir(pair.path("client")).unwrap(),
    );
    let probe = Probe::new(server.local_addr()).await;
    let source = KeySource::new(settings.parameters(), oscore::rustcrypto::derive);
    let mut client = source.first_context(&mut SystemRng).unwrap();
    let (plain, [mut a, mut b]) = (datagram(1, Code::GET, &[], b""), [[0; 128]; 2]);
    let plain = Message::parse(&plain).unwrap();

    let (first, mut exchange) = client.protect_request(&plain, &mut a).unwrap();
    let offer = probe.ask(first).await;
    let offer = Message::parse(&offer).unwrap();
    Initiator::new()
        .unprotect_response(
            &source,
            &mut client,
            &mut exchange,
            &offer,
            &mut SystemRng,
            &mut b,
        )
        .unwrap();

    let is_protected = async |request: &[u8]| {
        let answer = Probe::new(server.local_addr()).await.ask(request).await;
        oscore::is_protected(&Message::parse(&answer).unwrap())
    };
    for is_request_2 in [true, false] {
        let (request, _) = client.protect_request(&plain, &mut a).unwrap();
        assert!(!is_request_2 || !is_protected(&without_cbor_head(request)).await);
        assert!(is_protected(request).await);
        assert!(!is_protected(&without_cbor_head(request)).await);
    }
}

#[tokio::test]
async fn contexts_that_would_derive_the_same_keys_conflict() {
    let (pair, server) = (
        Pair::new(true),
        patient().bind(LOOPBACK, mirror).await.unwrap(),
    );
    let settings = Settings::from_dir(pair.path("server")).unwrap();
    let alike = Settings::from(settings.parameters().with_id_context(b"other"));
    ContextDir::create(pair.path("alike"), &alike.with_rederivation(true)).unwrap();
    server
        .add_context("server", pair.open("server").await)
        .unwrap();
    let added = server.add_context("alike", pair.open("alike").await);
    assert!(matches!(added, Err(Error::Conflict { .. })));
}
