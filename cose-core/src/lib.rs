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

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

pub mod alg;
pub mod cbor;
#[cfg(feature = "conformance")]
pub mod conformance;
pub mod crypto;
pub mod cwt;
pub mod error;
pub mod label;

mod auth_structure;
mod backend;
mod buffer;
mod dialect;
mod enc_structure;
mod encryption;
mod hash_envelope;
mod header;
mod key;
mod layer;
mod limits;
mod material;
mod message;
mod outline;
mod prepared;
mod provider;
mod recipient;
mod registry;
mod rng;
mod secret;
mod signature;
mod source;
mod trials;
#[cfg(feature = "serde")]
mod typed;
mod verified;

pub use backend::{Backend, RecipientProvider};
pub use buffer::Buffer;
pub use crypto::{CryptoProvider, Fallback, KeyOf};
pub use encryption::NonceCounter;
pub use error::Error;
pub use hash_envelope::HashEnvelope;
pub use header::{CertificateHash, Certificates, ContentType, Headers};
pub use key::{AsKey, Key, KeyGenerator, KeySet, Keys, Thumbprint};
pub use layer::Layer;
pub use limits::Limit;
pub use material::{AkpKey, CurveKey, KeyMaterial, Point, RsaKey, RsaPrivate};
pub use message::{
    Encrypt, Encrypt0, Encrypt0Builder, EncryptBuilder, Mac, Mac0, Mac0Builder, MacBuilder,
    Message, Policy, Sign, Sign1, Sign1Builder, SignBuilder, UnsignedSign1,
};
pub use prepared::Prepared;
pub use provider::Provider;
pub use recipient::{KdfInputs, Recipient, RecipientBuilder};
pub use registry::{Alg, Curve, Family, KeyOp, KeyType, MessageType};
pub use rng::Rng;
pub use secret::Secret;
pub use signature::{
    RemoteKey, Signature, SignatureBuilder, SignatureKind, ecdsa_signature_from_der,
};
pub use source::Source;
#[cfg(feature = "serde")]
pub use typed::Serialized;
pub use verified::Verified;
#[cfg(feature = "alloc")]
pub use {key::KeyBuf, message::MessageBuf};
#[cfg(feature = "std")]
pub use {rng::SystemRng, source::ReadSource};
