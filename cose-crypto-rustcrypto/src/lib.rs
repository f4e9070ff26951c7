//! The pure-Rust crypto provider for cose-core.
#![no_std]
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

mod absent;
mod aead;
mod any;
mod hash;
mod kdf;
mod mac;
mod provider;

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
#[cfg(feature = "hkdf")]
mod hkdf;
#[cfg(feature = "hmac")]
mod hmac;
#[cfg(feature = "sha2")]
mod sha2;

pub use provider::RustCrypto;
