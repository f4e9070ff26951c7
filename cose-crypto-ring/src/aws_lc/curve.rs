//! Checking, completing and generating keys on curves.

use aws_lc_rs::agreement::{PrivateKey, X25519};
use aws_lc_rs::encoding::{AsDer, PublicKeyX509Der};
use aws_lc_rs::signature::{self, EcdsaKeyPair, EcdsaSigningAlgorithm, KeyPair, ParsedPublicKey};
use cose_core::{Curve, CurveKey, Error, KeyMaterial, Point, Rng, Secret};

use super::shared::ed25519;
use crate::encoding::fields;
use crate::provide::{BAD_PAIR, BAD_POINT, Visit, lacking_curve};

/// A draw fails with a chance of 2⁻³² at most, so this many failures mean a broken source.
const MAX_DRAWS: usize = 8;

/// A new key, by rejection sampling (FIPS 186-5 §A.2.2).
pub(super) fn generate(curve: Curve, rng: &mut dyn Rng) -> Result<(Point, Secret), Error> {
    let mut scalar = Secret::zeroed(curve.width().map_or_else(|| lacking_curve(curve), Ok)?)?;
    for _ in 0..MAX_DRAWS {
        rng.fill(scalar.expose_mut())?;
        if let (Curve::P521, [top, ..]) = (curve, scalar.expose_mut()) {
            *top &= 1;
        }
        match point_of(&CurveKey::from_private(curve, scalar.expose())) {
            Err(Error::Malformed(_)) => {}
            point => return Ok((point?, scalar)),
        }
    }
    Err(Error::Provider(
        "the source of randomness gives no valid key",
    ))
}

pub(super) fn complete(key: &CurveKey<'_>, private: bool, visit: Visit<'_>) -> Result<(), Error> {
    if key.has_point() && !key.point()?.is_compressed() {
        visit(KeyMaterial::Curve(*key))
    } else if private {
        let (point, scalar) = (point_of(key)?, key.scalar()?);
        visit(KeyMaterial::Curve(
            point.as_key().with_private(scalar.expose()),
        ))
    } else {
        visit(KeyMaterial::Curve(decompressed(&key.point()?)?.as_key()))
    }
}

/// The public part of a key: as given, or else computed.
pub(super) fn public_part(key: &CurveKey<'_>) -> Result<Point, Error> {
    if key.has_point() {
        key.point()
    } else {
        point_of(key)
    }
}

/// The public part that a private key gives, if it is the key's own or the key has none.
fn point_of(key: &CurveKey<'_>) -> Result<Point, Error> {
    match key.curve() {
        Curve::ED25519 => ed25519::point_of(key),
        Curve::X25519 => {
            let private = PrivateKey::from_private_key(&X25519, key.scalar()?.expose());
            let public = private
                .ok()
                .and_then(|private| private.compute_public_key().ok());
            matching(key, public.ok_or(BAD_PAIR)?.as_ref())
        }
        curve => Point::new(curve, ecdsa_pair(usual(curve)?, key)?.public_key().as_ref()),
    }
}

/// `computed` as a point, unless the key says that its point is another.
pub(super) fn matching(key: &CurveKey<'_>, computed: &[u8]) -> Result<Point, Error> {
    let point = Point::new(key.curve(), computed)?;
    let given = key.has_point().then(|| key.point()).transpose()?;
    match given.is_none_or(|given| given == point || given == point.compressed()) {
        true => Ok(point),
        false => Err(BAD_PAIR),
    }
}

/// The library takes a private key without its point only as an `ECPrivateKey` (RFC 5915 §3).
pub(super) fn ecdsa_pair(
    scheme: &'static EcdsaSigningAlgorithm,
    key: &CurveKey<'_>,
) -> Result<EcdsaKeyPair, Error> {
    let scalar = key.scalar()?;
    let len = u8::try_from(scalar.expose().len()).map_err(|_| BAD_PAIR)?;
    // SEQUENCE { INTEGER 1, OCTET STRING }, and no curve needs more than one byte of length.
    let head = [0x30, len + 5, 0x02, 1, 1, 0x04, len];
    let document = zeroize::Zeroizing::new([&head, scalar.expose()].concat());
    let pair = EcdsaKeyPair::from_private_key_der(scheme, &document).map_err(|_| BAD_PAIR)?;
    matching(key, pair.public_key().as_ref())?;
    Ok(pair)
}

fn decompressed(point: &Point) -> Result<Point, Error> {
    let key =
        ParsedPublicKey::new(&**usual(point.curve())?, point.as_bytes()).map_err(|_| BAD_POINT)?;
    let failed = Error::Provider("decompressing a point");
    let info: PublicKeyX509Der<'_> = key.as_der().map_err(|_| failed)?;
    match fields(info.as_ref())? {
        [_algorithm, [0, whole @ ..]] if whole.starts_with(&[4]) => {
            Point::new(point.curve(), whole)
        }
        _ => Err(failed),
    }
}

/// ECDSA on `curve` with the hash of its size.
fn usual(curve: Curve) -> Result<&'static EcdsaSigningAlgorithm, Error> {
    match curve {
        Curve::P256 => Ok(&signature::ECDSA_P256_SHA256_FIXED_SIGNING),
        Curve::P384 => Ok(&signature::ECDSA_P384_SHA384_FIXED_SIGNING),
        Curve::P521 => Ok(&signature::ECDSA_P521_SHA512_FIXED_SIGNING),
        Curve::SECP256K1 => Ok(&signature::ECDSA_P256K1_SHA256_FIXED_SIGNING),
        _ => lacking_curve(curve),
    }
}
