//! What a peer without keys can get from a server.

use oscore::Parameters;
use oscore_net::limits::{MAX_MESSAGE_LEN, SAFE_RESPONSE_LEN};
use oscore_net::{Client, Code, OptionNumber as N, Request, Response};

use crate::rig::*;

#[tokio::test]
async fn unprotected_request_is_unauthorized() {
    let server = builder().bind(LOOPBACK, mirror).await.unwrap();
    let client = Client::builder().build_unprotected();
    for scheme in SCHEMES {
        let response = client.get(&uri(scheme, &server)).await.unwrap();
        assert_eq!(response.code(), Code::UNAUTHORIZED);
    }
}

#[tokio::test]
async fn wrong_keys_get_the_errors_of_section_8_2() {
    let server = patient().bind(LOOPBACK, mirror).await.unwrap();
    let unknown = Parameters::new(b"sixteen byte key", &[7], &[1]);
    let wrong = Parameters::new(b"another long key", &[0], &[1]);
    for (parameters, code) in [(unknown, Code::UNAUTHORIZED), (wrong, Code::BAD_REQUEST)] {
        let client = Client::new(context(parameters));
        assert_eq!(refusal(client.get(&uri("coap", &server)).await), code);
    }
    let probe = Probe::new(server.local_addr()).await;
    for option in [&[][..], &[0xff], &[0x08, 0], &[0x01, 0]] {
        let request = datagram(1, Code::POST, &[(N::OSCORE, option)], &[0; 20]);
        assert_eq!(
            code(&probe.ask(&request).await),
            Code::BAD_OPTION,
            "{option:?}"
        );
    }
}

#[tokio::test]
async fn opting_in_gives_a_handler_of_its_own_and_no_amplification() {
    let handler = async |request: Request, _| match request.path().as_str() {
        "/options" => Response::content("").with_option(N::LOCATION_PATH, [0; 200]),
        _ => Response::content(body(3000)).observable(async {}),
    };
    let server = patient()
        .unprotected(handler)
        .bind(LOOPBACK, mirror)
        .await
        .unwrap();
    let probe = Probe::new(server.local_addr()).await;
    for option in [
        (N::BLOCK2, &[0x06][..]),
        (N::BLOCK2, &[0x16]),
        (N::URI_PATH, b"options"),
    ] {
        let answer = probe.ask(&datagram(1, Code::GET, &[option], b"")).await;
        assert!(answer.len() <= SAFE_RESPONSE_LEN, "{option:?}");
    }

    let plain = Client::builder().build_unprotected();
    for scheme in SCHEMES {
        let request = Request::get(&uri(scheme, &server)).unwrap();
        let mut observation = plain.observe(request).await.unwrap();
        assert_eq!(
            observation.next().await.unwrap().unwrap().payload(),
            body(3000)
        );
        assert!(observation.next().await.unwrap().is_none());
        let upload = plain
            .send(post(&uri(scheme, &server), body(MAX_MESSAGE_LEN + 1)))
            .await;
        assert_eq!(upload.unwrap().code(), Code::REQUEST_ENTITY_TOO_LARGE);
    }
    assert_eq!(
        client().get(&uri("coap", &server)).await.unwrap().payload(),
        b""
    );
}

#[tokio::test]
async fn outer_blocks_stop_at_the_limit() {
    let server = patient().bind(LOOPBACK, mirror).await.unwrap();
    let probe = Probe::new(server.local_addr()).await;
    let blocks = u16::try_from(MAX_MESSAGE_LEN / 1024).unwrap();
    for number in 0..=blocks {
        let block = (number << 4 | 0x0e).to_be_bytes();
        let options = [(N::OSCORE, &[0x09, 0, 0][..]), (N::BLOCK1, &block)];
        let answer = probe
            .ask(&datagram(number, Code::POST, &options, &[0; 1024]))
            .await;
        let expected = if number < blocks {
            Code::CONTINUE
        } else {
            Code::REQUEST_ENTITY_TOO_LARGE
        };
        assert_eq!(code(&answer), expected);
    }
}
