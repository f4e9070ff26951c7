//! Which material suits which algorithm.

use super::any::KeyMaterial;
use super::rsa::RsaKey;
use crate::error::{Error, Malformed, Refused, Unsupported};
use crate::limits::Limit;
use crate::registry::{Alg, Class, Curve, Scheme};

/// The shortest secret for HMAC or HKDF, which would take any size.
const MIN_SECRET_LEN: usize = 16;

/// RFC 8230 §6.1
const MIN_RSA_BITS: usize = 2048;

impl KeyMaterial<'_> {
    /// Checks that the type, the curve and the size are right for `alg`. A secret for HMAC or HKDF
    /// needs at least 16 bytes, and an RSA modulus at least 2048 bits.
    ///
    /// # Errors
    /// [`Refused::KeyUnfit`]; [`Unsupported::Algorithm`] if `alg` is unknown; [`Malformed::Key`] or
    /// [`Limit::RsaBits`] for the size of an RSA key.
    #[inline]
    pub fn fits(&self, alg: Alg) -> Result<(), Error> {
        let fits = match (alg.class(), self) {
            (Class::Unknown, _) => return Err(Unsupported::Algorithm(alg).into()),
            (Class::Signature(_, Some(curve)), KeyMaterial::Curve(key)) => key.curve() == curve,
            (Class::Signature(Scheme::Ecdsa, _), KeyMaterial::Curve(key)) => {
                matches!(key.curve(), Curve::P256 | Curve::P384 | Curve::P521)
            }
            (Class::Signature(Scheme::EdDsa, _), KeyMaterial::Curve(key)) => {
                matches!(key.curve(), Curve::ED25519 | Curve::ED448)
            }
            (Class::Signature(Scheme::Rsa, _) | Class::KeyTransport, KeyMaterial::Rsa(key)) => {
                return check_rsa(key);
            }
            (Class::Signature(Scheme::MlDsa { .. }, _), KeyMaterial::Akp(key)) => key.alg() == alg,
            (Class::Signature(Scheme::HssLms, _), KeyMaterial::HssLms(_)) => true,
            (Class::Ecdh { .. }, KeyMaterial::Curve(key)) => key.curve().agrees(),
            (Class::Direct, KeyMaterial::Symmetric(_)) => true,
            (Class::DirectKdf { prf }, KeyMaterial::Symmetric(secret)) => size_fits(prf, secret),
            (_, KeyMaterial::Symmetric(secret)) => size_fits(alg, secret),
            _ => false,
        };
        fits.then_some(()).ok_or(Refused::KeyUnfit(alg).into())
    }
}

#[inline]
fn size_fits(alg: Alg, secret: &[u8]) -> bool {
    match alg.class() {
        Class::Mac { any_size: true, .. } => secret.len() >= MIN_SECRET_LEN,
        _ => alg.key_len() == Some(secret.len()),
    }
}

fn check_rsa(key: &RsaKey<'_>) -> Result<(), Error> {
    match key.bits() {
        bits if bits > Limit::RsaBits.max() => Err(Limit::RsaBits.into()),
        ..MIN_RSA_BITS => Err(Malformed::Key("an RSA modulus needs at least 2048 bits").into()),
        _ => Ok(()),
    }
}
