//! The provider over `aws-lc-rs`.

mod aes;
mod aes_ccm;
mod aes_ctr_cbc;
mod aes_kw;
mod aes_mac;
mod curve;
mod ecdh;
mod ecdsa;
mod ml_dsa;
mod prehash;
mod rsa;
mod rsa_oaep;
#[path = "../shared/mod.rs"]
mod shared;

use aws_lc_rs as library;
use cose_core::crypto::{Either, KeyKind, KeyPairs, Unstreamed};
use cose_core::error::Unsupported;
use cose_core::{AkpKey, Alg, Error, KeyMaterial, Provider, Rng, Secret};
use library::aead::{AES_192_GCM, Aad, LessSafeKey, Nonce};

use self::aes_ccm::CcmKey;
use self::aes_mac::{AesHkdf, AesMacKey};
use self::ecdsa::{EcdsaSigner, EcdsaVerifier};
use self::ml_dsa::{MlDsaSigner, MlDsaVerifier};
use self::rsa::{RsaSigner, RsaVerifier};
use self::shared::aead::AeadKey;
use self::shared::ed25519::{EdSigner, EdVerifier};
use self::shared::hkdf::Hkdf;
use self::shared::hmac::HmacKey;
use crate::provide::{Visit, either, provide};

/// The provider over `aws-lc-rs`.
///
/// ECDSA, RSA and ML-DSA take their randomness from AWS-LC, and ignore the source that they are
/// given.
///
/// ```
/// use cose_core::Provider;
/// use cose_core::alg::AesCcm16_64_128;
/// use cose_crypto_ring::AwsLc;
///
/// let key = AwsLc.aead::<AesCcm16_64_128>(&[7; 16])?;
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AwsLc;

type This = AwsLc;

impl Provider for AwsLc {}

impl AwsLc {
    #[inline]
    fn open(
        key: &LessSafeKey,
        nonce: Nonce,
        aad: Aad<&[u8]>,
        text: &mut [u8],
        tag: [u8; 16],
    ) -> bool {
        key.open_in_place_separate_tag(nonce, aad, &tag, text)
            .is_ok()
    }
}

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

impl KeyPairs for AwsLc {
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
