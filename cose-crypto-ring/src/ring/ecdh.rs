//! ECDH with an ephemeral key (RFC 9053 §6.3.1). `ring` has no static keys, so it only sends.

use cose_core::crypto::EphemeralAgreement;
use cose_core::{Curve, CurveKey, Error, Point, Rng, Secret};
use ring::agreement::{self, EphemeralPrivateKey, UnparsedPublicKey, agree_ephemeral};
use ring::rand::SystemRandom;

use super::ecdsa::uncompressed;
use super::provider::This;
use crate::provide::{BAD_POINT, lacking_curve, opaque, provide, same_curve};

provide!(curves [P256, P384, X25519, AnyCurve] => Peer, Peer::import);

/// A peer's public key. `ring` checks it each time it is used.
pub struct Peer {
    algorithm: &'static agreement::Algorithm,
    point: Point,
}

opaque!(Peer);

impl Peer {
    #[inline(always)]
    fn import(curve: Curve, key: &CurveKey<'_>) -> Result<Self, Error> {
        let algorithm = match curve {
            Curve::P256 => &agreement::ECDH_P256,
            Curve::P384 => &agreement::ECDH_P384,
            Curve::X25519 => &agreement::X25519,
            _ => return lacking_curve(curve),
        };
        same_curve(curve, key.curve())?;
        let point = uncompressed(key)?;
        Ok(Self { algorithm, point })
    }
}

impl EphemeralAgreement for Peer {
    fn agree_ephemeral(&self, _: &mut dyn Rng) -> Result<(Point, Secret), Error> {
        let failed = |_| Error::Provider("key generation");
        let own =
            EphemeralPrivateKey::generate(self.algorithm, &SystemRandom::new()).map_err(failed)?;
        let point = Point::new(
            self.point.curve(),
            own.compute_public_key().map_err(failed)?.as_ref(),
        )?;
        let peer = UnparsedPublicKey::new(self.algorithm, self.point.as_bytes());
        let secret = agree_ephemeral(own, &peer, Secret::new).map_err(|_| BAD_POINT)?;
        Ok((point, secret?))
    }
}
