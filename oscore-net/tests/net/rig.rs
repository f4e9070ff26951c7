//! What the tests set up.

use std::net::SocketAddr;
use std::time::Duration;

use coap_wire::{Code, Framing, Message, OptionNumber, Type, Writer};
use oscore::{Parameters, rustcrypto};
use oscore_net::{Client, Context, Error, Peer, Request, Response, Server, ServerBuilder};
use tokio::net::UdpSocket;

pub(crate) const SCHEMES: [&str; 2] = ["coap", "coap+tcp"];
pub(crate) const LOOPBACK: &str = "127.0.0.1:0";
pub(crate) const CLIENT: Parameters<'_> = Parameters::new(b"sixteen byte key", &[0], &[1]);

pub(crate) fn context(parameters: Parameters<'_>) -> Context {
    Context::from_unused_keys(rustcrypto::derive(&parameters).unwrap())
}

pub(crate) fn client() -> Client {
    Client::new(context(CLIENT))
}

/// The client's context, for tests that make their own messages.
pub(crate) fn bare_client() -> rustcrypto::Context {
    oscore::Context::from_unused_keys(rustcrypto::derive(&CLIENT).unwrap())
}

pub(crate) fn builder() -> ServerBuilder {
    Server::builder().context("client", context(CLIENT.mirrored()))
}

/// Answers with the request's body.
pub(crate) async fn mirror(request: Request, _: Peer) -> Response {
    Response::content(request.into_payload())
}

pub(crate) fn uri(scheme: &str, server: &Server) -> String {
    format!("{scheme}://{}", server.local_addr())
}

pub(crate) fn post(uri: &str, payload: impl Into<Vec<u8>>) -> Request {
    Request::new(Code::POST, uri).unwrap().with_payload(payload)
}

pub(crate) fn body(len: usize) -> Vec<u8> {
    (0..=250).cycle().take(len).collect()
}

pub(crate) fn refusal(result: Result<Response, Error>) -> Code {
    match result {
        Err(Error::Unprotected { code, .. }) => code,
        other => panic!("not an unprotected response: {other:?}"),
    }
}

/// Turns a hang into a failure.
pub(crate) async fn soon<T>(future: impl Future<Output = T>) -> T {
    let limit = Duration::from_secs(120);
    tokio::time::timeout(limit, future)
        .await
        .expect("it never happened")
}

/// A Confirmable message whose Message ID is also its token.
pub(crate) fn datagram(
    id: u16,
    code: Code,
    options: &[(OptionNumber, &[u8])],
    payload: &[u8],
) -> Vec<u8> {
    let mut buffer = vec![0; 1 << 16];
    let framing = Framing::Udp {
        kind: Type::Confirmable,
        message_id: id,
    };
    let mut writer = Writer::new(&mut buffer, framing, code, &id.to_be_bytes());
    for (number, value) in options {
        writer.option(*number, value);
    }
    writer.payload(payload);
    writer.finish().unwrap().to_vec()
}

pub(crate) fn code(datagram: &[u8]) -> Code {
    Message::parse(datagram).unwrap().code()
}

/// A UDP socket with no message layer.
pub(crate) struct Probe(UdpSocket);

impl Probe {
    pub(crate) async fn new(server: SocketAddr) -> Self {
        let socket = UdpSocket::bind(LOOPBACK).await.unwrap();
        socket.connect(server).await.unwrap();
        Self(socket)
    }

    pub(crate) async fn receive(&self) -> Vec<u8> {
        let mut buffer = Vec::with_capacity(1 << 16);
        soon(self.0.recv_buf(&mut buffer)).await.unwrap();
        buffer
    }

    pub(crate) async fn send(&self, datagram: &[u8]) {
        self.0.send(datagram).await.unwrap();
    }

    pub(crate) async fn ask(&self, datagram: &[u8]) -> Vec<u8> {
        self.send(datagram).await;
        self.receive().await
    }
}

/// A server that never sends separately, however loaded the machine is, for tests with a [`Probe`].
pub(crate) fn patient() -> ServerBuilder {
    builder().ack_timeout(Duration::from_secs(600))
}
