//! The checks of AEADs and of ciphers.

use alloc::vec;

use super::case::Case;
use super::check::{
    Checked, Expected, buffer_sizes, ensure, key_sizes, offered, tampered, wrong_sizes,
};
use crate::alg::{AeadAlgorithm, CipherAlgorithm};
use crate::crypto::{Aead, Cipher, CryptoKey, CryptoProvider};
use crate::registry::Class;

pub(super) fn aead<A: AeadAlgorithm>(
    provider: &impl CryptoProvider<A, Key: Aead>,
    alg: A,
    case: &Case,
) -> Checked {
    let [secret, nonce, aad, plaintext, ciphertext, tag] =
        ["key", "nonce", "aad", "plaintext", "ciphertext", "tag"].map(|name| case.bytes(name));
    let key = offered(provider.import(alg, secret))?;
    let described = (key.alg(), key.nonce_len(), key.tag_len());
    ensure(
        described == (alg.id(), nonce.len(), tag.len()),
        "the key gives another algorithm or size",
    )?;
    key_sizes(secret.len(), |secret| provider.import(alg, secret))?;

    let (mut text, mut made) = (plaintext.to_vec(), vec![0; tag.len()]);
    key.seal(nonce, aad, &mut text, &mut made)?;
    ensure(
        text == ciphertext && made == tag,
        "the ciphertext or the tag is wrong",
    )?;
    key.open(nonce, aad, &mut text, tag)?;
    ensure(text == plaintext, "the plaintext is wrong")?;

    buffer_sizes(tag.len(), |tag| key.seal(nonce, aad, &mut [], tag))?;
    for nonce in wrong_sizes(nonce) {
        Expected::Usage.from(
            "a nonce of the wrong size",
            key.seal(&nonce, aad, &mut [], &mut made),
        )?;
    }

    for field in ["nonce", "aad", "ciphertext", "tag"] {
        for bytes in tampered(case.bytes(field)) {
            let forged = case.with(field, bytes);
            let mut text = forged.bytes("ciphertext").to_vec();
            let opened = key.open(
                forged.bytes("nonce"),
                forged.bytes("aad"),
                &mut text,
                forged.bytes("tag"),
            );
            Expected::Verification.from(&alloc::format!("a changed {field}"), opened)?;
            let left = |secret: &[u8]| text.windows(8).zip(secret.windows(8)).any(|(a, b)| a == b);
            ensure(
                !left(plaintext) && !left(ciphertext),
                "a failed open leaves text in the buffer",
            )?;
        }
    }

    // RFC 9053 §4.2: a 13-byte nonce leaves two bytes for the length.
    if nonce.len() == 13 {
        let mut text = vec![0; 1 << 16];
        Expected::Usage.from(
            "too long a text",
            key.seal(nonce, aad, &mut text, &mut made),
        )?;
        Expected::Verification.from("too long a text", key.open(nonce, aad, &mut text, tag))?;
    }
    Ok(())
}

pub(super) fn cipher<A: CipherAlgorithm>(
    provider: &impl CryptoProvider<A, Key: Cipher>,
    alg: A,
    case: &Case,
) -> Checked {
    let key = offered(provider.import(alg, case.bytes("key")))?;
    ensure(key.alg() == alg.id(), "the key gives another algorithm")?;
    key_sizes(case.bytes("key").len(), |secret| {
        provider.import(alg, secret)
    })?;

    let iv = case.bytes("iv").first_chunk().unwrap_or(&[0; 16]);
    let mut text = case.bytes("plaintext").to_vec();
    key.encrypt(iv, &mut text)?;
    ensure(text == case.bytes("ciphertext"), "the ciphertext is wrong")?;
    key.decrypt(iv, &mut text)?;
    ensure(text == case.bytes("plaintext"), "the plaintext is wrong")?;

    key.encrypt(iv, &mut [])?;
    key.decrypt(iv, &mut [])?;
    if let Class::Cipher { padded: true, .. } = alg.id().class() {
        Expected::Usage.from("part of a block", key.encrypt(iv, &mut [0; 17]))?;
        Expected::Usage.from("part of a block", key.decrypt(iv, &mut [0; 15]))?;
    }
    Ok(())
}
