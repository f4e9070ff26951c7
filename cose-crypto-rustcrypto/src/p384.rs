//! ECDSA and ECDH on P-384.

use cose_core::Curve;
use cose_core::alg::{Es384, Esp384, P384};
use p384::NistP384;

use crate::agreement::{Own, Peer};
use crate::ecdsa::{EcdsaSigner, EcdsaVerifier, Hash384, Weierstrass};
use crate::provider::{provide_curves, provide_pairs};

impl Weierstrass for NistP384 {
    const NAME: Curve = Curve::P384;
}

provide_pairs! {
    Es384 => EcdsaVerifier<Es384, NistP384, Hash384>, EcdsaSigner<Es384, NistP384, Hash384>;
    Esp384 => EcdsaVerifier<Esp384, NistP384, Hash384>, EcdsaSigner<Esp384, NistP384, Hash384>;
}

provide_curves! {
    P384 => Peer<NistP384>, Own<NistP384>;
}
