//! ES256 verification by the `p256` crate alone: the primitive of the image `sign1`.
#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::vectors::{PUBLIC_KEY, SIGN1};
use p256::ecdsa::signature::Verifier;
use p256::ecdsa::{Signature, VerifyingKey};

firmware::image!(check);

fn check() -> Option<()> {
    let signed = b"\x84\x6aSignature1\x43\xa1\x01\x26\x40\x54This is the content.";
    let signature = Signature::from_slice(black_box(SIGN1).last_chunk::<64>()?).ok()?;
    let key = VerifyingKey::from_sec1_bytes(black_box(PUBLIC_KEY)).ok()?;
    key.verify(black_box(&signed[..]), &signature).ok()
}
