//! Ed25519 (RFC 9053 §2.2).

use cose_core::crypto::{Signer, Verifier, joined};
use cose_core::{Alg, Curve, CurveKey, Error, KeyMaterial, Point, Rng};

use super::This;
use super::library::signature::{ED25519, Ed25519KeyPair, KeyPair, UnparsedPublicKey};
use crate::provide::{
    BAD_PAIR, BAD_POINT, curve_key, deliver, keys, lacking, lacking_curve, provide,
};

provide!([EdDsa, Ed25519] => EdVerifier, EdVerifier::import);
provide!(private [EdDsa, Ed25519] => EdSigner, EdSigner::import);

const SIGNATURE_LEN: usize = 64;

/// A public key.
pub struct EdVerifier {
    alg: Alg,
    point: Point,
}

/// A private key.
pub struct EdSigner {
    alg: Alg,
    pair: Ed25519KeyPair,
}

keys!(EdVerifier, EdSigner);

impl EdVerifier {
    pub(crate) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let point = on_ed25519(alg, material)?.point()?;
        match has_small_order(point.as_bytes()) {
            true => Err(BAD_POINT),
            false => Ok(Self { alg, point }),
        }
    }
}

impl Verifier for EdVerifier {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        let key = UnparsedPublicKey::new(&ED25519, self.point.as_bytes());
        joined(message, |message| {
            key.verify(message, signature)
                .map_err(|_| Error::Verification)
        })
    }
}

impl EdSigner {
    pub(crate) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let pair = pair(&on_ed25519(alg, material)?)?;
        Ok(Self { alg, pair })
    }
}

impl Signer for EdSigner {
    fn signature_len(&self) -> usize {
        SIGNATURE_LEN
    }

    fn sign(&self, message: &[&[u8]], _: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        joined(message, |message| {
            deliver(self.pair.sign(message).as_ref(), SIGNATURE_LEN, out)
        })
    }
}

/// The public part of a private key.
pub(crate) fn point_of(key: &CurveKey<'_>) -> Result<Point, Error> {
    Point::new(Curve::ED25519, pair(key)?.public_key().as_ref())
}

fn pair(key: &CurveKey<'_>) -> Result<Ed25519KeyPair, Error> {
    let seed = key.scalar()?;
    let pair = match key.has_point() {
        true => Ed25519KeyPair::from_seed_and_public_key(seed.expose(), key.point()?.as_bytes()),
        false => Ed25519KeyPair::from_seed_unchecked(seed.expose()),
    };
    pair.map_err(|_| BAD_PAIR)
}

fn on_ed25519<'a>(alg: Alg, material: &KeyMaterial<'a>) -> Result<CurveKey<'a>, Error> {
    if !matches!(alg, Alg::EDDSA | Alg::ED25519) {
        return lacking(alg);
    }
    match curve_key(alg, material)? {
        key if key.curve() == Curve::ED25519 => Ok(key),
        key => lacking_curve(key.curve()),
    }
}

/// Anybody can sign for such a key, and neither library refuses it.
fn has_small_order(point: &[u8]) -> bool {
    /// `y` of the points of order 8, as two little-endian halves.
    const ORDER_8: [(u128, u128); 2] = [
        (
            0xf098eff2_89f4c345_b027b2c2_8f95e826,
            0x05fc536d_880238b1_3933c6d3_05acdfd5,
        ),
        (
            0x0f67100d_760b3cba_4fd84d3d_706a17c7,
            0x7a03ac92_77fdc74e_c6cc392c_fa53202a,
        ),
    ];
    /// All of the high half but the sign of `x`.
    const HIGH: u128 = u128::MAX >> 1;

    let ([low, high], []) = point.as_chunks() else {
        return false;
    };
    match (u128::from_le_bytes(*low), u128::from_le_bytes(*high) & HIGH) {
        (0 | 1, 0) => true,
        // p - 1, and 0 and 1 again as p and p + 1.
        (low, HIGH) => matches!(low.wrapping_neg(), 18..=20),
        y => ORDER_8.contains(&y),
    }
}
