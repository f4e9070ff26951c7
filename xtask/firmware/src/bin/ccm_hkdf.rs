//! AES-CCM and HKDF alone: the cryptography of the image `oscore`.
#![no_std]
#![no_main]

use core::hint::black_box;

use cose_core::CryptoProvider;
use cose_core::alg::{AesCcm16_64_128, HkdfSha256, KdfSecret};
use cose_core::crypto::{Aead, Kdf};
use cose_crypto_rustcrypto::RustCrypto;
use firmware::ensure;
use firmware::vectors::{MASTER_SALT, MASTER_SECRET};
use hex_literal::hex;

firmware::image!(check);

/// The client's key of RFC 8613 C.1, and the ciphertext of C.4.
fn check() -> Option<()> {
    let secret = black_box(KdfSecret::new(MASTER_SECRET, MASTER_SALT));
    let (info, mut key): (&[&[u8]], _) = (&[&hex!("8540f60a634b657910")], [0; 16]);
    let kdf = RustCrypto.import(HkdfSha256, secret).ok()?;
    kdf.expand(black_box(info), black_box(&mut key[..])).ok()?;

    let key = RustCrypto
        .import(AesCcm16_64_128, black_box(&key[..]))
        .ok()?;
    let nonce = black_box(&hex!("4622d4dd6d944168eefb549868")[..]);
    let aad = black_box(&hex!("8368456e63727970743040488501810a40411440")[..]);
    let (mut text, mut tag) = (hex!("01b3747631"), [0; 8]);
    key.seal(
        nonce,
        aad,
        black_box(&mut text[..]),
        black_box(&mut tag[..]),
    )
    .ok()?;
    ensure(tag == hex!("776f1c1668b3825e"))?;
    key.open(nonce, aad, black_box(&mut text[..]), black_box(&tag[..]))
        .ok()
}
