//! The provider over `ring`.

mod any;
mod ecdh;
mod ecdsa;
mod provider;
mod rsa;
#[path = "../shared/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "it is compiled against each library")]
mod shared;

pub use provider::Ring;
