//! One protected reading for many subscribers, through a broker that can neither read nor forge it.
//!
//! `cargo run -p cose-oscore --example publish_subscribe --features oscon`

use cose_core::alg::{AesCcm16_64_128, Es256};
use cose_core::{Alg, Key, Provider};
use cose_crypto_rustcrypto::RustCrypto;
use oscore::coap_wire::{Code, Framing, Message, OptionNumber, Type};
use oscore::oscon::{Channel, EncryptedAndSigned, Receiver, Sender, WriteKey};
use oscore::{ReplayWindow, Rng, SystemRng};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Everyone but the broker gets the topic's key. Only the publisher can sign.
    let channel = Channel::new(b"room 7", 65001)?;
    let (mut topic_key, mut static_iv) = ([0; 16], [0; 13]);
    SystemRng.fill(&mut topic_key)?;
    SystemRng.fill(&mut static_iv)?;
    let topic = || WriteKey::new(RustCrypto.aead::<AesCcm16_64_128>(&topic_key)?, &static_iv);
    let identity = Key::generator(Alg::ES256).generate(&RustCrypto)?;

    let signer = RustCrypto.signer::<Es256>(&identity)?;
    let mut publisher = Sender::from_unused_key(channel, EncryptedAndSigned(topic()?, signer));
    let put = Message::parse(b"\x40\x03\x00\x01\xb2ps\x04temp\x10\xff21.5")?;
    let mut buffer = [0; 256];
    let published = Message::parse(publisher.protect(&put, &mut SystemRng, &mut buffer)?)?;
    println!(
        "the broker keeps {} opaque bytes",
        published.payload().len()
    );

    // The broker passes on the Content-Format and the payload, under a header of its own.
    let content_format = |number| number == OptionNumber::CONTENT_FORMAT;
    for (message_id, name) in [(7, "display"), (8, "thermostat")] {
        let kind = Type::NonConfirmable;
        let notification = Message::new(Framing::Udp { kind, message_id }, Code::CONTENT)
            .with_options_from(&published, &content_format)
            .with_payload(published.payload());

        let keys = EncryptedAndSigned(topic()?, RustCrypto.verifier::<Es256>(&identity)?);
        let mut subscriber =
            Receiver::new(channel, keys).with_replay_window(ReplayWindow::default());
        let mut out = [0; 64];
        let reading = subscriber.unprotect(&notification, &mut out)?;
        println!("the {name} reads {}", reading.payload().escape_ascii());

        let again = subscriber.unprotect(&notification, &mut out).err();
        println!("and a second copy: {}", again.ok_or("it was accepted")?);
    }
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
