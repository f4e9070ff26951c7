//! ECDH on any curve (RFC 9053 §6.3).

use cose_core::crypto::{EphemeralAgreement, StaticAgreement};
use cose_core::error::Malformed;
use cose_core::{Curve, CurveKey, Error, Point, Rng, Secret};

use crate::group::{self, BAD_POINT, Group};
use crate::provider::{Import, opaque};

/// A curve for ECDH.
pub trait DiffieHellman: Group {
    /// The x-coordinate of the product.
    fn multiply(private: &Self::Private, public: &Self::Public) -> Result<Secret, Error>;
}

/// A peer's public key on `G`.
pub struct Peer<G: Group>(G::Public);

impl<G: Group> Import<Curve, &CurveKey<'_>> for Peer<G> {
    fn import(curve: Curve, key: &CurveKey<'_>) -> Result<Self, Error> {
        group::expect::<G>(curve)?;
        same_curve::<G>(key.curve())?;
        group::public_key::<G>(key).map(Self)
    }
}

impl<G: DiffieHellman> EphemeralAgreement for Peer<G> {
    fn agree_ephemeral(&self, rng: &mut dyn Rng) -> Result<(Point, Secret), Error> {
        let (private, _) = group::generate::<G>(rng)?;
        Ok((
            group::point_of::<G>(&private)?,
            shared::<G>(&private, &self.0)?,
        ))
    }
}

/// Our private key on `G`.
pub struct Own<G: Group>(G::Private);

impl<G: Group> Import<Curve, &CurveKey<'_>> for Own<G> {
    fn import(curve: Curve, key: &CurveKey<'_>) -> Result<Self, Error> {
        group::expect::<G>(curve)?;
        same_curve::<G>(key.curve())?;
        group::private_key::<G>(key).map(Self)
    }
}

impl<G: DiffieHellman> StaticAgreement for Own<G> {
    fn curve(&self) -> Curve {
        G::CURVE
    }

    fn agree(&self, peer: &Point) -> Result<Secret, Error> {
        same_curve::<G>(peer.curve())?;
        shared::<G>(&self.0, &G::decode(peer.as_bytes()).ok_or(BAD_POINT)?)
    }
}

opaque!(Peer<G: Group>, Own<G: Group>);

fn same_curve<G: Group>(curve: Curve) -> Result<(), Error> {
    group::expect::<G>(curve).map_err(|_| Malformed::Key("it is on another curve").into())
}

/// RFC 7748 §6: a point of small order gives all zeros, whatever the private key.
fn shared<G: DiffieHellman>(private: &G::Private, public: &G::Public) -> Result<Secret, Error> {
    let secret = G::multiply(private, public)?;
    let zeros = Secret::zeroed(secret.expose().len())?;
    (secret != zeros).then_some(secret).ok_or(BAD_POINT)
}
