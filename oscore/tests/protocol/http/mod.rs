//! RFC 8613 §11, with the tables of RFC 8075 and RFC 7252 §10.

#[cfg(feature = "http")]
mod examples;

use coap_wire::{Code, Framing, Message, OptionNumber, WriteError};
use hex_literal::hex;
use oscore::http::{HttpError, MAX_TARGET_LEN, Mapping};

use crate::ends::*;

const DIRECT: Mapping<'_> = Mapping::new();
const HOSTED: Mapping<'_> = Mapping::new().with_proxy("http://proxy.url/hc/?target_uri=");
const OSCORE_TYPE: &str = "Content-Type: application/oscore";

type Options<'a> = &'a [(u16, &'a [u8])];

/// A message as the mapping writes it.
fn coap(code: Code, options: Options<'_>, payload: &[u8]) -> Vec<u8> {
    let datagram = datagram(code, options, payload);
    let message = Message::parse(&datagram).unwrap();
    message.with_framing(Framing::Plaintext).to_vec().unwrap()
}

fn view(coap: &[u8]) -> Message<'_> {
    Message::parse_plaintext(coap).unwrap()
}

/// The first line and the fields of a head.
fn parts<'a>(head: &[&'a str]) -> (&'a str, Vec<(&'a str, &'a [u8])>) {
    let fields = head[1..].iter().map(|line| line.split_once(':').unwrap());
    (head[0], fields.map(|(n, v)| (n, v.as_bytes())).collect())
}

fn request_in(mapping: Mapping<'_>, head: &[&str], body: &[u8]) -> Result<Vec<u8>, HttpError> {
    let (line, fields) = parts(head);
    let (method, target) = line.split_once(' ').unwrap();
    let mut out = [0; 2048];
    let message = mapping.request_from_parts(method, target, &fields, body, &mut out)?;
    Ok(message.as_message().to_vec()?)
}

fn response_in(request: &[u8], head: &[&str], body: &[u8]) -> Result<Vec<u8>, HttpError> {
    let (status, fields) = parts(head);
    let (status, mut out) = (status.parse().unwrap(), [0; 2048]);
    let message = DIRECT.response_from_parts(&view(request), status, &fields, body, &mut out)?;
    Ok(message.as_message().to_vec()?)
}

fn request_out(mapping: Mapping<'_>, request: &[u8]) -> Result<Vec<String>, HttpError> {
    let head = mapping.request_head(&view(request))?;
    let fields = head
        .fields()
        .map(|(name, value)| format!("{name}: {value}"));
    let line = format!("{} {}", head.method(), head.target());
    Ok([line].into_iter().chain(fields).collect())
}

fn response_out(
    mapping: Mapping<'_>,
    to: &[u8],
    response: &[u8],
) -> Result<Vec<String>, HttpError> {
    let head = mapping.response_head(&view(to), &view(response))?;
    let fields = head
        .fields()
        .map(|(name, value)| format!("{name}: {value}"));
    Ok([head.status().to_string()]
        .into_iter()
        .chain(fields)
        .collect())
}

fn get() -> Vec<u8> {
    coap(Code::GET, &[(3, b"h")], b"")
}

#[test]
fn the_protected_messages_of_sections_11_5_and_11_6_map_both_ways() {
    let (body, oscore) = (
        hex!("09 07 01 13 61 f7 0f d2 97 b1"),
        (9, &hex!("0925")[..]),
    );
    let line = "POST http://proxy.url/hc/?target_uri=coap://server.url/";
    let head = [line, OSCORE_TYPE, "OSCORE: CSU"];
    let request = coap(Code::POST, &[(3, b"server.url"), oscore], &body);
    assert_eq!(request_in(HOSTED, &head, &body).unwrap(), request);
    assert_eq!(request_out(HOSTED, &request).unwrap(), head);

    let request = coap(Code::POST, &[oscore, (35, b"http://server.url/")], &body);
    let head = ["POST http://server.url/", OSCORE_TYPE, "OSCORE: CSU"];
    assert_eq!(request_out(DIRECT, &request).unwrap(), head);

    let body = hex!("00 31 d1 fc f6 70 fb 0c 1d d5");
    let head = ["200", OSCORE_TYPE, "OSCORE: AA"];
    let response = coap(Code::CHANGED, &[(9, b"")], &body);
    assert_eq!(response_in(&request, &head, &body).unwrap(), response);
    assert_eq!(response_out(DIRECT, &request, &response).unwrap(), head);
}

#[test]
fn a_protected_request_keeps_its_server_its_option_and_nothing_else() {
    // The flags are those of an extension, which a proxy need not know.
    let line = "POST /admin?x=1";
    let head = [
        line,
        "host: h:8080",
        "oscore: iQEl",
        "content-type: Application/OSCORE",
        "If-Match: *",
    ];
    let options: Options<'_> = &[(3, b"h"), (7, &hex!("1f90")), (9, &hex!("890125"))];
    let request = coap(Code::POST, options, b"x");
    assert_eq!(request_in(DIRECT, &head, b"x").unwrap(), request);
    let head = ["POST /", "Host: h:8080", OSCORE_TYPE, "OSCORE: iQEl"];
    assert_eq!(request_out(DIRECT, &request).unwrap(), head);
}

#[test]
fn a_protected_message_that_breaks_section_11_1_is_refused() {
    let refusal = |head: &[&str]| request_in(DIRECT, head, b"x").unwrap_err();
    for value in ["", "C", "CSU=", "C+/U", "CS U", "CSV", &"A".repeat(344)] {
        let head = ["POST /", OSCORE_TYPE, &format!("OSCORE: {value}")];
        assert_eq!(refusal(&head), HttpError::OscoreField, "{value}");
    }
    let field = "OSCORE: CSU";
    assert_eq!(
        refusal(&["POST /", OSCORE_TYPE, field, field]),
        HttpError::OscoreField
    );
    assert_eq!(
        refusal(&["PUT /", OSCORE_TYPE, field]),
        HttpError::MethodOrStatus
    );
    assert_eq!(refusal(&["POST /", field]), HttpError::MediaType);
    assert_eq!(refusal(&["POST /", OSCORE_TYPE]), HttpError::MediaType);
    let created = response_in(&get(), &["201", OSCORE_TYPE, field], b"x");
    assert_eq!(created, Err(HttpError::MethodOrStatus));
}

#[test]
fn plain_requests_map_both_ways() {
    let cases: [(Mapping<'_>, &[&str], Code, Options<'_>); 9] = [
        (DIRECT, &["GET /"], Code::GET, &[]),
        (
            DIRECT,
            &["DELETE /a/?b=c&d", "Host: [::1]"],
            Code::DELETE,
            &[
                (3, b"[::1]"),
                (11, b"a"),
                (11, b""),
                (15, b"b=c"),
                (15, b"d"),
            ],
        ),
        (
            DIRECT,
            &["PATCH https://h:1/%20%2F%3F?%26%23/?"],
            Code::PATCH,
            &[
                (3, b"h"),
                (7, &[1]),
                (11, b" /?"),
                (15, b"&#/?"),
                (39, b"https"),
            ],
        ),
        (
            DIRECT,
            &["GET coap://h/", "Accept: application/cbor"],
            Code::GET,
            &[(3, b"h"), (17, &[60]), (39, b"coap")],
        ),
        (
            DIRECT,
            &["GET /", r#"If-None-Match: "a,b", "coap:0x00ff""#],
            Code::GET,
            &[(4, b"a,b"), (4, &[0, 0xff])],
        ),
        (
            DIRECT,
            &[
                "PUT /",
                "Content-Type: application/json",
                r#"If-Match: "12345678""#,
            ],
            Code::PUT,
            &[(1, b"12345678"), (12, &[50])],
        ),
        (
            DIRECT,
            &["POST /", "If-Match: *", "If-None-Match: *"],
            Code::POST,
            &[(1, b""), (5, b"")],
        ),
        // RFC 8075 §5.3.2
        (
            DIRECT.with_proxy("https://p.example.com/hc/"),
            &["GET https://p.example.com/hc/coap://%5B2001:db8::1%5D/light?on"],
            Code::GET,
            &[(3, b"[2001:db8::1]"), (11, b"light"), (15, b"on")],
        ),
        (
            HOSTED,
            &["GET http://proxy.url/hc/?target_uri=coaps://h/"],
            Code::GET,
            &[(3, b"h"), (39, b"coaps")],
        ),
    ];
    for (mapping, head, code, options) in cases {
        let request = coap(code, options, b"body");
        assert_eq!(
            request_in(mapping, head, b"body").unwrap(),
            request,
            "{head:?}"
        );
        assert_eq!(request_out(mapping, &request).unwrap(), head);
    }
    let with_proxy_uri = coap(Code::GET, &[(35, b"http://h/a/../%7Eb?c")], b"");
    assert_eq!(
        request_out(DIRECT, &with_proxy_uri).unwrap(),
        ["GET http://h/~b?c"]
    );
}

#[test]
fn what_only_saves_time_is_dropped_from_a_request() {
    let cases: [(&[&str], Options<'_>); 7] = [
        (&["HEAD /", "Range: bytes=0-1", "If-Modified-Since: x"], &[]),
        (
            &["GET /", r#"If-None-Match: W/"a", "123456789", *"#],
            &[(4, b"a")],
        ),
        (&["GET /", "Accept: */*"], &[]),
        (&["GET /", "Accept: text/html, application/json;q=0.9"], &[]),
        (&["GET /", "Accept: application/json;q=0"], &[]),
        (
            &[
                "GET /",
                "Accept: */*;q=0.08, application/json;q=0.5",
                "Accept: application/xml;q=0.5",
            ],
            &[(17, &[50])],
        ),
        (&["GET /a/./b/../c"], &[(11, b"a"), (11, b"c")]),
    ];
    for (head, options) in cases {
        assert_eq!(
            request_in(DIRECT, head, b"").unwrap(),
            coap(Code::GET, options, b""),
            "{head:?}"
        );
    }
}

#[test]
fn a_request_that_would_lose_its_meaning_is_refused_with_a_status() {
    let long = format!("GET /{}", "a/".repeat(MAX_TARGET_LEN / 2));
    let wide = format!("GET /{}", "a".repeat(256));
    let cases: [(&[&str], u16); 19] = [
        (&["OPTIONS /"], 501),
        (&["TRACE /"], 501),
        (&["CONNECT h:1"], 501),
        (&["PUT /", r#"If-Match: "a", "123456789""#], 501),
        (&["PUT /", r#"If-Match: W/"a""#], 501),
        (&["PUT /", r#"If-Match: "coap:0x61""#], 501),
        (&["PUT /", "If-Match: ,"], 501),
        (&["PUT /", r#"If-None-Match: "a""#], 501),
        (&["PUT /", "If-Unmodified-Since: x"], 501),
        (&["PUT /", "Content-Range: bytes 0-1/9"], 501),
        (&["PUT /", "Content-Type: text/html"], 415),
        (&["PUT /", "Content-Type: text/plain; charset=latin1"], 415),
        (
            &[
                "PUT /",
                "Content-Type: text/plain",
                "Content-Encoding: gzip",
            ],
            415,
        ),
        (
            &["PUT /", "Content-Type: application/coap-payload;cf=65000"],
            415,
        ),
        (&["GET /", "Host: h/admin"], 400),
        (&["GET http://user@h/"], 400),
        (&["GET a"], 400),
        (&[&wide], 400),
        (&[&long], 414),
    ];
    for (head, status) in cases {
        assert_eq!(
            request_in(DIRECT, head, b"").unwrap_err().status(),
            status,
            "{head:?}"
        );
    }
    assert_eq!(
        request_in(HOSTED, &["GET /other/coap://h/"], b""),
        Err(HttpError::Target)
    );
    let short = DIRECT.request_from_parts("PUT", "/", &[], b"body", &mut []);
    assert_eq!(
        short.unwrap_err(),
        WriteError::BufferTooSmall { needed: 6 }.into()
    );
}

#[test]
fn media_types_map_by_rfc_8075_section_6() {
    let mapping = DIRECT
        .with_content_formats(&[(110, "application/senml+json")])
        .with_unknown_formats();
    let cases: [(&str, &[u8], &str); 6] = [
        ("text/plain", &[], "text/plain; charset=utf-8"),
        (
            r#"Text/Plain ;Charset="UTF-8""#,
            &[],
            "text/plain; charset=utf-8",
        ),
        (
            "application/cose;cose-type=cose-sign1",
            &[18],
            r#"application/cose; cose-type="cose-sign1""#,
        ),
        ("application/senml+json", &[110], "application/senml+json"),
        ("application/coap-payload;cf=60", &[60], "application/cbor"),
        (
            "application/coap-payload; cf=65000",
            &hex!("fde8"),
            "application/coap-payload;cf=65000",
        ),
    ];
    for (given, format, written) in cases {
        let request = coap(Code::PUT, &[(12, format)], b"x");
        let head = ["PUT /", &format!("Content-Type: {given}")];
        assert_eq!(
            request_in(mapping, &head, b"x").unwrap(),
            request,
            "{given}"
        );
        assert_eq!(
            request_out(mapping, &request).unwrap()[1],
            format!("Content-Type: {written}")
        );
    }
}

#[test]
fn outer_options_cannot_put_a_path_or_a_field_into_a_verified_request() {
    let cases: [Options<'_>; 7] = [
        &[(3, b"h/admin?")],
        &[(3, b"h\r\nCookie: x")],
        &[(3, b"user@h")],
        &[(3, b"[::1]/admin?]")],
        &[(3, b"h"), (39, b"http://h/admin?")],
        &[(11, b".."), (11, b"admin")],
        &[(11, b"a"), (35, b"http://h/admin")],
    ];
    for options in cases {
        let mapped = request_out(DIRECT, &coap(Code::GET, options, b""));
        assert_eq!(mapped, Err(HttpError::Target), "{options:?}");
    }
}

#[test]
fn a_critical_option_or_a_code_that_http_lacks_is_refused() {
    for (number, value) in [
        (27, &[8][..]),
        (65001, b""),
        (1, b"123456789"),
        (17, b"abc"),
    ] {
        let mapped = request_out(DIRECT, &coap(Code::PUT, &[(number, value)], b""));
        assert_eq!(mapped, Err(HttpError::Option(number.into())));
    }
    let block = response_out(DIRECT, &get(), &coap(Code::CONTENT, &[(23, &[8])], b"x"));
    assert_eq!(block, Err(HttpError::Option(OptionNumber::BLOCK2)));
    for code in [Code::FETCH, Code::CONTENT, Code::PING] {
        assert_eq!(
            request_out(DIRECT, &coap(code, &[], b"")),
            Err(HttpError::Code(code))
        );
    }
    for code in [Code::CONTINUE, Code::REQUEST_ENTITY_INCOMPLETE, Code::GET] {
        assert_eq!(
            response_out(DIRECT, &get(), &coap(code, &[], b"")),
            Err(HttpError::Code(code))
        );
    }
}

#[test]
fn codes_map_by_table_2_of_rfc_8075() {
    let status = |request: &[u8], code: u16, payload: &[u8]| {
        let code = Code::new((code / 100 * 32 + code % 100).try_into().unwrap());
        let response = coap(code, &[], payload);
        DIRECT
            .response_head(&view(request), &view(&response))
            .unwrap()
            .status()
    };
    let changed = [
        (202, 204),
        (203, 304),
        (204, 204),
        (205, 200),
        (401, 403),
        (402, 500),
        (405, 400),
        (505, 502),
        (430, 400),
        (530, 500),
    ];
    let kept = [
        201, 400, 403, 404, 406, 412, 413, 415, 500, 501, 502, 503, 504,
    ]
    .map(|code| (code, code));
    for (code, expected) in changed.into_iter().chain(kept) {
        assert_eq!(status(&get(), code, b""), expected, "{code}");
    }
    assert_eq!(
        [202, 204].map(|code| status(&get(), code, b"x")),
        [200, 200]
    );
    assert_eq!(
        status(&coap(Code::POST, &[(9, &[9, 0])], b"x"), 402, b""),
        400
    );
}

#[test]
fn statuses_map_by_rfc_7252_section_10_1() {
    let code = |method, status: &str| {
        response_in(&coap(method, &[], b""), &[status], b"").map(|coap| view(&coap).code())
    };
    for (method, status, expected) in [
        (Code::GET, "200", Code::CONTENT),
        (Code::GET, "304", Code::VALID),
        (Code::PUT, "201", Code::CREATED),
        (Code::PUT, "204", Code::CHANGED),
        (Code::POST, "200", Code::CHANGED),
        (Code::DELETE, "204", Code::DELETED),
        (Code::DELETE, "404", Code::DELETED),
        (Code::GET, "404", Code::NOT_FOUND),
        (Code::GET, "401", Code::UNAUTHORIZED),
        (Code::GET, "418", Code::BAD_REQUEST),
        (Code::GET, "507", Code::INTERNAL_SERVER_ERROR),
    ] {
        assert_eq!(code(method, status), Ok(expected), "{method} {status}");
    }
    for status in [100, 206, 301, 307, 600] {
        assert_eq!(
            code(Code::GET, &status.to_string()),
            Err(HttpError::Status(status))
        );
    }
}

#[test]
fn plain_responses_map_both_ways() {
    const TEXT: &str = "Content-Type: text/plain; charset=utf-8";
    let cases: [(&[&str], Code, Options<'_>, &[u8]); 5] = [
        (
            &["200", TEXT, r#"ETag: "v1""#, "Cache-Control: max-age=30"],
            Code::CONTENT,
            &[(4, b"v1"), (12, b""), (14, &[30])],
            b"x",
        ),
        (
            &["304", r#"ETag: "coap:0x22""#, "Cache-Control: max-age=0"],
            Code::VALID,
            &[(4, b"\""), (14, b"")],
            b"",
        ),
        (
            &["201", "Location: /a%20b/7?c"],
            Code::CREATED,
            &[(8, b"a b"), (8, b"7"), (20, b"c")],
            b"",
        ),
        (
            &["503", "Retry-After: 120"],
            Code::SERVICE_UNAVAILABLE,
            &[(14, &[120])],
            b"",
        ),
        (
            &["400", TEXT, "Cache-Control: max-age=0"],
            Code::BAD_REQUEST,
            &[(14, b"")],
            b"why\r\nnot",
        ),
    ];
    for (head, code, options, body) in cases {
        let response = coap(code, options, body);
        assert_eq!(
            response_in(&get(), head, body).unwrap(),
            response,
            "{head:?}"
        );
        assert_eq!(response_out(DIRECT, &get(), &response).unwrap(), head);
    }
    let lasting = response_out(DIRECT, &get(), &coap(Code::CONTENT, &[], b""));
    assert_eq!(lasting.unwrap(), ["200", "Cache-Control: max-age=60"]);
}

#[test]
fn max_age_is_never_more_than_the_freshness_that_is_left() {
    let cases: [(&[&str], &[u8]); 6] = [
        (&["200"], &[]),
        (
            &["200", "Cache-Control: public, Max-Age=100", "Age: 30"],
            &[70],
        ),
        (&["200", "Cache-Control: max-age=100, s-maxage=5"], &[5]),
        (
            &[
                "200",
                "Cache-Control: max-age=100",
                "Cache-Control: no-store",
            ],
            &[],
        ),
        (&["200", "Cache-Control: max-age=10", "Age: 30"], &[]),
        (&["200", "Cache-Control: max-age=99999999999"], &[0xff; 4]),
    ];
    for (head, max_age) in cases {
        let expected = coap(Code::CONTENT, &[(14, max_age)], b"");
        assert_eq!(
            response_in(&get(), head, b"").unwrap(),
            expected,
            "{head:?}"
        );
    }
}

#[test]
fn an_unknown_media_type_costs_an_error_its_page_and_fails_a_success() {
    let html = "Content-Type: text/html";
    let not_found = response_in(&get(), &["404", html], b"<p>");
    assert_eq!(not_found.unwrap(), coap(Code::NOT_FOUND, &[(14, b"")], b""));
    assert_eq!(
        response_in(&get(), &["200", html], b"<p>"),
        Err(HttpError::MediaType)
    );
}

#[test]
fn a_location_stays_on_the_server_of_the_request() {
    let created = |location| response_in(&get(), &["201", &format!("Location: {location}")], b"");
    let here = coap(Code::CREATED, &[(8, b"7")], b"");
    assert_eq!(created("http://H/7").unwrap(), here);
    for elsewhere in ["http://other/7", "http://h:81/7", "//other/7"] {
        assert_eq!(created(elsewhere), Err(HttpError::Field("Location")));
    }
    let hosted = "Location: http://proxy.url/hc/?target_uri=coap://h/7";
    assert_eq!(
        response_out(HOSTED, &get(), &here).unwrap(),
        ["201", hosted]
    );
    let other = coap(Code::CREATED, &[(8, b""), (8, b"other")], b"");
    assert_eq!(response_out(DIRECT, &get(), &other), Err(HttpError::Target));
}

#[test]
fn the_mapping_needs_no_heap() {
    let allocations = allocation_counter::measure(|| {
        let (fields, mut out) = ([("If-Match", &b"\"a\""[..])], [0; 64]);
        let request = DIRECT.request_from_parts("PUT", "http://h/a", &fields, b"x", &mut out);
        let head = DIRECT.request_head(&request.unwrap().head()).unwrap();
        assert_eq!(head.fields().count(), 1);
    });
    assert_eq!(allocations.count_total, 0);
}
