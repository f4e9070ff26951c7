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
#![allow(dead_code, unused_imports)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

pub mod alg;
mod backend;
mod buffer;
pub mod cbor;
pub mod crypto;
mod dialect;
mod enc_structure;
pub mod error;
mod key;
pub mod label;
mod limits;
mod material;
mod prepared;
mod registry;
mod rng;
mod secret;

pub use backend::{Backend, RecipientProvider};
pub use buffer::Buffer;
pub use crypto::{CryptoProvider, Fallback};
pub use enc_structure::EncStructure;
pub use error::Error;
#[cfg(feature = "alloc")]
pub use key::KeyBuf;
pub use key::{AsKey, Key, KeyGenerator, KeySet, Keys};
pub use limits::Limit;
pub use material::{AkpKey, CurveKey, KeyMaterial, Point, RsaKey, RsaPrivate};
pub use prepared::{Prepared, Provider};
pub use registry::{Alg, Curve, Family, KeyOp, KeyType, MessageType};
pub use rng::Rng;
#[cfg(feature = "std")]
pub use rng::SystemRng;
pub use secret::Secret;
