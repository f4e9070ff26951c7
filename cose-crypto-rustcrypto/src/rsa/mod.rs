//! RSA (RFC 8230, RFC 8812 §2).

#[cfg(feature = "rsa-decrypt")]
pub(crate) mod decrypt;
pub(crate) mod encrypt;
pub(crate) mod key;
pub(crate) mod sign;
