//! Proxy-Uri is split with the feature `proxy-uri`, and refused without it.

use coap_wire::{Code, Message, MessageMut};
use hex_literal::hex;
use oscore::{Context, Error, Parameters, rustcrypto};

/// RFC 8613 C.1
const CLIENT: Parameters<'static> =
    Parameters::new(&hex!("0102030405060708090a0b0c0d0e0f10"), &[], &[1])
        .with_salt(&hex!("9e7ca92223786340"));

const REFUSAL: Option<Error> = if cfg!(feature = "proxy-uri") {
    None
} else {
    Some(Error::ProxyUriUnsupported)
};

#[test]
fn a_path_in_proxy_uri_is_never_sent_in_the_clear() {
    let mut client = Context::from_unused_keys(rustcrypto::derive(&CLIENT).unwrap());
    let request = Message::parse(b"\x40\x01\0\0\xdd\x16\x02coap://h/secret").unwrap();
    let mut out = [0; 64];
    assert_eq!(client.protect_request(&request, &mut out).err(), REFUSAL);
    assert!(!out.windows(6).any(|bytes| bytes == b"secret"));
}

#[test]
fn an_outer_proxy_uri_is_checked_or_refused() {
    let mut server = Context::from_unused_keys(rustcrypto::derive(&CLIENT.mirrored()).unwrap());
    // C.4, with Proxy-Uri "coap://h" in place of Uri-Host.
    let mut wire =
        hex!("44025d1f00003974 920914 d80d636f61703a2f2f68 ff612f1092f1776f1c1668b3825e");
    let received = server.unprotect_request(MessageMut::parse(&mut wire).unwrap());
    assert_eq!(received.err(), REFUSAL);

    let response = Error::ProxyUriUnsupported.response().unwrap();
    assert_eq!(response.code(), Code::PROXYING_NOT_SUPPORTED);
}
