//! Reading COSE messages: ours, coset with the same primitive, and that primitive alone.

use std::hint::black_box;
use std::process::ExitCode;

use bench::{Report, Target, race};
use cose_core::alg::{A128Gcm, Es256, Hmac256_256};
use cose_core::{Alg, Encrypt, Encrypt0, Key, KeyMaterial, Mac0, Provider, Recipient, Sign1};
use cose_crypto_ring::Ring;
use cose_crypto_rustcrypto::RustCrypto;
use coset::{CoseEncrypt0, CoseMac0, CoseSign1, TaggedCborSerializable, iana};
use hmac::{KeyInit, Mac};
use ring::{aead, signature};

const PAYLOAD: [u8; 64] = [0x5a; 64];
const KID: &[u8] = b"sensor-1";

fn main() -> ExitCode {
    let mut report = Report::start();
    mac0(&mut report);
    encrypt0(&mut report);
    sign1(&mut report);
    scaling(&mut report);
    report.finish()
}

fn symmetric_rows(report: &mut Report, work: &str, [ours, coset, primitive]: [f64; 3]) {
    report.ratio(work, ("coset", coset), ("ours", ours), Target::AtLeast(5.0));
    report.ratio(
        work,
        ("ours", ours),
        ("primitive", primitive),
        Target::AtMost(2.0),
    );
}

/// The checks that coset leaves to its caller.
fn check_headers(protected: &coset::ProtectedHeader, alg: iana::Algorithm) {
    assert!(protected.header.alg == Some(coset::Algorithm::Assigned(alg)));
    assert!(protected.header.crit.is_empty());
}

fn mac0(report: &mut Report) {
    let key = RustCrypto.mac::<Hmac256_256>(&[7; 32]).unwrap();
    let bytes = Mac0::builder()
        .kid(KID)
        .mac(&key, &PAYLOAD, Vec::new())
        .unwrap();
    let prepared = hmac::Hmac::<sha2::Sha256>::new_from_slice(&[7; 32]).unwrap();
    let primitive =
        |tag: &[u8], covered: &[u8]| prepared.clone().chain_update(covered).verify_slice(tag);
    let message = CoseMac0::from_tagged_slice(&bytes).unwrap();
    let covered = coset::mac_structure_data(
        coset::MacContext::CoseMac0,
        message.protected,
        &[],
        &PAYLOAD,
    );

    let times = race([
        &mut || {
            let verified = Mac0::decode(black_box(&bytes)).and_then(|message| message.verify(&key));
            assert!(verified.unwrap().payload() == PAYLOAD);
        },
        &mut || {
            let message = CoseMac0::from_tagged_slice(black_box(&bytes)).unwrap();
            check_headers(&message.protected, iana::Algorithm::HMAC_256_256);
            message
                .verify_payload_tag(&[], || unreachable!(), primitive)
                .unwrap();
            assert!(message.payload.unwrap() == PAYLOAD);
        },
        &mut || primitive(black_box(&message.tag), black_box(&covered)).unwrap(),
    ]);
    symmetric_rows(report, "Mac0 verify, HMAC 256/256 on RustCrypto", times);
}

fn encrypt0(report: &mut Report) {
    let key = Ring.aead::<A128Gcm>(&[7; 16]).unwrap();
    let bytes = Encrypt0::builder()
        .kid(KID)
        .encrypt(&key, &PAYLOAD, Vec::new())
        .unwrap();
    let prepared =
        aead::LessSafeKey::new(aead::UnboundKey::new(&aead::AES_128_GCM, &[7; 16]).unwrap());
    let primitive = |iv: &[u8], ciphertext: &[u8], aad: &[u8]| {
        let mut buffer = [0; PAYLOAD.len() + 16];
        buffer.copy_from_slice(ciphertext);
        let nonce = aead::Nonce::try_assume_unique_for_key(iv)?;
        assert!(*prepared.open_in_place(nonce, aead::Aad::from(aad), &mut buffer)? == PAYLOAD);
        Ok::<_, ring::error::Unspecified>(Vec::new())
    };
    let message = CoseEncrypt0::from_tagged_slice(&bytes).unwrap();
    let aad = coset::enc_structure_data(
        coset::EncryptionContext::CoseEncrypt0,
        message.protected,
        &[],
    );
    let (iv, ciphertext) = (message.unprotected.iv, message.ciphertext.unwrap());

    let times = race([
        &mut || {
            let mut plaintext = [0; PAYLOAD.len()];
            let opened = Encrypt0::decode(black_box(&bytes))
                .and_then(|message| message.decrypt(&key, &mut plaintext));
            assert!(opened.unwrap().payload() == PAYLOAD);
        },
        &mut || {
            let message = CoseEncrypt0::from_tagged_slice(black_box(&bytes)).unwrap();
            check_headers(&message.protected, iana::Algorithm::A128GCM);
            let open =
                |ciphertext: &[u8], aad: &[u8]| primitive(&message.unprotected.iv, ciphertext, aad);
            message
                .decrypt_ciphertext(&[], || unreachable!(), open)
                .unwrap();
        },
        &mut || drop(primitive(black_box(&iv), black_box(&ciphertext), black_box(&aad)).unwrap()),
    ]);
    symmetric_rows(report, "Encrypt0 decrypt, A128GCM on ring", times);
}

fn sign1(report: &mut Report) {
    let pair = Key::generator(Alg::ES256).kid(KID).generate(&Ring).unwrap();
    let bytes = Sign1::builder()
        .sign_with(&Ring, &pair, &PAYLOAD, Vec::new())
        .unwrap();
    let key = Ring.verifier::<Es256>(&pair).unwrap();
    let KeyMaterial::Curve(public) = *pair.as_key().material() else {
        unreachable!()
    };
    let point = public.point().unwrap();
    let prepared =
        signature::UnparsedPublicKey::new(&signature::ECDSA_P256_SHA256_FIXED, point.as_bytes());
    let message = CoseSign1::from_tagged_slice(&bytes).unwrap();
    let covered = message.tbs_data(&[]);

    let [ours, primitive] = race([
        &mut || {
            let verified =
                Sign1::decode(black_box(&bytes)).and_then(|message| message.verify(&key));
            assert!(verified.unwrap().payload() == PAYLOAD);
        },
        &mut || {
            prepared
                .verify(black_box(&covered), black_box(&message.signature))
                .unwrap()
        },
    ]);
    report.ratio(
        "Sign1 verify, ES256 on ring",
        ("ours", ours),
        ("primitive", primitive),
        Target::AtMost(1.02),
    );
}

fn scaling(report: &mut Report) {
    let key = RustCrypto.mac::<Hmac256_256>(&[7; 32]).unwrap();
    let with_payload = |len| {
        let (key, payload, mut out) = (&key, vec![7; len], vec![0; len + 64]);
        move || {
            let bytes = Mac0::builder().mac(key, &payload, &mut out[..]).unwrap();
            assert!(Mac0::decode(bytes).unwrap().verify(key).unwrap().payload() == payload);
        }
    };
    report.linear(
        "Mac0 made and read, 1 KB of payload",
        [&mut with_payload(1024), &mut with_payload(10_240)],
    );

    let secrets: Vec<_> = (0..100u128).map(u128::to_be_bytes).collect();
    let keys: Vec<_> = secrets
        .iter()
        .map(|secret| Key::symmetric(secret).with_kid(secret))
        .collect();
    let with_recipients = |count: usize| {
        let to: Vec<_> = keys[..count].iter().map(Recipient::to).collect();
        let (last, mut out) = (keys[count - 1], [0; 8192]);
        move || {
            let bytes = Encrypt::builder()
                .encrypt_with(&RustCrypto, &to, &PAYLOAD, &mut out)
                .unwrap();
            let mut plaintext = [0; PAYLOAD.len()];
            let opened =
                Encrypt::decode(bytes)
                    .unwrap()
                    .decrypt_with(&RustCrypto, &last, &mut plaintext);
            assert!(opened.unwrap().payload() == PAYLOAD);
        }
    };
    report.linear(
        "Encrypt made and read, 10 recipients",
        [&mut with_recipients(10), &mut with_recipients(100)],
    );
}
