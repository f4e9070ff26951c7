//! All six messages, in both formats: read, opened, detached and countersigned.
#![no_main]

use std::sync::LazyLock;

use cose_core::alg::A128Cbc;
use cose_core::crypto::{CryptoKey, Signer, Verifier};
use cose_core::*;
use cose_crypto_rustcrypto::RustCrypto;
use fuzz::shown;

/// A signature algorithm that takes no time, so that what follows a good signature is reached.
struct Quick;

impl CryptoKey for Quick {
    fn alg(&self) -> Alg {
        Alg::ES256
    }
}

impl Verifier for Quick {
    fn verify(&self, _: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        signature
            .len()
            .is_multiple_of(2)
            .then_some(())
            .ok_or(Error::Verification)
    }
}

impl Signer for Quick {
    fn signature_len(&self) -> usize {
        2
    }

    fn sign(&self, _: &[&[u8]], _: &mut dyn Rng, signature: &mut [u8]) -> Result<(), Error> {
        signature.fill(7);
        Ok(())
    }
}

static KEYS: LazyLock<[Key; 4]> = LazyLock::new(|| {
    let pair = KeyMaterial::Curve(CurveKey::from_private(Curve::P256, &[1; 32]));
    [
        Key::symmetric(&[1; 32]),
        Key::symmetric(&[1; 16]).with_base_iv(&[2; 8]),
        Key::new(pair)
            .with_kid(b"meriadoc.brandybuck@buckland.example")
            .with_alg(Alg::ECDH_ES_HKDF_256),
        Key::new(pair).with_kid(b"s").with_alg(Alg::ECDH_SS_A128KW),
    ]
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let typed = MessageType::ALL
        .iter()
        .map(|&kind| Message::decode_as(input, kind));
    let all = typed.chain([Message::decode(input), Message::decode_draft10(input, None)]);
    all.filter_map(shown).for_each(exercise);
    shown(Encrypt0::decrypt_in_place(
        &mut input.to_vec(),
        &RustCrypto.aead::<alg::A128Gcm>(&KEYS[1]).unwrap(),
        b"",
        &mut [],
    ));
});

fn exercise(message: Message) {
    if let Ok(detached) = message.detach(Vec::new()) {
        assert!(detached.len() <= message.encoded().len());
    }
    let message = message.with_detached(b"hi").unwrap_or(message);
    visit(message.layer());
    match message {
        Message::Sign1(sign1) => {
            if let Some(verified) = shown(sign1.verify(&Quick)) {
                shown(HashEnvelope::read(&sign1, verified));
            }
        }
        Message::Sign(sign) => {
            sign.signatures()
                .for_each(|signature| visit(signature.layer()));
            for policy in [Policy::Any, Policy::EverySignature, Policy::EveryKey] {
                shown(sign.verify(&[&Quick], policy));
            }
        }
        Message::Encrypt(encrypt) => {
            encrypt
                .recipients()
                .take(4)
                .for_each(|recipient| visit(recipient.layer()));
            shown(encrypt.decrypt_unauthenticated_with(&RustCrypto, A128Cbc, &*KEYS, Vec::new()));
        }
        Message::Encrypt0(encrypt0) => {
            let key = RustCrypto
                .unauthenticated_cipher::<A128Cbc>(&KEYS[1])
                .unwrap();
            shown(encrypt0.decrypt_unauthenticated(&key, Vec::new()));
        }
        _ => {}
    }
    shown(message.verify_with(&RustCrypto, &*KEYS));
    shown(message.decrypt_with(&RustCrypto, &*KEYS, Vec::new()));
}

fn visit(layer: &Layer) {
    let headers = layer.headers();
    std::hint::black_box((
        headers.kid(),
        headers.content_type(),
        headers.typ(),
        headers.x5t(),
        headers.x5u(),
    ));
    std::hint::black_box((
        headers.x5chain().map(Iterator::count),
        headers.critical().count(),
    ));
    shown(cwt::Claims::from_headers(headers));
    for found in layer.countersignatures().filter_map(shown) {
        shown(found.verify(&Quick));
    }
    if let Ok(longer) = layer.countersign(Signature::by(&Quick), Vec::new()) {
        let marker = [0x83, 0x43, 0xa1, 0x01, 0x26, 0xa0, 0x42, 7, 7];
        assert!(longer.windows(marker.len()).any(|window| window == marker));
    }
}
