//! `COSE_Key` and `COSE_KeySet` (RFC 9052 §7).

mod codec;
#[cfg(any(feature = "jwk", feature = "pkix"))]
mod format;
mod generate;
mod ops;
#[cfg(feature = "alloc")]
mod owned;
mod policy;
mod set;
mod thumbprint;
mod view;

pub use generate::KeyGenerator;
pub(crate) use ops::KeyOps;
#[cfg(feature = "alloc")]
pub use owned::KeyBuf;
pub use set::{KeySet, Keys};
pub use thumbprint::Thumbprint;
pub use view::{AsKey, Key};
