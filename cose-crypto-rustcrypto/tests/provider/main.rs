//! What is particular to this provider.

#[cfg(feature = "aes-ccm")]
mod aes_ccm;
