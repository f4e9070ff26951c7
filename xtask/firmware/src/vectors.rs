//! The RFCs' examples that more than one image checks.

use core::hint::black_box;

use cose_core::CryptoProvider;
use cose_core::alg::{AesCcm16_64_128, HkdfSha256};
use cose_crypto_rustcrypto::RustCrypto;
use hex_literal::hex;
use oscore::coap_wire::{Code, Message, MessageMut};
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

/// RFC 8613 C.4
const REQUEST: &[u8] = &hex!("44015d1f00003974396c6f63616c686f737483747631");
const PROTECTED_REQUEST: &[u8] =
    &hex!("44025d1f00003974396c6f63616c686f7374620914ff612f1092f1776f1c1668b3825e");

/// RFC 8613 C.7
const RESPONSE: &[u8] = &hex!("64455d1f00003974ff48656c6c6f20576f726c6421");
const PROTECTED_RESPONSE: &[u8] =
    &hex!("64445d1f0000397490ffdbaad1e9a7e7b2a813d3c31524378303cdafae119106");

type Key = <RustCrypto as CryptoProvider<AesCcm16_64_128>>::Key;

/// RFC 8613 C.4 and C.7, as the client and then as the server. As on a device, there is one context
/// at a time. It is on the stack, and so are the buffers.
pub fn oscore() -> Option<()> {
    with_context(&[], &[1], client)?;
    with_context(&[1], &[], server)
}

#[inline(never)]
fn with_context(
    sender_id: &[u8],
    recipient_id: &[u8],
    role: fn(&mut Context<Key>) -> Option<()>,
) -> Option<()> {
    let parameters = Parameters::new(MASTER_SECRET, sender_id, recipient_id).with_salt(MASTER_SALT);
    let (aead, hkdf) = ((AesCcm16_64_128, &RustCrypto), (HkdfSha256, &RustCrypto));
    let keys = Keys::derive_typed(black_box(&parameters), aead, hkdf).ok()?;
    black_box(role)(&mut Context::from_unused_keys(keys))
}

fn client(context: &mut Context<Key>) -> Option<()> {
    let mut buffer = [0; 64];
    let request = Message::parse(black_box(REQUEST)).ok()?;
    // The example has sequence number 20.
    let (wire, mut exchange) = loop {
        let (wire, exchange) = context.protect_request(&request, &mut buffer).ok()?;
        if exchange.sequence_number() == 20 {
            break (wire, exchange);
        }
    };
    same(wire, PROTECTED_REQUEST)?;

    let wire = receive(PROTECTED_RESPONSE, &mut buffer)?;
    let response = context
        .unprotect_response(black_box(&mut exchange), wire)
        .ok()?;
    same(response.payload(), b"Hello World!")
}

fn server(context: &mut Context<Key>) -> Option<()> {
    let mut buffer = [0; 64];
    let wire = receive(PROTECTED_REQUEST, &mut buffer)?;
    let (request, reply) = context.unprotect_request(wire).ok()?;
    ensure(request.code() == Code::GET)?;

    let response = Message::parse(black_box(RESPONSE)).ok()?;
    let wire = context
        .protect_response(reply, &response, &mut buffer)
        .ok()?;
    same(wire, PROTECTED_RESPONSE)
}

#[inline(never)]
fn receive<'b>(datagram: &[u8], buffer: &'b mut [u8]) -> Option<MessageMut<'b>> {
    let buffer = buffer.get_mut(..datagram.len())?;
    buffer.copy_from_slice(datagram);
    MessageMut::parse(black_box(buffer)).ok()
}

/// Compares without `memcmp`, which the library does not need.
#[inline(never)]
fn same(found: &[u8], expected: &[u8]) -> Option<()> {
    ensure(found.iter().eq(expected))
}
