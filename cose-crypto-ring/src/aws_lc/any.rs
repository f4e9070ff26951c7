//! What is chosen at run time: the families, and the kinds of key pair.

use aws_lc_rs::aead::AES_192_GCM;
use cose_core::crypto::{Either, KeyKind, KeyPairs, Unstreamed};
use cose_core::error::Unsupported;
use cose_core::{AkpKey, Alg, Error, KeyMaterial, Rng, Secret};

use super::aes_ccm::CcmKey;
use super::aes_mac::{AesHkdf, AesMacKey};
use super::curve;
use super::ecdsa::{EcdsaSigner, EcdsaVerifier};
use super::ml_dsa::{self, MlDsaSigner, MlDsaVerifier};
use super::provider::This;
use super::rsa::{self, RsaSigner, RsaVerifier};
use super::shared::aead::AeadKey;
use super::shared::ed25519::{EdSigner, EdVerifier};
use super::shared::hkdf::Hkdf;
use super::shared::hmac::HmacKey;
use crate::provide::{Visit, either, provide};

provide!([A192Gcm] => AeadKey, |alg, key| AeadKey::new(alg, &AES_192_GCM, key));

provide! {
    [AnyAead] => Either<AeadKey, CcmKey>,
    |alg, key| match alg {
        Alg::A192GCM => AeadKey::new(alg, &AES_192_GCM, key).map(Either::First),
        _ => either(AeadKey::import(alg, key), || CcmKey::import(alg, key)),
    }
}

provide! {
    [AnyMac] => Either<HmacKey, AesMacKey>,
    |alg, key| either(HmacKey::import(alg, key), || AesMacKey::import(alg, key))
}

provide! {
    [AnyKdf] => Either<Hkdf, AesHkdf>,
    |prf, input| either(Hkdf::import(prf, input), || AesHkdf::import(prf, input))
}

/// The first two hash their message and so can stream, and the last two cannot.
type Signatures<Ec, Rsa, Ed, MlDsa> = Either<Either<Ec, Rsa>, Unstreamed<Either<Ed, MlDsa>>>;

provide! {
    [AnySignature] => Signatures<EcdsaVerifier, RsaVerifier, EdVerifier, MlDsaVerifier>,
    |alg, key| either(
        either(EcdsaVerifier::import(alg, key), || RsaVerifier::import(alg, key)),
        || either(EdVerifier::import(alg, key), || MlDsaVerifier::import(alg, key)).map(Unstreamed),
    )
}

provide! {
    private [AnySignature] => Signatures<EcdsaSigner, RsaSigner, EdSigner, MlDsaSigner>,
    |alg, key| either(
        either(EcdsaSigner::import(alg, key), || RsaSigner::import(alg, key)),
        || either(EdSigner::import(alg, key), || MlDsaSigner::import(alg, key)).map(Unstreamed),
    )
}

impl KeyPairs for This {
    fn generate(&self, kind: KeyKind, rng: &mut dyn Rng, visit: Visit<'_>) -> Result<(), Error> {
        match kind {
            KeyKind::Curve(curve) => {
                let (point, scalar) = curve::generate(curve, rng)?;
                visit(KeyMaterial::Curve(
                    point.as_key().with_private(scalar.expose()),
                ))
            }
            KeyKind::Rsa(bits) => rsa::generate(bits, visit),
            KeyKind::Akp(alg) => {
                let mut seed = Secret::zeroed(32)?;
                rng.fill(seed.expose_mut())?;
                ml_dsa::complete(&AkpKey::new(alg, &[]).with_private(seed.expose()), visit)
            }
            _ => Err(Unsupported::Feature("generating a key of this type").into()),
        }
    }

    fn complete(&self, material: &KeyMaterial<'_>, visit: Visit<'_>) -> Result<(), Error> {
        match material {
            KeyMaterial::Curve(key) => curve::complete(key, material.is_secret(), visit),
            KeyMaterial::Akp(key) if key.public().is_empty() => ml_dsa::complete(key, visit),
            whole => visit(*whole),
        }
    }
}
