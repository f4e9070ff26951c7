use coap_wire::{PercentDecoded, Uri, UriError};

fn text(bytes: impl Iterator<Item = u8>) -> String {
    String::from_utf8_lossy(&bytes.collect::<Vec<_>>()).into_owned()
}

fn all<'a>(parts: impl Iterator<Item = PercentDecoded<'a>>) -> Vec<String> {
    parts.map(text).collect()
}

#[test]
fn rfc7252_appendix_b_examples_decompose() {
    let uri = Uri::parse("coap://[2001:db8::2:1]/").unwrap();
    assert_eq!(uri.ip_address(), "2001:db8::2:1".parse().ok());
    assert_eq!(uri.path_segments().count(), 0);

    let uri = Uri::parse("coap://example.net/.well-known/core").unwrap();
    assert_eq!(uri.ip_address(), None);
    assert_eq!(all(uri.path_segments()), [".well-known", "core"]);

    let uri = "coap://xn--18j4d.example/%E3%81%93%E3%82%93%E3%81%AB%E3%81%A1%E3%81%AF";
    assert_eq!(
        all(Uri::parse(uri).unwrap().path_segments()),
        ["こんにちは"]
    );

    let uri = Uri::parse("coap://198.51.100.1:61616//%2F//?%2F%2F&?%26").unwrap();
    assert_eq!(uri.port(), Some(61616));
    assert_eq!(all(uri.path_segments()), ["", "/", "", ""]);
    assert_eq!(all(uri.query_arguments()), ["//", "?&"]);
}

#[test]
fn dot_segments_resolve_as_in_rfc3986() {
    let cases: [(&str, &[&str]); 7] = [
        ("/a/b/c/./../../g", &["a", "g"]),
        ("/b/c/.", &["b", "c", ""]),
        ("/b/c/..", &["b", ""]),
        ("/b/c/../..", &[]),
        ("/b/c/../../../g", &["g"]),
        ("/b/c/..g", &["b", "c", "..g"]),
        ("/b/%2e%2E/g", &["g"]),
    ];
    for (path, segments) in cases {
        let uri = format!("coap://h{path}");
        assert_eq!(all(Uri::parse(&uri).unwrap().path_segments()), segments);
    }
}

#[test]
fn origin_leaves_out_only_the_default_port() {
    for (uri, origin) in [
        ("COAP://Example.com:5683/a?b", "coap://example.com"),
        ("coap://example.com:/a", "coap://example.com"),
        ("coaps://[::1]:5683?b", "coaps://[::1]:5683"),
        ("x://h:80", "x://h:80"),
    ] {
        assert_eq!(text(Uri::parse(uri).unwrap().origin()), origin);
    }
}

#[test]
fn unusable_uris_are_refused_by_cause() {
    let long = format!("coap://h/{}", "a".repeat(Uri::MAX_LEN));
    for (uri, error) in [
        ("/a", UriError::NotAbsolute),
        ("coap:a", UriError::NotAbsolute),
        ("coap:///a", UriError::Host),
        ("coap://[::1/a", UriError::Host),
        ("coap://me:pw@h/", UriError::Host),
        ("coap://h:65536/", UriError::Port),
        ("coap://h/a#b", UriError::Fragment),
        ("coap://h/a b", UriError::Character { offset: 10 }),
        ("coap://h/%4", UriError::Character { offset: 9 }),
        (&long, UriError::TooLong),
    ] {
        assert_eq!(Uri::parse(uri), Err(error), "{uri}");
    }
}
