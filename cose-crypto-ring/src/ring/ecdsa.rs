//! ECDSA on P-256 and P-384 (RFC 9053 §2.1).

use cose_core::crypto::{Signer, Verifier, joined};
use cose_core::error::Unsupported;
use cose_core::{Alg, Curve, CurveKey, Error, KeyMaterial, Point, Rng};
use ring::rand::SystemRandom;
use ring::signature::{self, EcdsaKeyPair, EcdsaVerificationAlgorithm, KeyPair, UnparsedPublicKey};

use super::provider::This;
use crate::encoding::{private_key_fields, with_der_signature};
use crate::provide::{BAD_PAIR, Visit, curve_key, deliver, keys, lacking, lacking_curve, provide};

provide!([Es256, Esp256] => EcdsaVerifier, |alg, key| {
    EcdsaVerifier::new(alg, Curve::P256, &signature::ECDSA_P256_SHA256_FIXED, key)
});
provide!([Es384, Esp384] => EcdsaVerifier, |alg, key| {
    EcdsaVerifier::new(alg, Curve::P384, &signature::ECDSA_P384_SHA384_FIXED, key)
});
provide!(private [Es256, Esp256, Es384, Esp384] => EcdsaSigner, EcdsaSigner::import);

/// A public key. `ring` checks that it is on its curve each time it verifies.
pub struct EcdsaVerifier {
    alg: Alg,
    scheme: &'static EcdsaVerificationAlgorithm,
    /// Whether `scheme` wants its signatures in DER.
    der: bool,
    point: Point,
}

/// A private key.
pub struct EcdsaSigner {
    alg: Alg,
    curve: Curve,
    pair: EcdsaKeyPair,
}

keys!(EcdsaVerifier, EcdsaSigner);

impl EcdsaVerifier {
    pub(super) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (curve, scheme, der) = match (alg, material.curve()) {
            (Alg::ES256, Some(Curve::P384)) => {
                (Curve::P384, &signature::ECDSA_P384_SHA256_ASN1, true)
            }
            (Alg::ES384, Some(Curve::P256)) => {
                (Curve::P256, &signature::ECDSA_P256_SHA384_ASN1, true)
            }
            (Alg::ES256 | Alg::ESP256, _) => {
                (Curve::P256, &signature::ECDSA_P256_SHA256_FIXED, false)
            }
            (Alg::ES384 | Alg::ESP384, _) => {
                (Curve::P384, &signature::ECDSA_P384_SHA384_FIXED, false)
            }
            _ => return lacking(alg),
        };
        Self::new(alg, curve, scheme, material).map(|key| Self { der, ..key })
    }

    fn new(
        alg: Alg,
        curve: Curve,
        scheme: &'static EcdsaVerificationAlgorithm,
        material: &KeyMaterial<'_>,
    ) -> Result<Self, Error> {
        let point = uncompressed(&on(curve, alg, material)?)?;
        Ok(Self {
            alg,
            scheme,
            der: false,
            point,
        })
    }
}

impl Verifier for EcdsaVerifier {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        let key = UnparsedPublicKey::new(self.scheme, self.point.as_bytes());
        joined(message, |message| {
            let verify = |signature: &[u8]| {
                key.verify(message, signature)
                    .map_err(|_| Error::Verification)
            };
            match self.der {
                true => with_der_signature(self.point.curve(), signature, verify),
                false => verify(signature),
            }
        })
    }
}

impl EcdsaSigner {
    #[inline(always)]
    pub(super) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let curve = match alg {
            Alg::ES256 | Alg::ESP256 => Curve::P256,
            Alg::ES384 | Alg::ESP384 => Curve::P384,
            _ => return lacking(alg),
        };
        let key = on(curve, alg, material)?;
        let (scalar, point) = (key.scalar()?, uncompressed(&key)?);
        let pair = EcdsaKeyPair::from_private_key_and_public_key(
            signing(curve)?,
            scalar.expose(),
            point.as_bytes(),
            &SystemRandom::new(),
        );
        Ok(Self {
            alg,
            curve,
            pair: pair.map_err(|_| BAD_PAIR)?,
        })
    }
}

impl Signer for EcdsaSigner {
    fn signature_len(&self) -> usize {
        2 * self.curve.width().unwrap_or(0)
    }

    fn sign(&self, message: &[&[u8]], _: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        let signature = joined(message, |message| {
            (self.pair.sign(&SystemRandom::new(), message))
                .map_err(|_| Error::Provider("ECDSA signing"))
        })?;
        deliver(signature.as_ref(), self.signature_len(), out)
    }
}

/// `ring` shows a new private key only inside a PKCS #8 document.
pub(super) fn generate(curve: Curve, visit: Visit<'_>) -> Result<(), Error> {
    let (scheme, rng) = (signing(curve)?, SystemRandom::new());
    let failed = Error::Provider("key generation");
    let document = EcdsaKeyPair::generate_pkcs8(scheme, &rng).map_err(|_| failed)?;
    let pair = EcdsaKeyPair::from_pkcs8(scheme, document.as_ref(), &rng).map_err(|_| failed)?;
    let [_version, scalar] = private_key_fields(document.as_ref())?;
    let public = CurveKey::from_point(curve, pair.public_key().as_ref())?;
    visit(KeyMaterial::Curve(public.with_private(scalar)))
}

pub(super) fn uncompressed(key: &CurveKey<'_>) -> Result<Point, Error> {
    match key.point()? {
        point if point.is_compressed() => Err(Unsupported::Feature("a compressed point").into()),
        point => Ok(point),
    }
}

#[inline(always)]
fn signing(curve: Curve) -> Result<&'static signature::EcdsaSigningAlgorithm, Error> {
    match curve {
        Curve::P256 => Ok(&signature::ECDSA_P256_SHA256_FIXED_SIGNING),
        Curve::P384 => Ok(&signature::ECDSA_P384_SHA384_FIXED_SIGNING),
        _ => lacking_curve(curve),
    }
}

fn on<'a>(curve: Curve, alg: Alg, material: &KeyMaterial<'a>) -> Result<CurveKey<'a>, Error> {
    match curve_key(alg, material)? {
        key if key.curve() == curve => Ok(key),
        key => lacking_curve(key.curve()),
    }
}
