//! The examples of §11.5 and §11.6 from end to end. They are no test vectors, so the bodies differ.

use coap_wire::MessageMut;
use http::{Request, Response};
use oscore::rustcrypto::Context;

use super::*;

const BODY: &[u8] = b"Exterminate! Exterminate!";

/// With an empty Sender ID and the sequence number 0x25, the OSCORE option is `09 25`.
fn ends() -> (Context, Context) {
    (client_at(0x25), fresh(C1.mirrored()))
}

fn assert_protected(headers: &http::HeaderMap, oscore: &str) {
    assert_eq!(headers.len(), 2);
    assert_eq!(headers["Content-Type"], "application/oscore");
    assert_eq!(headers["OSCORE"], oscore);
}

/// A proxy's datagram for a message that it has mapped.
fn forward(mapped: &MessageMut<'_>) -> Vec<u8> {
    mapped
        .as_message()
        .with_framing(CON)
        .with_token(b"T")
        .to_vec()
        .unwrap()
}

#[test]
fn section_11_5_runs_from_an_http_client_to_a_coap_server() {
    let (mut client, mut server) = ends();
    let [mut a, mut b, mut c, mut d] = [[0; 128]; 4];
    let plain = Request::get("http://proxy.url/hc/?target_uri=coap://server.url/orders");
    let plain = HOSTED
        .request_from_http(&plain.body("").unwrap(), &mut a)
        .unwrap()
        .head();
    let (wire, mut exchange) = client.protect_request(&plain, &mut b).unwrap();
    let sent = HOSTED.request_to_http(&view(wire)).unwrap();
    assert_eq!(sent.method(), "POST");
    assert_eq!(
        sent.uri(),
        "http://proxy.url/hc/?target_uri=coap://server.url/"
    );
    assert_protected(sent.headers(), "CSU");

    let proxied = forward(&HOSTED.request_from_http(&sent, &mut c).unwrap());
    let host = (3, &b"server.url"[..]);
    assert_eq!(
        proxied,
        datagram(Code::POST, &[host, (9, &hex!("0925"))], sent.body())
    );
    let (request, reply) = receive(&mut server, &proxied).unwrap();
    assert_eq!(request, datagram(Code::GET, &[host, (11, b"orders")], b""));

    let answer = answer(
        &mut server,
        reply,
        &datagram(Code::CONTENT, &[(12, b"")], BODY),
    );
    let (proxied, answer) = (
        Message::parse(&proxied).unwrap(),
        Message::parse(&answer).unwrap(),
    );
    let received = HOSTED.response_to_http(&proxied, &answer).unwrap();
    assert_eq!(received.status(), 200);
    assert_protected(received.headers(), "AA");

    let protected = HOSTED
        .response_from_http(&plain, &received, &mut d)
        .unwrap();
    let response = client.unprotect_response(&mut exchange, protected).unwrap();
    let response = HOSTED.response_to_http(&plain, &response).unwrap();
    assert_eq!(
        (response.status().as_u16(), &response.body()[..]),
        (200, BODY)
    );
    assert_eq!(
        response.headers()["Content-Type"],
        "text/plain; charset=utf-8"
    );
}

/// The HTTP server of §11.6.
fn serve(server: &mut Context, received: &Request<Vec<u8>>) -> Response<Vec<u8>> {
    assert_eq!(
        (received.method().as_str(), received.uri().to_string()),
        ("POST", "http://server.url/".into())
    );
    assert_protected(received.headers(), "CSU");
    let [mut a, mut b, mut c] = [[0; 128]; 3];
    let protected = DIRECT.request_from_http(received, &mut a).unwrap();
    let (plain, reply) = server.unprotect_request(protected).unwrap();
    let request = DIRECT.request_to_http(&plain).unwrap();
    assert_eq!(request.method(), "GET");
    assert_eq!(request.uri(), "http://server.url/orders");

    let response = Response::builder()
        .header("Content-Type", "text/plain")
        .body(BODY);
    let response = DIRECT
        .response_from_http(&plain, &response.unwrap(), &mut b)
        .unwrap();
    let wire = server
        .protect_response(reply, &response.as_message(), &mut c)
        .unwrap();
    let sent = DIRECT.response_to_http(&plain, &view(wire)).unwrap();
    assert_eq!(sent.status(), 200);
    assert_protected(sent.headers(), "AA");
    sent
}

#[test]
fn section_11_6_runs_from_a_coap_client_to_an_http_server() {
    let (mut client, mut server) = ends();
    let plain = datagram(Code::GET, &[(35, b"http://server.url/orders")], b"");
    let (wire, mut exchange) = send(&mut client, &plain);
    let wire = Message::parse(&wire).unwrap();
    let answer = serve(&mut server, &DIRECT.request_to_http(&wire).unwrap());

    let proxied = forward(
        &DIRECT
            .response_from_http(&wire, &answer, &mut [0; 128])
            .unwrap(),
    );
    assert_eq!(proxied, datagram(Code::CHANGED, &[(9, b"")], answer.body()));
    // The example leaves out the Max-Age that RFC 7252 §10.1.1 requires.
    let expected = datagram(Code::CONTENT, &[(12, b""), (14, b"")], BODY);
    assert_eq!(read(&client, &mut exchange, &proxied).unwrap(), expected);
}

#[test]
fn an_exchange_runs_from_plain_http_to_plain_http() {
    let (mut client, mut server) = ends();
    let [mut a, mut b, mut c] = [[0; 128]; 3];
    let plain = Request::get("http://server.url/orders").body("").unwrap();
    let plain = DIRECT.request_from_http(&plain, &mut a).unwrap().head();
    let (wire, mut exchange) = client.protect_request(&plain, &mut b).unwrap();
    let answer = serve(&mut server, &DIRECT.request_to_http(&view(wire)).unwrap());

    let protected = DIRECT.response_from_http(&plain, &answer, &mut c).unwrap();
    let response = client.unprotect_response(&mut exchange, protected).unwrap();
    let response = DIRECT.response_to_http(&plain, &response).unwrap();
    assert_eq!(
        (response.status().as_u16(), &response.body()[..]),
        (200, BODY)
    );
}
