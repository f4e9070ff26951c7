//! JOSE's names for what COSE numbers.

use crate::registry::{Alg, KeyOp, KeyType};

/// The algorithms whose names in JOSE are not their names in COSE.
pub(super) const ALGORITHMS: [(Alg, &str); 11] = [
    (Alg::HMAC_256_256, "HS256"),
    (Alg::HMAC_384_384, "HS384"),
    (Alg::HMAC_512_512, "HS512"),
    (Alg::DIRECT, "dir"),
    (Alg::RSA_OAEP_SHA_1, "RSA-OAEP"),
    (Alg::RSA_OAEP_SHA_256, "RSA-OAEP-256"),
    (Alg::RSA_OAEP_SHA_512, "RSA-OAEP-512"),
    (Alg::ECDH_ES_HKDF_256, "ECDH-ES"),
    (Alg::ECDH_ES_A128KW, "ECDH-ES+A128KW"),
    (Alg::ECDH_ES_A192KW, "ECDH-ES+A192KW"),
    (Alg::ECDH_ES_A256KW, "ECDH-ES+A256KW"),
];

pub(super) const KEY_TYPES: [(KeyType, &str); 5] = [
    (KeyType::EC2, "EC"),
    (KeyType::OKP, "OKP"),
    (KeyType::RSA, "RSA"),
    (KeyType::SYMMETRIC, "oct"),
    (KeyType::AKP, "AKP"),
];

/// For a symmetric key, JOSE's "sign" and "verify" mean a MAC, and these come first.
pub(super) const OPERATIONS: [(KeyOp, &str); 10] = [
    (KeyOp::MAC_CREATE, "sign"),
    (KeyOp::MAC_VERIFY, "verify"),
    (KeyOp::SIGN, "sign"),
    (KeyOp::VERIFY, "verify"),
    (KeyOp::ENCRYPT, "encrypt"),
    (KeyOp::DECRYPT, "decrypt"),
    (KeyOp::WRAP_KEY, "wrapKey"),
    (KeyOp::UNWRAP_KEY, "unwrapKey"),
    (KeyOp::DERIVE_KEY, "deriveKey"),
    (KeyOp::DERIVE_BITS, "deriveBits"),
];

pub(super) fn same(a: &str, b: &str) -> bool {
    a.trim().eq_ignore_ascii_case(b)
}

pub(super) fn named<T: Copy>(table: &[(T, &str)], name: &str) -> Option<T> {
    let found = table.iter().find(|(_, known)| same(name, known));
    found.map(|&(value, _)| value)
}

pub(super) fn name_of<T: PartialEq>(
    table: &[(T, &'static str)],
    wanted: T,
) -> Option<&'static str> {
    let found = table.iter().find(|(value, _)| *value == wanted);
    found.map(|&(_, name)| name)
}
