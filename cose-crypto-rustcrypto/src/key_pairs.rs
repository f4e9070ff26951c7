//! Generating key pairs, and computing the parts that a key leaves out.

use cose_core::crypto::{KeyKind, KeyPairs};
use cose_core::error::Unsupported;
use cose_core::{AkpKey, Curve, CurveKey, Error, KeyMaterial, Point, Rng, Secret};

use crate::group::{self, Group};
use crate::provider::RustCrypto;

type Visit<'a> = &'a mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>;

impl KeyPairs for RustCrypto {
    fn generate(&self, kind: KeyKind, rng: &mut dyn Rng, visit: Visit<'_>) -> Result<(), Error> {
        match kind {
            KeyKind::Curve(curve) => {
                let (point, scalar) = (Operations::on(curve)?.generate)(rng)?;
                visit(KeyMaterial::Curve(
                    point.as_key().with_private(scalar.expose()),
                ))
            }
            #[cfg(feature = "rsa")]
            KeyKind::Rsa(bits) => crate::rsa::key::generate(bits, rng, visit),
            KeyKind::Akp(alg) => {
                let mut seed = Secret::zeroed(32)?;
                rng.fill(seed.expose_mut())?;
                from_seed(&AkpKey::new(alg, &[]).with_private(seed.expose()), visit)
            }
            _ => Err(Unsupported::Feature("generating a key of this type").into()),
        }
    }

    fn complete(&self, material: &KeyMaterial<'_>, visit: Visit<'_>) -> Result<(), Error> {
        match material {
            KeyMaterial::Curve(key) if !key.has_point() || key.point()?.is_compressed() => {
                let point = whole_point(key)?;
                let scalar = material.is_secret().then(|| key.scalar()).transpose()?;
                visit(KeyMaterial::Curve(match &scalar {
                    Some(scalar) => point.as_key().with_private(scalar.expose()),
                    None => point.as_key(),
                }))
            }
            KeyMaterial::Akp(key) if key.public().is_empty() => from_seed(key, visit),
            whole => visit(*whole),
        }
    }
}

/// The uncompressed public part of a key on any curve whose feature is on.
pub(crate) fn whole_point(key: &CurveKey<'_>) -> Result<Point, Error> {
    (Operations::on(key.curve())?.whole_point)(key)
}

#[cfg(feature = "ml-dsa")]
use crate::ml_dsa::complete as from_seed;

#[cfg(not(feature = "ml-dsa"))]
fn from_seed(key: &AkpKey<'_>, _: Visit<'_>) -> Result<(), Error> {
    Err(Unsupported::Algorithm(key.alg()).into())
}

type Pair = (Point, Secret);

/// A [`Group`] that is chosen at run time.
struct Operations {
    generate: fn(&mut dyn Rng) -> Result<Pair, Error>,
    whole_point: fn(&CurveKey<'_>) -> Result<Point, Error>,
}

impl Operations {
    fn on(curve: Curve) -> Result<Self, Error> {
        match curve {
            #[cfg(feature = "p256")]
            Curve::P256 => Ok(Self::of::<p256::NistP256>()),
            #[cfg(feature = "p384")]
            Curve::P384 => Ok(Self::of::<p384::NistP384>()),
            #[cfg(feature = "p521")]
            Curve::P521 => Ok(Self::of::<p521::NistP521>()),
            #[cfg(feature = "secp256k1")]
            Curve::SECP256K1 => Ok(Self::of::<k256::Secp256k1>()),
            #[cfg(feature = "ed25519")]
            Curve::ED25519 => Ok(Self::of::<cose_core::alg::Ed25519>()),
            #[cfg(feature = "ed448")]
            Curve::ED448 => Ok(Self::of::<cose_core::alg::Ed448>()),
            #[cfg(feature = "x25519")]
            Curve::X25519 => Ok(Self::of::<cose_core::alg::X25519>()),
            #[cfg(feature = "x448")]
            Curve::X448 => Ok(Self::of::<cose_core::alg::X448>()),
            _ => Err(Unsupported::Curve(curve).into()),
        }
    }

    fn of<G: Group>() -> Self {
        Self {
            generate: |rng| {
                let (private, scalar) = group::generate::<G>(rng)?;
                Ok((group::point_of::<G>(&private)?, scalar))
            },
            whole_point: group::whole_point::<G>,
        }
    }
}
