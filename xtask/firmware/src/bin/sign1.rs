//! Decoding and verifying a `COSE_Sign1` with ES256.
#![no_std]
#![no_main]

use core::hint::black_box;

use cose_core::alg::Es256;
use cose_core::{Curve, CurveKey, Provider, Sign1};
use cose_crypto_rustcrypto::RustCrypto;
use firmware::ensure;
use firmware::vectors::{PUBLIC_KEY, SIGN1};

firmware::image!(check);

fn check() -> Option<()> {
    let key = CurveKey::from_point(Curve::P256, black_box(PUBLIC_KEY)).ok()?;
    let key = RustCrypto.verifier::<Es256>(&key).ok()?;
    let verified = Sign1::decode(black_box(SIGN1)).ok()?.verify(&key).ok()?;
    ensure(verified.payload() == b"This is the content.")
}
