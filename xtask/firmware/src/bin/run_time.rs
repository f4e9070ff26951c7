//! Algorithms chosen at run time, which links them all. It shows that the search for an algorithm
//! in the other images would find one.
#![no_std]
#![no_main]

use core::hint::black_box;

use cose_core::{Curve, CurveKey, Key, KeyMaterial, Sign1};
use cose_crypto_rustcrypto::RustCrypto;
use firmware::ensure;
use firmware::vectors::{MASTER_SALT, MASTER_SECRET, PUBLIC_KEY, SIGN1};
use hex_literal::hex;
use oscore::coap_wire::MessageMut;
use oscore::{Context, Keys, Parameters};

firmware::image!(check);

fn check() -> Option<()> {
    let key = Key::new(KeyMaterial::Curve(
        CurveKey::from_point(Curve::P256, PUBLIC_KEY).ok()?,
    ));
    let message = Sign1::decode(black_box(SIGN1)).ok()?;
    ensure(message.verify_with(&RustCrypto, black_box(&key)).is_ok())?;

    // RFC 8613 C.4
    let parameters = black_box(Parameters::new(MASTER_SECRET, &[1], &[]).with_salt(MASTER_SALT));
    let mut server = Context::from_unused_keys(Keys::derive(&parameters, &RustCrypto).ok()?);
    let mut wire = hex!("44025d1f00003974396c6f63616c686f7374620914ff612f1092f1776f1c1668b3825e");
    server
        .unprotect_request(MessageMut::parse(&mut wire).ok()?)
        .ok()
        .map(drop)
}
