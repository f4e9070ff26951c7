//! The encryption of one layer's content (RFC 9052 §5.3, §5.4).

mod nonce;
mod open;
mod seal;

pub(crate) use nonce::NonceChoice;
pub use nonce::NonceCounter;
pub(crate) use open::Opening;
pub(crate) use seal::{Encryption, Layout, Plan, Sealing, encryption_options};
