//! HKDF over SHA-2 (RFC 9053 §5.1).

use cose_core::alg::{HkdfSha256, HkdfSha384, HkdfSha512};
use hmac::Hmac;
use sha2::{Sha256, Sha384, Sha512};

use crate::kdf::Hkdf;
use crate::provider::provide;

provide! {
    Keys:
    HkdfSha256 => Hkdf<HkdfSha256, Hmac<Sha256>>,
    HkdfSha384 => Hkdf<HkdfSha384, Hmac<Sha384>>,
    HkdfSha512 => Hkdf<HkdfSha512, Hmac<Sha512>>,
}
