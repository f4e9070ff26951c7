//! Where a context's sequence number and replay window outlive the process.
//!
//! | Store | Feature | For |
//! |---|---|---|
//! | `ContextDir` | `std` | A directory in aiocoap's format |
//! | `StateDir` | `std` | The same without the keys, for keys that are kept elsewhere |
//! | `FlashStore` | `flash` | NOR flash, through `embedded-storage` |
//! | Your own [`Store`] | | Anything else that blocks |
//!
//! [`Stored`] joins a context to any of them. An asynchronous store drives
//! [`Stateful`](crate::Stateful) instead.

#[cfg(feature = "std")]
mod file;
#[cfg(feature = "flash")]
mod flash;
mod ledger;
#[cfg(test)]
#[cfg(all(feature = "std", feature = "rustcrypto"))]
mod power_cuts;

#[cfg(feature = "flash")]
#[doc(no_inline)]
pub use embedded_storage;
#[cfg(feature = "std")]
pub use file::{ContextDir, FileError, MAX_FILE_LEN, Moving, Settings, StateDir, SyntaxError};
#[cfg(feature = "flash")]
pub use flash::{FlashError, FlashStore};
pub use ledger::{Ledger, Store, Stored};
