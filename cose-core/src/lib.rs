//! COSE messages and keys, typed and generic over a crypto provider.
#![no_std]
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
mod auth_structure;
mod backend;
mod buffer;
pub mod cbor;
#[cfg(feature = "conformance")]
pub mod conformance;
pub mod crypto;
mod dialect;
mod enc_structure;
mod encryption;
pub mod error;
mod header;
mod key;
pub mod label;
mod layer;
mod limits;
mod material;
mod message;
mod outline;
mod prepared;
mod recipient;
mod registry;
mod rng;
mod secret;
mod signature;
mod source;
mod trials;
mod verified;

pub use backend::{Backend, RecipientProvider};
pub use buffer::Buffer;
pub use crypto::{CryptoProvider, Fallback};
pub use enc_structure::EncStructure;
pub use encryption::NonceCounter;
pub use error::Error;
pub use header::{CertificateHash, Certificates, ContentType, Headers};
#[cfg(feature = "alloc")]
pub use key::KeyBuf;
pub use key::{AsKey, Key, KeyGenerator, KeySet, Keys};
pub use layer::Layer;
pub use limits::Limit;
pub use material::{AkpKey, CurveKey, KeyMaterial, Point, RsaKey, RsaPrivate};
pub use message::{
    Encrypt, Encrypt0, Encrypt0Builder, EncryptBuilder, Mac, Mac0, Mac0Builder, MacBuilder,
    Message, Policy, Sign, Sign1, Sign1Builder, SignBuilder, UnsignedSign1,
};
pub use prepared::{Prepared, Provider};
pub use recipient::{KdfInputs, Recipient, RecipientBuilder};
pub use registry::{Alg, Curve, Family, KeyOp, KeyType, MessageType};
pub use rng::Rng;
#[cfg(feature = "std")]
pub use rng::SystemRng;
pub use secret::Secret;
pub use signature::{RemoteKey, Signature, SignatureBuilder, SignatureKind};
#[cfg(feature = "std")]
pub use source::ReadSource;
pub use source::Source;
pub use verified::Verified;
