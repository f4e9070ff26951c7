//! ECDH (RFC 9053 §6.3).

use aws_lc_rs::agreement::{self, ParsedPublicKey, PrivateKey, UnparsedPublicKey, agree};
use cose_core::crypto::{EphemeralAgreement, StaticAgreement};
use cose_core::{Curve, CurveKey, Error, Point, Rng, Secret};

use super::curve::{generate, matching, public_part};
use super::provider::This;
use crate::provide::{BAD_PAIR, BAD_POINT, lacking_curve, opaque, provide, same_curve};

provide!(curves [P256, P384, P521, X25519, AnyCurve] => Peer, Peer::import);
provide!(private curves [P256, P384, P521, X25519, AnyCurve] => Own, Own::import);

/// A peer's public key.
pub struct Peer {
    curve: Curve,
    key: ParsedPublicKey,
}

/// Our private key.
pub struct Own {
    curve: Curve,
    key: PrivateKey,
}

opaque!(Peer, Own);

impl Peer {
    fn import(curve: Curve, key: &CurveKey<'_>) -> Result<Self, Error> {
        let algorithm = algorithm(curve)?;
        same_curve(curve, key.curve())?;
        let key = UnparsedPublicKey::new(algorithm, public_part(key)?.as_bytes()).try_into();
        Ok(Self {
            curve,
            key: key.map_err(|_| BAD_POINT)?,
        })
    }
}

impl EphemeralAgreement for Peer {
    fn agree_ephemeral(&self, rng: &mut dyn Rng) -> Result<(Point, Secret), Error> {
        let (point, scalar) = generate(self.curve, rng)?;
        let own = PrivateKey::from_private_key(self.key.alg(), scalar.expose());
        let own = own.map_err(|_| Error::Provider("key generation"))?;
        Ok((
            point,
            agree(&own, self.key.clone(), BAD_POINT, Secret::new)?,
        ))
    }
}

impl Own {
    fn import(curve: Curve, pair: &CurveKey<'_>) -> Result<Self, Error> {
        let algorithm = algorithm(curve)?;
        same_curve(curve, pair.curve())?;
        let key = PrivateKey::from_private_key(algorithm, pair.scalar()?.expose())
            .map_err(|_| BAD_PAIR)?;
        matching(
            pair,
            key.compute_public_key().map_err(|_| BAD_PAIR)?.as_ref(),
        )?;
        Ok(Self { curve, key })
    }
}

impl StaticAgreement for Own {
    fn curve(&self) -> Curve {
        self.curve
    }

    fn agree(&self, peer: &Point) -> Result<Secret, Error> {
        same_curve(self.curve, peer.curve())?;
        let peer = UnparsedPublicKey::new(self.key.algorithm(), peer.as_bytes());
        agree(&self.key, peer, BAD_POINT, Secret::new)
    }
}

fn algorithm(curve: Curve) -> Result<&'static agreement::Algorithm, Error> {
    match curve {
        Curve::P256 => Ok(&agreement::ECDH_P256),
        Curve::P384 => Ok(&agreement::ECDH_P384),
        Curve::P521 => Ok(&agreement::ECDH_P521),
        Curve::X25519 => Ok(&agreement::X25519),
        _ => lacking_curve(curve),
    }
}
