//! Sends a 300-byte OSCORE message over LoRaWAN frames of 11 bytes, of which one in five is lost.
//!
//!     cargo run --package coap-schc --example lorawan

use std::error::Error;
use std::time::Duration;

use oscore::coap_wire::{Message, MessageMut};
use oscore::{Context, Parameters, rustcrypto};
use schc::Field::*;
use schc::{Compressor, Endpoint, Rule, RuleId, Rules, Stack, Status, lorawan, rules};

const RULES: Rules = rules![
    Rule::compression(
        RuleId::new(1, 8),
        &[
            CoapVersion.is(1),
            CoapType.is(1),
            CoapTokenLength.is(0),
            CoapCode.is(2),
            CoapMessageId.msb(12, 0),
            OscoreFlags.is(0x09),
            OscorePiv.sent(),
            OscoreKid.is_bytes(b"d"),
        ]
    ),
    Rule::fragmentation(
        lorawan::FPORT_UP,
        lorawan::UPLINK.with_retransmission(Duration::from_secs(60))
    ),
    lorawan::NO_COMPRESSION_RULE,
];

/// The FPort, which is the rule ID, and 11 bytes of payload.
const MTU: usize = 1 + 11;

fn main() -> Result<(), Box<dyn Error>> {
    // These keys are used this once. Keys that outlive a process need a store.
    let parameters = Parameters::new(b"sixteen byte key", b"d", b"s");
    let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
    let mut server = Context::from_unused_keys(rustcrypto::derive(&parameters.mirrored())?);

    let log = [0x2a; 277];
    let request = Message::parse(b"\x50\x02\x00\x01\xb3log")?.with_payload(&log); // NON POST /log
    let mut sealed = [0; 512];
    let (sealed, _) = client.protect_request(&request, &mut sealed)?;
    println!("an OSCORE message of {} bytes", sealed.len());

    let schc = Compressor::new(RULES, Stack::Coap);
    let mut device = Endpoint::device(schc, [0; 512], [[0; 512]]);
    let mut gateway = Endpoint::gateway(schc, [0; 512], [[0; 512]]);
    let mut random = fastrand::Rng::with_seed(7);
    let mut survives = |now: Duration, way: &str, frame: &[u8]| {
        let lost = random.u8(..5) == 0;
        let (port, payload, fate) = (
            frame[0],
            hex::encode(&frame[1..]),
            if lost { "lost" } else { "" },
        );
        println!(
            "{:4} s  {way:4}  FPort {port}  {payload:22}  {fate}",
            now.as_secs()
        );
        !lost
    };

    device.send(sealed)?;
    let (mut now, mut frame, mut out) = (Duration::ZERO, [0; MTU], [0; 512]);
    let mut verified = false;
    while device.status() == Status::Active {
        let Some(up) = device.poll(now, &mut frame)? else {
            now = device.deadline().unwrap_or(now);
            continue;
        };
        if survives(now, "up", &up)
            && let Some(message) = gateway.receive(now, up, &mut out)?
        {
            let (received, _) = server.unprotect_request(MessageMut::parse(message)?)?;
            println!(
                "the server verified {} bytes of payload",
                received.payload().len()
            );
            verified = received == request;
        }
        while let Some(down) = gateway.poll(now, &mut frame)? {
            if survives(now, "down", &down) {
                device.receive(now, down, &mut out)?;
            }
        }
    }
    println!("the device: {}", device.status());
    if verified {
        Ok(())
    } else {
        Err("the message did not arrive".into())
    }
}

#[test]
fn the_message_arrives() {
    main().unwrap();
}
