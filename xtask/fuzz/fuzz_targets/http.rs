//! The mapping between HTTP and CoAP, and the link attribute `osc`.
//!
//! The input is read as a CoAP message, and as text: a target, header fields, an empty line, a body.
#![no_main]

use coap_wire::{Code, Framing, Message};
use fuzz::shown;
use oscore::http::Mapping;

const MAPPINGS: [Mapping<'_>; 2] = [
    Mapping::new().with_unknown_formats(),
    Mapping::new()
        .with_unknown_formats()
        .with_proxy("http://p/hc/"),
];

/// A line that starts with one of these bytes has that name, so that the fuzzer need not guess it.
const NAMES: [&str; 13] = [
    "OSCORE",
    "Content-Type",
    "Content-Encoding",
    "Accept",
    "Host",
    "If-Match",
    "If-None-Match",
    "ETag",
    "Location",
    "Cache-Control",
    "Age",
    "Retry-After",
    "If-Unmodified-Since",
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut out = vec![0; 8 * input.len() + 64];
    let get = Message::parse_plaintext(b"\x01\x31h").unwrap();
    let text = String::from_utf8_lossy(input);
    let (head, body) = text.split_once("\n\n").unwrap_or((&text, ""));
    let mut lines = head.split('\n');
    let target = lines.next().unwrap_or_default();
    let fields: Vec<_> = lines.filter_map(field).collect();

    for mapping in MAPPINGS {
        for method in ["GET", "POST"] {
            let mapped =
                mapping.request_from_parts(method, target, &fields, body.as_bytes(), &mut out);
            if let Some(request) = shown(mapped) {
                assert_eq!(request.as_message().payload(), body.as_bytes());
                shown(mapping.request_head(&request.as_message())).expect("it came from HTTP");
                check_request(mapping, &request.as_message());
            }
        }
        for status in [200, 201, 304, 404, 503] {
            let mapped =
                mapping.response_from_parts(&get, status, &fields, body.as_bytes(), &mut out);
            if let Some(response) = shown(mapped) {
                check_response(mapping, &get, &response.as_message());
            }
        }
        if let Ok(message) = Message::parse(input) {
            check_request(mapping, &message);
            check_response(mapping, &get, &message);
            check_response(
                mapping,
                &message,
                &Message::new(Framing::Tcp, Code::BAD_OPTION),
            );
        }
    }
    assert!(oscore::osc_targets(&text).map(shown).count() <= text.len());
});

fn field(line: &str) -> Option<(&'static str, &[u8])> {
    let (first, value) = line.as_bytes().split_first()?;
    Some((NAMES[usize::from(*first) % NAMES.len()], value))
}

/// Nothing in a head can end a line, and the path of a plain request comes back as it was.
fn check_request(mapping: Mapping<'_>, request: &Message<'_>) {
    let Some(head) = shown(mapping.request_head(request)) else {
        return;
    };
    assert!(
        head.target()
            .to_string()
            .bytes()
            .all(|byte| byte.is_ascii_graphic())
    );
    check_fields(head.fields());
    let Some(http) = shown(mapping.request_to_http(request)) else {
        return;
    };
    let mut out = vec![0; request.payload().len() + 4096];
    if let Some(back) = shown(mapping.request_from_http(&http, &mut out)) {
        let back = back.as_message();
        assert_eq!(back.payload(), request.payload());
        assert_eq!(back.option(9.into()), request.option(9.into()));
        if !oscore::is_protected(request) && request.option(35.into()).is_none() {
            let path =
                |message: &Message<'_>| Vec::from_iter(message.values(11.into())).join(&b'/');
            assert_eq!(path(&back), path(request));
        }
    }
}

fn check_response(mapping: Mapping<'_>, request: &Message<'_>, response: &Message<'_>) {
    if let Some(head) = shown(mapping.response_head(request, response)) {
        check_fields(head.fields());
        let http = mapping.response_to_http(request, response).unwrap();
        assert_eq!(http.body(), response.payload());
    }
}

fn check_fields(fields: impl Iterator<Item = (&'static str, impl ToString)>) {
    for (_, value) in fields {
        assert!(
            value
                .to_string()
                .bytes()
                .all(|byte| (b' '..=b'~').contains(&byte))
        );
    }
}
