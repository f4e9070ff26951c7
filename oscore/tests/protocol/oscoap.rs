//! draft-selander-ace-object-security-04, sections 2 to 6 and Appendices A and B.

use coap_wire::{Code, Message, OptionNumber, Uri};
use cose_core::CryptoProvider;
use cose_core::alg::AesCcm64_64_128;
use cose_crypto_rustcrypto::RustCrypto;
use hex_literal::hex;
use oscore::oscoap::{self, Keys, Transaction, WriteKey};
use oscore::{Error, Lease, Malformed, ReplayWindow, Stateful};

use crate::ends::{datagram, option, with_options};

type Key = <RustCrypto as CryptoProvider<AesCcm64_64_128>>::Key;
type Client = oscoap::Client<Key>;
type Server = oscoap::Server<Key>;

const OBJECT_SECURITY: OptionNumber = OptionNumber::new(65001);
const ADDRESS: &str = "coap://192.0.2.1";

fn try_keys(option: OptionNumber, cid: &[u8]) -> Result<Keys<Key>, Error> {
    let key = |byte| {
        WriteKey::new(
            RustCrypto.import(AesCcm64_64_128, &[byte; 16][..])?,
            &[byte + 1; 7],
        )
    };
    Keys::new(option, cid, key(0x10)?, key(0x20)?)
}

fn keys(cid: &[u8]) -> Keys<Key> {
    try_keys(OBJECT_SECURITY, cid).unwrap()
}

fn at<C: Stateful>(mut end: C, next: u64) -> C {
    end.add_lease(Lease::assume_durable(end.fingerprint(), next..u64::MAX))
        .unwrap();
    end.assume_window(&ReplayWindow::default()).unwrap();
    end
}

fn ends(cid: &[u8], client: u64, server: u64) -> (Client, Server) {
    (
        at(Client::resume(keys(cid)), client),
        at(Server::resume(keys(cid)), server),
    )
}

fn send(client: &mut Client, plain: &[u8]) -> Result<(Vec<u8>, Transaction), Error> {
    let (address, mut out) = (Uri::parse(ADDRESS).unwrap(), [0; 1024]);
    let (wire, transaction) =
        client.protect_request(&Message::parse(plain)?, &address, &mut out)?;
    Ok((wire.to_vec(), transaction))
}

fn receive_at(
    server: &mut Server,
    wire: &[u8],
    address: &str,
) -> Result<(Vec<u8>, Transaction), Error> {
    let (address, mut out) = (Uri::parse(address).unwrap(), [0; 256]);
    let (request, transaction) =
        server.unprotect_request(&Message::parse(wire)?, &address, &mut out)?;
    Ok((request.to_vec()?, transaction))
}

fn receive(server: &mut Server, wire: &[u8]) -> Result<(Vec<u8>, Transaction), Error> {
    receive_at(server, wire, ADDRESS)
}

fn answer(server: &mut Server, request: Transaction, plain: &[u8]) -> Vec<u8> {
    let plain = Message::parse(plain).unwrap();
    server
        .protect_response(request, &plain, &mut [0; 1024])
        .unwrap()
        .to_vec()
}

fn read(client: &mut Client, request: Transaction, wire: &[u8]) -> Result<Vec<u8>, Error> {
    Ok(client
        .unprotect_response(request, &Message::parse(wire)?, &mut [0; 256])?
        .to_vec()?)
}

fn with_code(wire: &[u8], code: Code) -> Vec<u8> {
    Message::parse(wire)
        .unwrap()
        .with_code(code)
        .to_vec()
        .unwrap()
}

/// One of the exchanges of Appendix B.
struct Example {
    cid: &'static [u8],
    numbers: (u64, u64),
    request: Vec<u8>,
    response: Vec<u8>,
}

fn actuator() -> Example {
    Example {
        cid: &hex!("5fdc"),
        numbers: (0x42, 0x56),
        request: datagram(Code::PUT, &[(11, b"valve34")], b"3"),
        response: datagram(Code::CHANGED, &[], b""),
    }
}

fn sensor() -> Example {
    Example {
        cid: &hex!("ca"),
        numbers: (0x15b7, 0x32c2),
        request: datagram(Code::GET, &[(6, b""), (11, b"glucose")], b""),
        response: datagram(Code::CONTENT, &[(6, &[1]), (12, b"")], b"220"),
    }
}

impl Example {
    fn ends(&self) -> (Client, Server) {
        ends(self.cid, self.numbers.0, self.numbers.1)
    }

    /// Runs the exchange, and returns the two protected messages.
    fn run(&self) -> [Vec<u8>; 2] {
        let (mut client, mut server) = self.ends();
        let (request, transaction) = send(&mut client, &self.request).unwrap();
        assert_eq!(
            oscoap::unverified_cid(&Message::parse(&request).unwrap(), OBJECT_SECURITY),
            Ok(self.cid)
        );
        assert_eq!(
            receive(&mut server, &request),
            Ok((self.request.clone(), transaction))
        );
        let response = answer(&mut server, transaction, &self.response);
        assert_eq!(
            read(&mut client, transaction, &response).as_ref(),
            Ok(&self.response)
        );
        [request, response]
    }
}

#[test]
fn the_object_of_appendix_a_4_has_22_bytes() {
    let (mut client, _) = ends(&hex!("a1534e3c"), 225, 1);
    let (wire, _) = send(&mut client, &datagram(Code::GET, &[], b"")).unwrap();
    let object = option(&wire, OBJECT_SECURITY).unwrap();
    assert_eq!(
        (object.len(), &object[..14]),
        (22, &hex!("83 4a a20444a1534e3c0641e1 a0 48")[..])
    );
}

// The objects in the next two tests were made with Python's cbor2 and cryptography, from the
// draft's text and the choices in the module's documentation.

#[test]
fn the_actuator_exchange_has_the_form_of_figure_10() {
    let request = datagram(
        Code::PUT,
        &[(65001, b"")],
        &hex!("8348a204425fdc064142a052c0f9371e113a7f1bce80d2ba02d4300677cf"),
    );
    let response = datagram(
        Code::CHANGED,
        &[
            (14, b""),
            (65001, &hex!("8344a1064156a048d81de533eb20fa0e")),
        ],
        b"",
    );
    assert_eq!(actuator().run(), [request, response]);
}

#[test]
fn the_sensor_exchange_has_the_form_of_figure_11() {
    let request = datagram(
        Code::GET,
        &[
            (6, b""),
            (
                65001,
                &hex!("8348a20441ca064215b7a05193d86584e02c25458ea60cf64bff780cbd"),
            ),
        ],
        b"",
    );
    let response = datagram(
        Code::CONTENT,
        &[(6, &[1]), (14, b""), (65001, b"")],
        &hex!("8345a1064232c2a04f6c90c190bf586985fa62da2f5bebf5"),
    );
    assert_eq!(sensor().run(), [request, response]);
}

#[test]
fn a_second_notification_verifies_and_its_duplicate_options_are_overwritten() {
    let example = sensor();
    let (mut client, mut server) = example.ends();
    let (_, transaction) = send(&mut client, &example.request).unwrap();
    let second = datagram(Code::CONTENT, &[(6, &[2]), (12, b""), (14, &[60])], b"180");
    for plain in [example.response, second] {
        let wire = answer(&mut server, transaction, &plain);
        assert_eq!(option(&wire, OptionNumber::MAX_AGE), Some(&[][..]));
        let changed = with_options(&wire, &[(4, b"etag"), (6, &[99]), (14, &[99])]);
        assert_eq!(read(&mut client, transaction, &changed), Ok(plain));
    }
}

#[test]
fn a_changed_code_is_refused() {
    for example in [actuator(), sensor()] {
        let [request, response] = example.run();
        let (mut client, mut server) = example.ends();
        let (_, transaction) = send(&mut client, &example.request).unwrap();
        assert_eq!(
            receive(&mut server, &with_code(&request, Code::DELETE)),
            Err(Error::Verification)
        );
        assert_eq!(
            read(&mut client, transaction, &with_code(&response, Code::VALID)),
            Err(Error::Verification)
        );
    }
}

#[test]
fn a_changed_uri_is_refused() {
    for example in [actuator(), sensor()] {
        let [request, _] = example.run();
        let (_, mut server) = example.ends();
        let changes: [(_, &[u8]); 6] = [
            (3, b"other.example"),
            (7, &[99]),
            (11, b"valve35"),
            (35, b"coap://other.example"),
            (35, b"coap://192.0.2.1/valve35"),
            (39, b"coaps"),
        ];
        for change in changes {
            assert_eq!(
                receive(&mut server, &with_options(&request, &[change])),
                Err(Error::Verification)
            );
        }
        assert_eq!(
            receive_at(&mut server, &request, "coap://192.0.2.2"),
            Err(Error::Verification)
        );
        assert!(receive(&mut server, &request).is_ok());
    }
}

#[test]
fn a_replay_is_refused() {
    for example in [actuator(), sensor()] {
        let [request, response] = example.run();
        let (mut client, mut server) = example.ends();
        let (_, transaction) = send(&mut client, &example.request).unwrap();
        for error in [None, Some(Error::Replay)] {
            assert_eq!(receive(&mut server, &request).err(), error);
            assert_eq!(read(&mut client, transaction, &response).err(), error);
        }
    }
}

#[test]
fn a_swapped_response_is_refused() {
    for example in [actuator(), sensor()] {
        let (mut client, mut server) = example.ends();
        let [first, second] = [(); 2].map(|()| send(&mut client, &example.request).unwrap().1);
        let response = answer(&mut server, first, &example.response);
        assert_eq!(
            read(&mut client, second, &response),
            Err(Error::Verification)
        );
        assert!(read(&mut client, first, &response).is_ok());
    }
}

#[test]
fn a_request_verifies_after_a_proxy_has_split_its_proxy_uri() {
    let (mut client, mut server) = ends(b"c", 1, 1);
    let plain = datagram(
        Code::GET,
        &[(12, b""), (35, b"coap://Server.example:61616/a?b")],
        b"",
    );
    let (wire, _) = send(&mut client, &plain).unwrap();
    assert_eq!(
        option(&wire, OptionNumber::PROXY_URI),
        Some(&b"coap://server.example:61616"[..])
    );

    let host = (3, &b"server.example"[..]);
    let forwarded = datagram(
        Code::GET,
        &[host, (65001, option(&wire, OBJECT_SECURITY).unwrap())],
        b"",
    );
    let (request, _) = receive_at(&mut server, &forwarded, "coap://192.0.2.9:61616").unwrap();
    assert_eq!(
        request,
        datagram(Code::GET, &[host, (11, b"a"), (12, b""), (15, b"b")], b"")
    );
}

#[test]
fn sequence_numbers_run_from_1_to_2_to_the_56_less_1() {
    let request = actuator().request;
    let first = send(&mut Client::from_unused_keys(keys(b"c")), &request);
    assert_eq!(first.unwrap().1.sequence_number(), 1);
    let (mut client, mut server) = ends(&[7; 32], (1 << 56) - 1, 1);
    let (last, transaction) = send(&mut client, &request).unwrap();
    assert_eq!(
        receive(&mut server, &last),
        Ok((request.clone(), transaction))
    );
    assert_eq!(send(&mut client, &request), Err(Error::Exhausted));
}

#[test]
fn the_window_has_64_numbers_and_a_lost_one_stops_the_server() {
    let request = |number| {
        send(&mut ends(b"c", number, 1).0, &actuator().request)
            .unwrap()
            .0
    };
    let mut server = Server::from_unused_keys(keys(b"c"));
    let outcomes = [100, 37, 36].map(|number| receive(&mut server, &request(number)).err());
    assert_eq!(outcomes, [None, None, Some(Error::Replay)]);
    assert_eq!(
        receive(&mut Server::resume(keys(b"c")), &request(1)),
        Err(Error::WindowLost)
    );
    assert_eq!(
        receive(&mut ends(b"d", 1, 1).1, &request(1)),
        Err(Error::UnknownContext)
    );
}

#[test]
fn an_object_of_another_structure_is_malformed() {
    let mut server = ends(b"c", 1, 1).1;
    let objects: [&[u8]; 5] = [
        &hex!("d903e1 83 47a2044163064101 a0 480000000000000000"),
        &hex!("83 47a2044163064101 a10300 480000000000000000"),
        &hex!("83 47a2044163064101 a0 f6"),
        &hex!("83 47a2044163064100 a0 480000000000000000"),
        &hex!("83 48a204416306420001 a0 480000000000000000"),
    ];
    for object in objects {
        let error =
            receive(&mut server, &datagram(Code::GET, &[(65001, object)], b"")).unwrap_err();
        assert!(
            matches!(error, Error::Malformed(Malformed::Object(_))),
            "{error}"
        );
    }
}

#[test]
fn the_option_number_must_have_the_drafts_properties() {
    let is_taken = |number| try_keys(OptionNumber::new(number), b"c").is_ok();
    assert_eq!(
        [21, 65001, 65000, 65003, 65021, 9].map(is_taken),
        [true, true, false, false, false, false]
    );
}
