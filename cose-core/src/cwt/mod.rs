//! CBOR Web Tokens (RFC 8392), with proof-of-possession keys (RFC 8747) and claims in a header
//! (RFC 9597).
//!
//! A token is any COSE message whose payload is a claims set. Verify or decrypt the message, and
//! give the result to [`Validation`]:
//!
//! ```
//! use cose_core::cbor::Encode;
//! use cose_core::cwt::{Claims, Validation};
//! use cose_core::{Key, Mac0};
//! use cose_crypto_rustcrypto::RustCrypto;
//!
//! let key = Key::symmetric(&[7; 32]);
//! let claims = Claims::builder().issuer("as").audience(&["lamp"]).expires_at(1_800_000_000);
//! let token = Mac0::builder().mac_with(&RustCrypto, &key, &claims.encode(Vec::new())?, Vec::new())?;
//!
//! let verified = Mac0::decode(&token)?.verify_with(&RustCrypto, &key)?;
//! let now = 1_799_999_000;
//! let claims = Validation::at(now).issuer("as").audience("lamp").validate(&verified)?;
//! assert_eq!(claims.expires_at().map(|time| time.seconds()), Some(1_800_000_000));
//! # Ok::<(), cose_core::Error>(())
//! ```

mod builder;
mod claims;
mod confirmation;
mod validation;

pub use builder::ClaimsBuilder;
pub use claims::{Claims, NumericDate, is_nested};
pub use confirmation::Confirmation;
pub use validation::Validation;

/// The media type of a token.
pub const MEDIA_TYPE: &str = "application/cwt";

/// The CoAP Content-Format of a token.
pub const CONTENT_FORMAT: u16 = 61;
