//! `COSE_recipient`: how a content key gets to each receiver (RFC 9052 §5.1, RFC 9053 §6).

mod builder;
mod kdf;
mod search;
mod send;
mod view;

pub use builder::RecipientBuilder;
pub use kdf::KdfInputs;
pub(crate) use search::search;
pub(crate) use send::{Sending, content_alg};
pub use view::Recipient;
pub(crate) use view::Recipients;
