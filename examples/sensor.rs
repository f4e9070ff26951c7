//! A device sends a signed reading to a server, over UDP on loopback.
//!
//! The reading is signed with COSE, its plaintext is compressed with SCHC and protected with
//! OSCORE, and the outer message is compressed again. The server undoes it all. Then it is sent
//! the same packet again, and a tampered one.

use std::net::UdpSocket;
use std::time::Duration;

use cose_core::{Alg, Key, Provider, Sign1, alg::Es256};
use cose_crypto_rustcrypto::RustCrypto;
use oscore::coap_wire::Message;
use oscore::{Context, Parameters, rustcrypto};
use schc::Direction::Up;
use schc::Field::{self, *};
use schc::oscore::{Compression, protect_request, unprotect_request};
use schc::{Rule, RuleId, Rules, rules};

/// Inside the ciphertext: what every reading has in common is not sent.
const INNER: Rules = rules![Rule::compression(
    RuleId::new(1, 8),
    &[
        CoapCode.is(2),
        Field::URI_PATH.is_bytes(b"temperature"),
        Field::CONTENT_FORMAT.is_bytes(&[18]),
    ],
)];

/// Outside it: only the low bits of the Message ID and of the sequence number are.
const OUTER: Rules = rules![Rule::compression(
    RuleId::new(1, 8),
    &[
        CoapVersion.is(1),
        CoapType.is(1),
        CoapTokenLength.is(0),
        CoapCode.is(2),
        CoapMessageId.msb(8, 0),
        OscoreFlags.is(0x09),
        OscorePiv.sent(),
        OscoreKid.is_bytes(b"dev"),
    ],
)];

const DEVICE: Compression = Compression::device(INNER, OUTER);
const SERVER: Compression = Compression::gateway(INNER, OUTER);

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Keys, which a real device would be given once. These are fresh for each run; OSCORE keys
    // that outlive a process need a store for their sequence numbers (`oscore::store`).
    let pair = Key::generator(Alg::ES256).generate(&RustCrypto)?;
    let signer = RustCrypto.signer::<Es256>(&pair)?;
    let verifier = RustCrypto.verifier::<Es256>(&pair.public().ok_or("no public key")?)?;
    let mut secret = [0; 16];
    oscore::Rng::fill(&mut oscore::SystemRng, &mut secret)?;
    let parameters = Parameters::new(&secret, b"dev", b"srv");
    let keys = rustcrypto::derive(&parameters)?.with_transform(DEVICE);
    let mut device = Context::from_unused_keys(keys);
    let keys = rustcrypto::derive(&parameters.mirrored())?.with_transform(SERVER);
    let mut server = Context::from_unused_keys(keys);

    let (radio, socket) = (
        UdpSocket::bind("127.0.0.1:0")?,
        UdpSocket::bind("127.0.0.1:0")?,
    );
    radio.connect(socket.local_addr()?)?;
    socket.set_read_timeout(Some(Duration::from_secs(5)))?;

    // The device. `schc::oscore::protect_request` does the last three steps in one call; here
    // they are apart so that each can be shown.
    let [mut a, mut b, mut c, mut d, mut e] = [[0; 512]; 5];
    let reading = b"21.5";
    let signed = Sign1::builder().sign(&signer, reading, &mut a)?;
    // NON POST /temperature, with the Content-Format of COSE_Sign1.
    let request = [b"\x50\x02\x00\x01\xbbtemperature\x11\x12\xff", signed].concat();
    let plaintext = [&request[1..2], &request[4..]].concat();
    let inner = DEVICE.inner().compress(Up, &plaintext, &mut b)?;
    let (protected, _) = device.protect_request(&Message::parse(&request)?, &mut c)?;
    let packet = DEVICE.compress_outer(protected, &mut d)?;

    println!("{:<26} {:>5}  Content", "Stage", "Bytes");
    show("Reading", reading);
    show("Signed (COSE_Sign1)", signed);
    show("CoAP request", &request);
    show("OSCORE plaintext", &plaintext);
    show("Inner compression (SCHC)", &inner);
    show("Protected (OSCORE)", protected);
    show("Outer compression (SCHC)", &packet);

    // The server: decompress, verify, decompress, verify.
    let mut receive = |packet: &[u8]| -> Result<String, Box<dyn std::error::Error>> {
        radio.send(packet)?;
        let (mut datagram, mut work) = ([0; 512], [0; 512]);
        let len = socket.recv(&mut datagram)?;
        let (request, _reply) = unprotect_request(&mut server, &datagram[..len], &mut work)?;
        let reading = Sign1::decode(request.payload())?
            .verify(&verifier)?
            .payload();
        Ok(String::from_utf8(reading.to_vec())?)
    };
    println!("\nAccepted: {}", receive(&packet)?);
    println!(
        "Replayed: {}",
        receive(&packet).err().ok_or("a replay was accepted")?
    );

    let (next, _) = protect_request(&mut device, &Message::parse(&request)?, &mut e)?;
    let mut tampered = next.to_vec();
    tampered[10] ^= 1;
    println!(
        "Tampered: {}",
        receive(&tampered).err().ok_or("tampering was accepted")?
    );
    Ok(())
}

fn show(stage: &str, bytes: &[u8]) {
    for (line, part) in bytes.chunks(32).enumerate() {
        let hex: String = part.iter().map(|byte| format!("{byte:02x}")).collect();
        match line {
            0 => println!("{stage:<26} {:>5}  {hex}", bytes.len()),
            _ => println!("{:34}{hex}", ""),
        }
    }
}

#[test]
fn the_reading_arrives_and_both_forgeries_are_refused() {
    main().unwrap();
}
