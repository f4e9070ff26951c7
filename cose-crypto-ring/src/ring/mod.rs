//! The provider over `ring`.

mod ecdh;
mod ecdsa;
mod rsa;
#[path = "../shared/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "it is compiled against each library")]
mod shared;

use ::ring as library;
use cose_core::crypto::{Absent, Either, KeyKind, KeyPairs, Unstreamed};
use cose_core::error::Unsupported;
use cose_core::{Curve, CurveKey, Error, KeyMaterial, Provider, Rng, Secret};
use library::aead::{Aad, LessSafeKey, Nonce};

use self::ecdsa::{EcdsaSigner, EcdsaVerifier};
use self::rsa::{RsaSigner, RsaVerifier};
use self::shared::aead::AeadKey;
use self::shared::ed25519::{self, EdSigner, EdVerifier};
use self::shared::hkdf::Hkdf;
use self::shared::hmac::HmacKey;
use crate::provide::{Visit, either, lacking, lacking_curve, provide};

/// The provider over `ring`.
///
/// `ring` takes randomness from the system alone, so ECDSA, ECDH and RSA ignore the source that
/// they are given. It does not wipe its keys.
///
/// ```
/// use cose_core::Provider;
/// use cose_core::alg::A128Gcm;
/// use cose_crypto_ring::Ring;
///
/// let key = Ring.aead::<A128Gcm>(&[7; 16])?;
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ring;

type This = Ring;

impl Provider for Ring {}

impl Ring {
    #[inline]
    fn open(
        key: &LessSafeKey,
        nonce: Nonce,
        aad: Aad<&[u8]>,
        text: &mut [u8],
        tag: [u8; 16],
    ) -> bool {
        key.open_in_place_separate_tag(nonce, aad, tag.into(), text, 0..)
            .is_ok()
    }
}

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

impl KeyPairs for Ring {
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
