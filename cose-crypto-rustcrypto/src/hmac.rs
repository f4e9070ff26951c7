//! HMAC (RFC 9053 §3.1).

use cose_core::alg::{Hmac256_64, Hmac256_256, Hmac384_384, Hmac512_512};
use hmac::Hmac;
use sha2::{Sha256, Sha384, Sha512};

use crate::mac::PreparedMac;
use crate::provider::provide;

provide! {
    Keys:
    Hmac256_256 => PreparedMac<Hmac256_256, Hmac<Sha256>>,
    Hmac256_64 => PreparedMac<Hmac256_64, Hmac<Sha256>>,
    Hmac384_384 => PreparedMac<Hmac384_384, Hmac<Sha384>>,
    Hmac512_512 => PreparedMac<Hmac512_512, Hmac<Sha512>>,
}
