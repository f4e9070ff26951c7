//! `COSE_Signature`, as a signer of a `COSE_Sign` and as a countersignature.

mod builder;
mod counter;
mod der;
mod remote;
mod view;

pub use builder::SignatureBuilder;
pub(crate) use builder::{BodyProtected, Signed};
pub use der::ecdsa_signature_from_der;
pub use remote::RemoteKey;
pub use view::{Signature, SignatureKind};
