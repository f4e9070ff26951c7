//! Keys in the formats of other ecosystems.

mod base64;
#[cfg(feature = "pkix")]
mod der;
#[cfg(feature = "jwk")]
mod jwk;
#[cfg(feature = "pkix")]
mod pem;

use crate::error::{Error, Usage};

/// The error of a format that needs the whole public part.
const INCOMPLETE: Error = Error::Usage(Usage::Argument(
    "this format needs the key's whole public part: complete the key first",
));
