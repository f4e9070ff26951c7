//! ECDSA and ECDH on P-256.

use cose_core::Curve;
use cose_core::alg::{Es256, Esp256, P256};
use p256::NistP256;

use crate::agreement::{Own, Peer};
use crate::ecdsa::{EcdsaSigner, EcdsaVerifier, Hash256, Weierstrass};
use crate::provider::{provide_curves, provide_pairs};

impl Weierstrass for NistP256 {
    const NAME: Curve = Curve::P256;
}

provide_pairs! {
    Es256 => EcdsaVerifier<Es256, NistP256, Hash256>, EcdsaSigner<Es256, NistP256, Hash256>;
    Esp256 => EcdsaVerifier<Esp256, NistP256, Hash256>, EcdsaSigner<Esp256, NistP256, Hash256>;
}

provide_curves! {
    P256 => Peer<NistP256>, Own<NistP256>;
}
