//! A signing key that lives elsewhere.

use crate::error::{Error, Refused, Unsupported, Usage};
use crate::key::{AsKey, KeyOps};
use crate::material::KeyMaterial;
use crate::registry::{Alg, Class, Curve, Family, Scheme};

/// What is known here of a key that signs elsewhere, for signing in two steps. See
/// [`Sign1Builder::prepare`](crate::Sign1Builder::prepare).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RemoteKey<'a> {
    alg: Alg,
    pub(crate) kid: Option<&'a [u8]>,
    signature_len: Option<usize>,
}

impl<'a> RemoteKey<'a> {
    /// A key of which only the algorithm is known. That may be one that is unknown here.
    ///
    /// # Errors
    /// [`Unsupported::Algorithm`] if it is known to be no signature algorithm.
    pub fn new(alg: Alg) -> Result<Self, Error> {
        let signature_len = match alg.class() {
            Class::Signature(Scheme::MlDsa { signature }, _) => Some(signature.into()),
            Class::Signature(_, curve) => curve.and_then(Curve::width).map(|width| 2 * width),
            Class::Unknown => None,
            _ => return Err(Unsupported::Algorithm(alg).into()),
        };
        Ok(Self {
            alg,
            kid: None,
            signature_len,
        })
    }

    /// A key that a COSE key describes; its public part is enough. The algorithm is its
    /// [`default_alg`](crate::Key::default_alg), and its `kid` is sent unless another is given.
    ///
    /// # Errors
    /// [`Error::Refused`] if the key is not for signing, by its type, its `alg` or its `key_ops`.
    pub fn for_key(key: &'a (impl AsKey + ?Sized)) -> Result<Self, Error> {
        let key = key.as_key();
        let alg = key.default_alg(Family::Signature).ok_or(Refused::NoKey)?;
        key.check(alg)?;
        key.allowed().require(KeyOps::SIGN)?;
        let mut remote = Self {
            kid: key.kid(),
            ..Self::new(alg)?
        };
        match key.material() {
            KeyMaterial::Curve(key) => remote.signature_len = key.curve().width().map(|w| 2 * w),
            KeyMaterial::Rsa(key) => remote.signature_len = Some(key.n().len()),
            _ => {}
        }
        Ok(remote)
    }

    /// The algorithm.
    pub const fn alg(&self) -> Alg {
        self.alg
    }

    /// Catches the usual mistake, an ECDSA signature in DER, and any other of a wrong size.
    pub(crate) fn check(&self, signature: &[u8]) -> Result<(), Error> {
        let fits = match (self.signature_len, self.alg.class()) {
            (Some(len), _) => signature.len() == len,
            (_, Class::Signature(Scheme::Ecdsa, _)) => matches!(signature.len(), 64 | 96 | 132),
            (_, Class::Signature(Scheme::EdDsa, _)) => matches!(signature.len(), 64 | 114),
            _ => !signature.is_empty(),
        };
        let rule =
            "the signature has the wrong size; for ECDSA it is r and s side by side, not DER";
        fits.then_some(()).ok_or(Usage::Argument(rule).into())
    }
}
