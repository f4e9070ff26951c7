//! ECDSA on secp256k1 (RFC 8812 §3).

use cose_core::Curve;
use cose_core::alg::Es256K;
use k256::Secp256k1;

use crate::ecdsa::{EcdsaSigner, EcdsaVerifier, Hash256, Weierstrass};
use crate::provider::provide_pairs;

impl Weierstrass for Secp256k1 {
    const NAME: Curve = Curve::SECP256K1;
}

provide_pairs! {
    Es256K => EcdsaVerifier<Es256K, Secp256k1, Hash256>, EcdsaSigner<Es256K, Secp256k1, Hash256>;
}
