//! ECDSA and ECDH on P-521.

use cose_core::Curve;
use cose_core::alg::{Es512, Esp512, P521};
use p521::NistP521;

use crate::agreement::{Own, Peer};
use crate::ecdsa::{EcdsaSigner, EcdsaVerifier, Hash512, Weierstrass};
use crate::provider::{provide_curves, provide_pairs};

impl Weierstrass for NistP521 {
    const NAME: Curve = Curve::P521;
}

provide_pairs! {
    Es512 => EcdsaVerifier<Es512, NistP521, Hash512>, EcdsaSigner<Es512, NistP521, Hash512>;
    Esp512 => EcdsaVerifier<Esp512, NistP521, Hash512>, EcdsaSigner<Esp512, NistP521, Hash512>;
}

provide_curves! {
    P521 => Peer<NistP521>, Own<NistP521>;
}
