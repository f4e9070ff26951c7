//! SHA-2 (RFC 9054 §3.2).

use cose_core::alg::{Sha256, Sha256_64, Sha384, Sha512, Sha512_256};

use crate::hash::Hash;
use crate::provider::provide;

provide! {
    Hashes:
    Sha256 => Hash<Sha256, sha2::Sha256>,
    Sha256_64 => Hash<Sha256_64, sha2::Sha256>,
    Sha384 => Hash<Sha384, sha2::Sha384>,
    Sha512 => Hash<Sha512, sha2::Sha512>,
    Sha512_256 => Hash<Sha512_256, sha2::Sha512_256>,
}
