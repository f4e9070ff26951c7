//! The IANA registries. Each is open: an unassigned number is a value like any other.

mod alg;
pub(crate) mod table;

pub use alg::{Alg, Family};
pub(crate) use alg::{Class, Scheme};

mod key;
mod open;
mod structure;

pub use key::{Curve, KeyOp, KeyType};
pub use structure::MessageType;
