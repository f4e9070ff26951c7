//! RFC 8613 §11.

use coap_wire::{Code, Message};
use hex_literal::hex;
use oscore::http::{HeaderValue, HttpError, to_coap};

use crate::ends::*;

const REQUEST_BODY: [u8; 10] = hex!("09 07 01 13 61 f7 0f d2 97 b1");
const RESPONSE_BODY: [u8; 10] = hex!("00 31 d1 fc f6 70 fb 0c 1d d5");

#[test]
fn the_examples_of_sections_11_5_and_11_6_map_both_ways() {
    let proxy_uri = (35, &b"http://server.url/"[..]);
    let cases: [(_, &[_], &[u8], _, _); 3] = [
        (Code::POST, &[], &hex!("0925"), "CSU", REQUEST_BODY),
        (Code::POST, &[proxy_uri], &hex!("0925"), "CSU", REQUEST_BODY),
        (Code::CHANGED, &[], &[], "AA", RESPONSE_BODY),
    ];
    for (code, others, oscore, field, body) in cases {
        let coap = with_options(&datagram(code, others, &body), &[(9, oscore)]);
        assert_eq!(
            HeaderValue::of(&Message::parse(&coap).unwrap())
                .unwrap()
                .as_str(),
            field
        );

        // The Content-Format of application/oscore must not be sent.
        let head = with_options(&datagram(code, others, b""), &[(12, &hex!("2711"))]);
        let head = Message::parse(&head).unwrap();
        assert_eq!(
            to_coap(&head, field.as_bytes(), &body, &mut [0; 64]).unwrap(),
            coap
        );
    }
}

#[test]
fn a_field_that_is_not_unpadded_base64url_is_refused() {
    for field in ["", "C", "CSU=", "C+/U", "CS U", "CSV", &"A".repeat(344)] {
        let mapped = to_coap(
            &Message::new(CON, Code::POST),
            field.as_bytes(),
            b"x",
            &mut [],
        );
        assert_eq!(mapped, Err(HttpError::Header), "{field}");
    }
}

#[cfg(feature = "http")]
#[test]
fn c4_and_c7_cross_an_http_hop() {
    use oscore::http::{from_request, from_response, to_request, to_response};

    let (c4, c7) = (Message::parse(&C4).unwrap(), Message::parse(&C7).unwrap());
    let mut request = to_request(&c4, "http://localhost/".parse().unwrap()).unwrap();
    assert_eq!(request.method(), "POST");
    assert_eq!(request.headers()["content-type"], "application/oscore");
    let mut out = [0; 64];
    let wire = from_request(&request, c4.framing(), c4.token(), &mut out).unwrap();
    let (plain, _) = receive(&mut pair().1, wire).unwrap();
    assert_eq!(plain, hex!("44015d1f00003974 b3747631"));

    let mut response = to_response(&c7).unwrap();
    assert_eq!(
        (response.status().as_u16(), &response.headers()["oscore"]),
        (200, &"AA".parse().unwrap())
    );
    assert_eq!(
        from_response(&response, c7.framing(), c7.token(), &mut out).unwrap(),
        C7
    );

    *response.status_mut() = 201.try_into().unwrap();
    assert_eq!(
        from_response(&response, CON, &[], &mut out),
        Err(HttpError::MethodOrStatus)
    );
    request.headers_mut().remove("content-type");
    assert_eq!(
        from_request(&request, CON, &[], &mut out),
        Err(HttpError::ContentType)
    );
    request
        .headers_mut()
        .append("oscore", "AA".parse().unwrap());
    assert_eq!(
        from_request(&request, CON, &[], &mut out),
        Err(HttpError::Header)
    );
}
