//! Observations.

use coap_wire::Message;
use oscore_net::{
    Client, Code, Observation, OptionNumber, Request, Response, Server, ServerBuilder,
};
use tokio::sync::watch;

use crate::rig::*;

/// Serves a value, or 4.04 if it is empty. The sender has one receiver for each observer.
async fn serve(builder: ServerBuilder) -> (Server, watch::Sender<Vec<u8>>) {
    let value = watch::Sender::new(b"first".to_vec());
    let served = value.clone();
    let handler = move |_, _| {
        let mut receiver = served.subscribe();
        let payload = receiver.borrow_and_update().clone();
        let code = if payload.is_empty() {
            Code::NOT_FOUND
        } else {
            Code::CONTENT
        };
        let response = Response::new(code).with_payload(payload);
        async { response.observable(async move { receiver.changed().await.unwrap() }) }
    };
    (builder.bind(LOOPBACK, handler).await.unwrap(), value)
}

async fn observe(client: &Client, scheme: &str, server: &Server) -> Observation {
    let request = Request::get(&uri(scheme, server)).unwrap();
    let mut observation = client.observe(request).await.unwrap();
    assert_eq!(next(&mut observation).await.payload(), b"first");
    observation
}

async fn next(observation: &mut Observation) -> Response {
    soon(observation.next()).await.unwrap().unwrap()
}

#[tokio::test]
async fn changes_arrive_whole_until_the_observation_is_cancelled() {
    for scheme in SCHEMES {
        let (server, value) = serve(builder()).await;
        let mut observation = observe(&client(), scheme, &server).await;
        // One of them takes several blocks.
        for payload in [1, 2, 5000, 3].map(body) {
            value.send_replace(payload.clone());
            let notification = next(&mut observation).await;
            assert_eq!(notification.payload(), payload);
            assert!(notification.option(OptionNumber::OBSERVE).is_some());
        }
        observation.cancel().await.unwrap();
        soon(value.closed()).await;
    }
}

/// RFC 8613 §4.1.3.5
#[tokio::test]
async fn cancellation_must_repeat_the_options_of_its_registration() {
    use OptionNumber as N;
    let (server, value) = serve(patient()).await;
    let (probe, mut client) = (Probe::new(server.local_addr()).await, bare_client());
    let mut ask = async |id, options: &[(N, &[u8])]| {
        let (plain, mut out) = (datagram(id, Code::GET, options, b""), [0; 128]);
        let plain = Message::parse(&plain).unwrap().with_token(b"same");
        let (protected, _) = client.protect_request(&plain, &mut out).unwrap();
        probe.ask(protected).await;
    };
    ask(1, &[(N::OBSERVE, &[]), (N::URI_PATH, b"a")]).await;
    ask(2, &[(N::OBSERVE, &[1]), (N::URI_PATH, b"b")]).await;
    ask(3, &[(N::URI_PATH, b"a")]).await;
    assert_eq!(value.receiver_count(), 1);
    ask(
        4,
        &[(N::ETAG, b"e"), (N::OBSERVE, &[1]), (N::URI_PATH, b"a")],
    )
    .await;
    soon(value.closed()).await;
}

#[tokio::test]
async fn slow_reader_gets_the_newest_state() {
    for scheme in SCHEMES {
        let (server, value) = serve(builder()).await;
        let mut observation = observe(&client(), scheme, &server).await;
        for number in 1..=200 {
            value.send_replace(vec![number]);
            tokio::task::yield_now().await;
        }
        let mut last = 0;
        while last < 200 {
            let number = next(&mut observation).await.payload()[0];
            assert!(number > last);
            last = number;
        }
    }
}

#[tokio::test]
async fn dropped_observation_ends_at_the_server() {
    for scheme in SCHEMES {
        let ((server, value), client) = (serve(builder()).await, client());
        drop(observe(&client, scheme, &server).await);
        if scheme == "coap" {
            value.send_replace(b"second".into());
        }
        soon(value.closed()).await;
    }
}

#[tokio::test]
async fn error_response_is_the_last_notification() {
    let (server, value) = serve(builder()).await;
    let mut observation = observe(&client(), "coap", &server).await;
    value.send_replace(Vec::new());
    assert_eq!(next(&mut observation).await.code(), Code::NOT_FOUND);
    assert!(observation.next().await.unwrap().is_none());
}

#[tokio::test]
async fn shutdown_tells_the_observers() {
    for scheme in SCHEMES {
        let (server, _value) = serve(builder()).await;
        let mut observation = observe(&client(), scheme, &server).await;
        server.shutdown().await.unwrap();
        assert_eq!(
            next(&mut observation).await.code(),
            Code::SERVICE_UNAVAILABLE
        );
        assert!(observation.next().await.unwrap().is_none());
    }
}

#[tokio::test]
async fn removing_a_context_ends_its_observations() {
    let (server, value) = serve(builder()).await;
    let _observation = observe(&client(), "coap", &server).await;
    server.remove_context("client").await.unwrap();
    soon(value.closed()).await;
}

#[tokio::test]
async fn registration_beyond_the_limit_gets_one_response() {
    let ((server, value), client) = (serve(builder().max_observations(1)).await, client());
    let mut kept = observe(&client, "coap", &server).await;
    let mut refused = observe(&client, "coap", &server).await;
    assert!(refused.next().await.unwrap().is_none());
    value.send_replace(b"second".into());
    assert_eq!(next(&mut kept).await.payload(), b"second");
}

#[tokio::test]
async fn silent_observation_is_renewed_after_its_max_age() {
    let (server, value) = serve(builder()).await;
    let mut observation = observe(&client(), "coap", &server).await;
    // The server forgets the observer, as it would in a crash.
    server.remove_context("client").await.unwrap();
    soon(value.closed()).await;
    server
        .add_context("client", context(CLIENT.mirrored()))
        .unwrap();
    value.send_replace(b"second".into());

    tokio::time::pause();
    tokio::time::advance(std::time::Duration::from_secs(76)).await;
    tokio::time::resume();
    assert_eq!(next(&mut observation).await.payload(), b"second");
    value.send_replace(b"third".into());
    assert_eq!(next(&mut observation).await.payload(), b"third");
}
