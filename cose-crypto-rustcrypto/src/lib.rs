#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
#![forbid(unsafe_code)]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unreachable,
    clippy::unwrap_used
)]
// What several algorithms share goes unused when few features are on.
#![cfg_attr(
    not(feature = "default"),
    allow(dead_code, unused_imports, unused_macros, unreachable_pub)
)]

#[cfg(feature = "rsa")]
extern crate alloc;

mod aead;
mod agreement;
mod any;
mod eddsa;
mod group;
mod hash;
mod kdf;
mod key_pairs;
mod mac;
mod plug_in;
mod provider;
mod signature;

#[cfg(feature = "aes-ccm")]
mod aes_ccm;
#[cfg(feature = "aes-ctr-cbc")]
mod aes_ctr_cbc;
#[cfg(feature = "aes-gcm")]
mod aes_gcm;
#[cfg(feature = "aes-kw")]
mod aes_kw;
#[cfg(feature = "aes-mac")]
mod aes_mac;
#[cfg(feature = "chacha20-poly1305")]
mod chacha20_poly1305;
#[cfg(any(
    feature = "p256",
    feature = "p384",
    feature = "p521",
    feature = "secp256k1"
))]
mod ecdsa;
#[cfg(feature = "ed25519")]
mod ed25519;
#[cfg(feature = "ed448")]
mod ed448;
#[cfg(any(feature = "ml-dsa", feature = "rsa"))]
mod entropy;
#[cfg(feature = "hkdf")]
mod hkdf;
#[cfg(feature = "hmac")]
mod hmac;
#[cfg(feature = "hss-lms")]
mod hss_lms;
#[cfg(feature = "ml-dsa")]
mod ml_dsa;
#[cfg(feature = "p256")]
mod p256;
#[cfg(feature = "p384")]
mod p384;
#[cfg(feature = "p521")]
mod p521;
#[cfg(feature = "rsa")]
mod rsa;
#[cfg(feature = "secp256k1")]
mod secp256k1;
#[cfg(feature = "sha2")]
mod sha2;
#[cfg(feature = "x25519")]
mod x25519;
#[cfg(feature = "x448")]
mod x448;

pub use plug_in::{WithAead, WithDigest};
pub use provider::RustCrypto;
