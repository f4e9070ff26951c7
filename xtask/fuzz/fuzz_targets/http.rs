//! The HTTP mapping of OSCORE: the first line is the header's value, and the rest the body.
#![no_main]

use coap_wire::{Framing, Message, Type};
use fuzz::shown;
use oscore::http::{
    CONTENT_TYPE, HEADER, HeaderValue, from_request, from_response, to_request, to_response,
};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let framing = Framing::Udp {
        kind: Type::Confirmable,
        message_id: 1,
    };
    let mut out = vec![0; 2 * input.len() + 64];
    let mut lines = input.splitn(2, |&byte| byte == b'\n');
    let (value, body) = (
        lines.next().unwrap_or_default(),
        lines.next().unwrap_or_default(),
    );

    let request = http::Request::post("/")
        .header(HEADER, value)
        .header("content-type", CONTENT_TYPE);
    if let Ok(request) = request.body(body)
        && let Some(coap) = shown(from_request(&request, framing, b"t", &mut out))
    {
        let back = to_request(&Message::parse(coap).unwrap(), request.uri().clone()).unwrap();
        assert_eq!(back.body(), body);
    }
    let response = http::Response::builder()
        .header(HEADER, value)
        .header("content-type", CONTENT_TYPE);
    if let Ok(response) = response.body(body)
        && let Some(coap) = shown(from_response(&response, framing, b"t", &mut out))
    {
        assert_eq!(
            to_response(&Message::parse(coap).unwrap()).unwrap().body(),
            body
        );
    }
    if let Ok(message) = Message::parse(input) {
        shown(HeaderValue::of(&message));
        shown(to_response(&message));
    }
});
