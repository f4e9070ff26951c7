//! The RFCs' examples that more than one image checks.

use core::hint::black_box;

use cose_core::alg::{AesCcm16_64_128, HkdfSha256};
use cose_core::crypto::Aead;
use cose_crypto_rustcrypto::RustCrypto;
use hex_literal::hex;
use oscore::coap_wire::{Message, MessageMut};
use oscore::{Context, Keys, Parameters};

use crate::ensure;

/// RFC 8613 C.1
pub const MASTER_SECRET: &[u8] = &hex!("0102030405060708090a0b0c0d0e0f10");
/// RFC 8613 C.1
pub const MASTER_SALT: &[u8] = &hex!("9e7ca92223786340");

/// The key "11" of RFC 9052 C.7.1.
pub const PUBLIC_KEY: &[u8] = &hex!(
    "04"
    "bac5b11cad8f99f9c72b05cf4b9e26d244dc189f745228255a219a86d6a09eff"
    "20138bf82dc1b6d562be0fa54ab7804a3a64b6d72ccfed6b6fb6ed28bbfc117e"
);

/// RFC 9052 C.2.1
pub const SIGN1: &[u8] = &hex!(
    "d28443a10126a10442313154546869732069732074686520636f6e74656e742e5840"
    "8eb33e4ca31d1c465ab05aac34cc6b23d58fef5c083106c4d25a91aef0b0117e"
    "2af9a291aa32e14ab834dc56ed2a223444547e01f11d3b0916e5a4c345cacb36"
);

/// RFC 8613 C.4 and C.7, as the client and as the server.
#[inline(never)]
pub fn oscore() -> Option<()> {
    let parameters = black_box(Parameters::new(MASTER_SECRET, &[], &[1]).with_salt(MASTER_SALT));
    let (mut client, mut server) = (context(&parameters), context(&parameters.mirrored()));
    round_trip(client.as_mut()?, server.as_mut()?)
}

#[inline(never)]
fn round_trip<K: Aead>(client: &mut Context<K>, server: &mut Context<K>) -> Option<()> {
    let (mut up, mut down) = ([0; 64], [0; 64]);

    let request = &hex!("44015d1f00003974396c6f63616c686f737483747631");
    let request = Message::parse(black_box(request)).ok()?;
    // The example has sequence number 20.
    let (wire, mut exchange) = loop {
        let (wire, exchange) = client.protect_request(&request, &mut up).ok()?;
        if exchange.sequence_number() == 20 {
            break (wire, exchange);
        }
    };
    same(
        wire,
        &hex!("44025d1f00003974396c6f63616c686f7374620914ff612f1092f1776f1c1668b3825e"),
    )?;

    let (received, reply) = server
        .unprotect_request(MessageMut::parse(black_box(wire)).ok()?)
        .ok()?;
    ensure(received.code() == request.code())?;
    let response = &hex!("64455d1f00003974ff48656c6c6f20576f726c6421");
    let response = Message::parse(black_box(response)).ok()?;
    let wire = server.protect_response(reply, &response, &mut down).ok()?;
    same(
        wire,
        &hex!("64445d1f0000397490ffdbaad1e9a7e7b2a813d3c31524378303cdafae119106"),
    )?;

    let wire = MessageMut::parse(black_box(wire)).ok()?;
    let received = client.unprotect_response(&mut exchange, wire).ok()?;
    same(received.payload(), b"Hello World!")
}

/// Compares without `memcmp`, which the library does not need.
#[inline(never)]
fn same(found: &[u8], expected: &[u8]) -> Option<()> {
    ensure(found.iter().eq(expected))
}

#[inline(never)]
fn context(parameters: &Parameters) -> Option<Context<impl Aead + use<>>> {
    let (aead, hkdf) = ((AesCcm16_64_128, &RustCrypto), (HkdfSha256, &RustCrypto));
    Keys::derive_typed(parameters, aead, hkdf)
        .ok()
        .map(Context::from_unused_keys)
}
