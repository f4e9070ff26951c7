//! The provider over `aws-lc-rs`.

mod aes;
mod aes_ccm;
mod aes_ctr_cbc;
mod aes_kw;
mod aes_mac;
mod any;
mod curve;
mod ecdh;
mod ecdsa;
mod ml_dsa;
mod prehash;
mod provider;
mod rsa;
mod rsa_oaep;
#[path = "../shared/mod.rs"]
mod shared;

pub use provider::AwsLc;
