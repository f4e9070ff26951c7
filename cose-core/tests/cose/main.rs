//! The behaviour of `cose-core`, on the RustCrypto provider.

mod allocation;
mod cbor;
mod countersignatures;
mod cwt;
#[cfg(feature = "draft-10")]
mod draft10;
mod encryption;
mod faults;
#[cfg(all(feature = "jwk", feature = "pkix"))]
mod formats;
mod headers;
mod keys;
mod limits;
mod printed;
mod recipients;
mod rfc9052;
mod signing;
mod support;
mod tampering;
#[cfg(feature = "serde")]
mod typed;
