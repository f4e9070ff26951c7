//! The RFCs' own examples, on a backend that two `use` lines choose: one for COSE, one for OSCORE.
//!
//! | Backend | COSE | OSCORE, with the feature of that name |
//! |---|---|---|
//! | ring | `cose_crypto_ring::Ring` | `oscore::ring` |
//! | aws-lc-rs | `cose_crypto_ring::AwsLc` | `oscore::aws_lc_rs` |
//!
//! `cargo xtask release` runs it on all three, against the packaged crates.

use cose_core::{Key, Sign1};
use cose_crypto_rustcrypto::RustCrypto as Crypto;
use hex_literal::hex;
use oscore::coap_wire::Message;
use oscore::rustcrypto as backend;
use oscore::{Context, Parameters};
use schc::{Compressor, Direction, Rule, RuleId, Rules, Stack, rules};

/// RFC 9052 C.7.1, the key "11".
const KEY: &[u8] = &hex!(
    "a5 2001 215820 bac5b11cad8f99f9c72b05cf4b9e26d244dc189f745228255a219a86d6a09eff"
    "225820 20138bf82dc1b6d562be0fa54ab7804a3a64b6d72ccfed6b6fb6ed28bbfc117e 0102 02423131"
);

/// RFC 9052 C.2.1
const SIGNED: &[u8] = &hex!(
    "d284 43a10126 a104423131 54 546869732069732074686520636f6e74656e742e 5840"
    "8eb33e4ca31d1c465ab05aac34cc6b23d58fef5c083106c4d25a91aef0b0117e"
    "2af9a291aa32e14ab834dc56ed2a223444547e01f11d3b0916e5a4c345cacb36"
);

/// RFC 8613 C.1 and C.4
const SECRET: &[u8] = &hex!("0102030405060708090a0b0c0d0e0f10");
const SALT: &[u8] = &hex!("9e7ca92223786340");
const REQUEST: &[u8] = &hex!("44015d1f00003974396c6f63616c686f737483747631");
const PROTECTED: &[u8] =
    &hex!("44025d1f00003974396c6f63616c686f7374620914ff612f1092f1776f1c1668b3825e");

/// SCHC has no backend. This is the rule that RFC 8724 §6 asks of every set.
const RULES: Rules = rules![Rule::no_compression(RuleId::new(0xff, 8))];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let verified = Sign1::decode(SIGNED)?.verify_with(&Crypto, &Key::decode(KEY)?)?;
    assert_eq!(verified.payload(), b"This is the content.");

    let keys = backend::derive(&Parameters::new(SECRET, &[1], &[]).with_salt(SALT))?;
    let (mut server, mut buffer) = (Context::from_unused_keys(keys), [0; 64]);
    let (request, _) = server.unprotect_request_into(&Message::parse(PROTECTED)?, &mut buffer)?;
    assert_eq!(request, Message::parse(REQUEST)?);

    let schc = Compressor::new(RULES, Stack::Coap);
    let packet = schc.compress(Direction::Up, PROTECTED, &mut buffer)?;
    assert_eq!(packet.split_first(), Some((&0xff, PROTECTED)));

    println!("COSE, OSCORE and SCHC work on {Crypto:?}");
    Ok(())
}

#[test]
fn the_examples_of_the_rfcs_hold() {
    main().unwrap();
}
