//! What the two libraries have the same API for. This module is compiled once under each provider,
//! where `This` is the provider and `library` is its crate.

pub(super) mod aead;
pub(super) mod ed25519;
pub(super) mod hash;
pub(super) mod hkdf;
pub(super) mod hmac;
pub(super) mod rsa;

use super::provider::{This, library};
