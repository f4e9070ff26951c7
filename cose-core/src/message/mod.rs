//! The six messages (RFC 9052 §4 to §6).

mod any;
mod encrypt;
mod encrypt0;
mod envelope;
mod mac;
mod mac0;
#[cfg(feature = "alloc")]
mod owned;
mod sign;
mod sign1;

pub use any::Message;
pub use encrypt::{Encrypt, EncryptBuilder};
pub use encrypt0::{Encrypt0, Encrypt0Builder};
pub use mac::{Mac, MacBuilder};
pub use mac0::{Mac0, Mac0Builder};
#[cfg(feature = "alloc")]
pub use owned::MessageBuf;
pub use sign::{Policy, Sign, SignBuilder};
pub use sign1::{Sign1, Sign1Builder, UnsignedSign1};
