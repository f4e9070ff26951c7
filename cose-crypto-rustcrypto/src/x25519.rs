//! X25519 (RFC 7748 §6.1).

use cose_core::alg::X25519;
use cose_core::{Curve, Error, Secret};
use x25519_dalek::{PublicKey, StaticSecret};

use crate::agreement::{DiffieHellman, Own, Peer};
use crate::group::Group;
use crate::provider::provide_curves;

provide_curves! {
    X25519 => Peer<X25519>, Own<X25519>;
}

impl Group for X25519 {
    const CURVE: Curve = Curve::X25519;
    type Public = PublicKey;
    type Private = StaticSecret;

    fn decode(point: &[u8]) -> Option<PublicKey> {
        <[u8; 32]>::try_from(point).ok().map(PublicKey::from)
    }

    fn encode(public: &PublicKey) -> impl AsRef<[u8]> {
        public.to_bytes()
    }

    fn private(scalar: &[u8]) -> Option<StaticSecret> {
        <[u8; 32]>::try_from(scalar).ok().map(StaticSecret::from)
    }

    fn public(private: &StaticSecret) -> PublicKey {
        private.into()
    }
}

impl DiffieHellman for X25519 {
    fn multiply(private: &StaticSecret, public: &PublicKey) -> Result<Secret, Error> {
        Secret::new(private.diffie_hellman(public).as_bytes())
    }
}
