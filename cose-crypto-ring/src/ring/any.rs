//! What is chosen at run time: the families, and the kinds of key pair.

use cose_core::crypto::{Absent, Either, KeyKind, KeyPairs, Unstreamed};
use cose_core::error::Unsupported;
use cose_core::{Curve, CurveKey, Error, KeyMaterial, Rng, Secret};

use super::ecdsa::{self, EcdsaSigner, EcdsaVerifier};
use super::provider::This;
use super::rsa::{RsaSigner, RsaVerifier};
use super::shared::aead::AeadKey;
use super::shared::ed25519::{self, EdSigner, EdVerifier};
use super::shared::hkdf::Hkdf;
use super::shared::hmac::HmacKey;
use crate::provide::{Visit, either, lacking, lacking_curve, provide};

provide!([AnyAead] => AeadKey, AeadKey::import);
provide!([AnyMac] => HmacKey, HmacKey::import);
provide!([AnyKdf] => Hkdf, Hkdf::import);
provide!([AnyCipher, AnyKeyWrap, AnyKeyTransport] => Absent, |alg, _| lacking(alg));
provide!(private [AnyKeyTransport] => Absent, |alg, _| lacking(alg));
provide!(private curves [AnyCurve] => Absent, |curve, _| lacking_curve(curve));

provide! {
    [AnySignature] => Unstreamed<Either<EcdsaVerifier, Either<EdVerifier, RsaVerifier>>>,
    |alg, key| {
        let others = || either(EdVerifier::import(alg, key), || RsaVerifier::import(alg, key));
        either(EcdsaVerifier::import(alg, key), others).map(Unstreamed)
    }
}

provide! {
    private [AnySignature] => Unstreamed<Either<EcdsaSigner, Either<EdSigner, RsaSigner>>>,
    |alg, key| {
        let others = || either(EdSigner::import(alg, key), || RsaSigner::import(alg, key));
        either(EcdsaSigner::import(alg, key), others).map(Unstreamed)
    }
}

impl KeyPairs for This {
    fn generate(&self, kind: KeyKind, rng: &mut dyn Rng, visit: Visit<'_>) -> Result<(), Error> {
        match kind {
            KeyKind::Curve(Curve::ED25519) => {
                let mut seed = Secret::zeroed(32)?;
                rng.fill(seed.expose_mut())?;
                let key = CurveKey::from_private(Curve::ED25519, seed.expose());
                self.complete(&KeyMaterial::Curve(key), visit)
            }
            KeyKind::Curve(curve) => ecdsa::generate(curve, visit),
            _ => Err(Unsupported::Feature("generating a key of this type").into()),
        }
    }

    fn complete(&self, material: &KeyMaterial<'_>, visit: Visit<'_>) -> Result<(), Error> {
        match material {
            KeyMaterial::Curve(key) if key.has_point() && !key.point()?.is_compressed() => {
                visit(*material)
            }
            KeyMaterial::Curve(key) if key.curve() == Curve::ED25519 => {
                let (point, seed) = (ed25519::point_of(key)?, key.scalar()?);
                visit(KeyMaterial::Curve(
                    point.as_key().with_private(seed.expose()),
                ))
            }
            KeyMaterial::Curve(key) => lacking_curve(key.curve()),
            KeyMaterial::Akp(key) if key.public().is_empty() => lacking(key.alg()),
            whole => visit(*whole),
        }
    }
}
