//! What a provider implements, and what a key can do.
//!
//! A provider turns key material into an opaque key, through [`CryptoProvider`]. Messages use that
//! key through one small trait per operation. A key in a secure element or a KMS implements the
//! operation's trait itself, and needs no provider.
//!
//! | `CryptoProvider<A>` for | Imports | Its key implements |
//! |---|---|---|
//! | a signature algorithm | [`KeyMaterial`](crate::KeyMaterial) | [`Verifier`], perhaps [`StreamingVerifier`] |
//! | `Private<`a signature algorithm`>` | the same | [`Signer`], perhaps [`StreamingSigner`] |
//! | a MAC | bytes | [`MacKey`], perhaps [`StreamingMac`] |
//! | an AEAD | bytes | [`Aead`] |
//! | AES-CTR, AES-CBC | bytes | [`Cipher`] |
//! | AES key wrap | bytes | [`Wrap`] and [`Unwrap`] |
//! | RSA-OAEP, and its `Private` | [`KeyMaterial`](crate::KeyMaterial) | [`Wrap`], and [`Unwrap`] |
//! | a curve | the peer's [`CurveKey`](crate::CurveKey) | [`EphemeralAgreement`] |
//! | `Private<`a curve`>` | our own [`CurveKey`](crate::CurveKey) | [`StaticAgreement`] |
//! | an HKDF | [`KdfSecret`](crate::alg::KdfSecret) | [`Kdf`] |
//! | a hash function | `()` | [`Hasher`] |

mod absent;
mod fallback;
mod operation;
mod provider;
mod scratch;
mod streaming;
mod unstreamed;

pub use absent::Absent;
pub use fallback::{Either, Fallback};
pub use operation::{
    Aead, Cipher, CryptoKey, EphemeralAgreement, Hasher, Kdf, MacKey, Signer, StaticAgreement,
    Unwrap, Verifier, Wrap,
};
pub use provider::{CryptoProvider, KeyKind, KeyOf, KeyPairs};
pub use scratch::joined;
pub use streaming::{Streaming, StreamingMac, StreamingSigner, StreamingVerifier};
pub use unstreamed::Unstreamed;
