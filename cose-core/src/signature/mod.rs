//! `COSE_Signature`, as a signer of a `COSE_Sign` and as a countersignature.

mod builder;
mod counter;
mod remote;
mod view;

pub use builder::SignatureBuilder;
pub(crate) use builder::{BodyProtected, Signed};
pub use remote::RemoteKey;
pub use view::{Signature, SignatureKind};
