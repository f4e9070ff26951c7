//! Which keys may be used for what.

use super::ops::KeyOps;
use super::view::Key;
use crate::error::{Error, Malformed, Refused};
use crate::material::KeyMaterial;
use crate::registry::{Alg, Curve, Family};

impl Key<'_> {
    /// The key, restricted to `alg`.
    ///
    /// # Errors
    /// [`Refused::AlgorithmMismatch`] if it is restricted to another, [`Refused::KeyUnfit`] if its
    /// type, curve or size is not for `alg`, and [`Error::Unsupported`] if `alg` is unknown.
    pub fn pin(&self, alg: Alg) -> Result<Self, Error> {
        self.check(alg).map(|()| self.with_alg(alg))
    }

    /// The key's `alg`, or else a sound choice from `family` for making messages with it.
    ///
    /// | Key | Choice |
    /// |---|---|
    /// | Symmetric | HMAC 256/256; AES-GCM or AES key wrap of its size; direct+HKDF-SHA-256 |
    /// | On a curve | ECDSA with the hash of its size, or EdDSA; ECDH-ES with key wrap |
    /// | RSA | PS256; RSAES-OAEP with SHA-256 |
    pub fn default_alg(&self, family: Family) -> Option<Alg> {
        let candidates: &[Alg] = match (family, self.material.curve()) {
            (Family::Signature, Some(Curve::P384)) => &[Alg::ES384],
            (Family::Signature, Some(Curve::P521)) => &[Alg::ES512],
            (Family::Signature, _) => &[
                Alg::ES256,
                Alg::ES256K,
                Alg::EDDSA,
                Alg::PS256,
                Alg::HSS_LMS,
            ],
            (Family::Mac, _) => &[Alg::HMAC_256_256],
            (Family::Aead, _) => &[Alg::A128GCM, Alg::A192GCM, Alg::A256GCM],
            (Family::KeyWrap, _) => &[Alg::A128KW, Alg::A192KW, Alg::A256KW],
            (Family::Direct, _) => &[Alg::DIRECT_HKDF_SHA_256],
            (Family::KeyTransport, _) => &[Alg::RSA_OAEP_SHA_256],
            (Family::KeyAgreement, Some(Curve::P256 | Curve::X25519)) => &[Alg::ECDH_ES_A128KW],
            (Family::KeyAgreement, _) => &[Alg::ECDH_ES_A256KW],
            _ => &[],
        };
        let fits = |alg: &Alg| {
            !matches!(
                self.material.fits(*alg),
                Err(Error::Refused(Refused::KeyUnfit(_)))
            )
        };
        self.alg().or_else(|| candidates.iter().copied().find(fits))
    }

    /// Checks the key's `alg`, type, curve and size against `alg`.
    #[inline]
    pub(crate) fn check(&self, alg: Alg) -> Result<(), Error> {
        match self.alg() {
            Some(own) if own != alg => Err(Refused::AlgorithmMismatch(own, alg).into()),
            _ => self.material.fits(alg),
        }
    }

    /// The bytes of a symmetric key that passes [`check`](Self::check).
    #[inline]
    pub(crate) fn secret_for(&self, alg: Alg) -> Result<&[u8], Error> {
        self.check(alg)?;
        match self.material {
            KeyMaterial::Symmetric(secret) => Ok(secret),
            _ => Err(Refused::KeyUnfit(alg).into()),
        }
    }

    /// RFC 9053 §6.3.1: a public ECDH key lists no operations. A whole key pair, given where only
    /// its public part is used, lists those of its private part.
    pub(crate) fn check_peer(&self, alg: Alg) -> Result<(), Error> {
        self.check(alg)?;
        match self.ops {
            KeyOps::NONE => Ok(()),
            ops if ops == KeyOps::UNRESTRICTED || self.material.is_secret() => {
                ops.require(KeyOps::DERIVE)
            }
            _ => Err(Malformed::Key("a public ECDH key must not list `key_ops`").into()),
        }
    }
}
