//! Making keys, and filling in their public parts.

use core::fmt;

use super::view::Key;
use crate::buffer::Buffer;
use crate::cbor::Encode;
use crate::crypto::{KeyKind, KeyPairs};
use crate::error::{Error, Unsupported, Usage};
use crate::limits::Limit;
use crate::material::KeyMaterial;
use crate::registry::{Alg, Class, Curve, Scheme};
use crate::rng::{Randomness, Rng};
use crate::secret::Secret;

/// Makes a key that is restricted to one algorithm.
///
/// ```
/// use cose_core::{Alg, Curve, Key};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let key = Key::generator(Alg::ES256).kid(b"2026").generate(&RustCrypto)?;
/// assert_eq!(key.as_key().material().curve(), Some(Curve::P256));
/// let to_hand_out = key.public().unwrap();
/// # Ok::<(), cose_core::Error>(())
/// ```
#[must_use]
pub struct KeyGenerator<'a> {
    alg: Alg,
    kid: Option<&'a [u8]>,
    curve: Option<Curve>,
    rsa_bits: usize,
    rng: Randomness<'a>,
}

impl<'a> Key<'a> {
    /// Starts to make a key for `alg`.
    pub fn generator(alg: Alg) -> KeyGenerator<'a> {
        KeyGenerator {
            alg,
            kid: None,
            curve: None,
            rsa_bits: 3072,
            rng: Randomness::default(),
        }
    }

    /// Encodes the key with its whole public part: computed if only the private part is there, and
    /// uncompressed.
    ///
    /// # Errors
    /// Those of [`KeyPairs::complete`] and [`Encode::encode`].
    pub fn complete<B: Buffer>(&self, crypto: &impl KeyPairs, out: B) -> Result<B::Output, Error> {
        once(out, |visit| self.with_completed(crypto, visit))
    }

    /// The provider is asked only if something is missing.
    pub(crate) fn with_completed(
        &self,
        crypto: &impl KeyPairs,
        visit: &mut dyn FnMut(&Key<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match self.material {
            KeyMaterial::Curve(key) if !key.has_point() || key.point()?.is_compressed() => {}
            KeyMaterial::Akp(key) if key.public().is_empty() => {}
            _ => return visit(self),
        }
        crypto.complete(&self.material, &mut |material| {
            visit(&Key { material, ..*self })
        })
    }
}

impl<'a> KeyGenerator<'a> {
    /// Gives the key a `kid`.
    pub fn kid(mut self, kid: &'a [u8]) -> Self {
        self.kid = Some(kid);
        self
    }

    /// Chooses the curve where the algorithm leaves it open. The default is the one that goes with
    /// the hash for ECDSA, Ed25519 for EdDSA, and P-256 for ECDH.
    pub fn curve(mut self, curve: Curve) -> Self {
        self.curve = Some(curve);
        self
    }

    /// Chooses the size of an RSA modulus. The default is 3072 bits.
    pub fn rsa_bits(mut self, bits: usize) -> Self {
        self.rsa_bits = bits;
        self
    }

    /// Uses this source of randomness and not the system's.
    pub fn rng(mut self, rng: &'a mut dyn Rng) -> Self {
        self.rng = Randomness(Some(rng));
        self
    }

    /// Makes the key.
    ///
    /// # Errors
    /// As [`generate_into`](Self::generate_into).
    #[cfg(feature = "alloc")]
    pub fn generate(self, crypto: &impl KeyPairs) -> Result<super::owned::KeyBuf, Error> {
        super::owned::KeyBuf::from_vec(self.generate_into(crypto, alloc::vec::Vec::new())?)
    }

    /// Makes the key, and writes it as a `COSE_Key` with its private part.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if the provider cannot make such keys, [`Error::Refused`] if the
    /// curve or the size does not suit the algorithm, and those of the source of randomness.
    pub fn generate_into<B: Buffer>(
        mut self,
        crypto: &impl KeyPairs,
        out: B,
    ) -> Result<B::Output, Error> {
        let (alg, kid, shape) = (self.alg, self.kid, self.shape()?);
        once(out, |visit| {
            let mut labelled = |material: KeyMaterial<'_>| {
                visit(
                    &Key {
                        kid,
                        ..Key::new(material)
                    }
                    .pin(alg)?,
                )
            };
            match shape {
                Shape::Pair(kind) => crypto.generate(kind, &mut self.rng, &mut labelled),
                Shape::Secret(len) => {
                    let secret = Secret::random(len, &mut self.rng)?;
                    labelled(KeyMaterial::Symmetric(secret.expose()))
                }
            }
        })
    }

    fn shape(&self) -> Result<Shape, Error> {
        let on = |default| Shape::Pair(KeyKind::Curve(self.curve.unwrap_or(default)));
        let unsupported = Unsupported::Algorithm(self.alg);
        let shape = match self.alg.class() {
            Class::Signature(_, Some(curve)) => on(curve),
            Class::Signature(Scheme::Ecdsa, _) if self.alg == Alg::ES384 => on(Curve::P384),
            Class::Signature(Scheme::Ecdsa, _) if self.alg == Alg::ES512 => on(Curve::P521),
            Class::Signature(Scheme::Ecdsa, _) | Class::Ecdh { .. } => on(Curve::P256),
            Class::Signature(Scheme::EdDsa, _) => on(Curve::ED25519),
            Class::Signature(Scheme::MlDsa { .. }, _) => Shape::Pair(KeyKind::Akp(self.alg)),
            Class::Signature(Scheme::Rsa, _) | Class::KeyTransport => match self.rsa_bits {
                bits if bits > Limit::RsaBits.max() => return Err(Limit::RsaBits.into()),
                bits => Shape::Pair(KeyKind::Rsa(bits)),
            },
            Class::Direct => Shape::Secret(32),
            Class::DirectKdf { prf } => Shape::Secret(prf.key_len().ok_or(unsupported)?),
            _ => Shape::Secret(self.alg.key_len().ok_or(unsupported)?),
        };
        match (shape, self.curve) {
            (Shape::Pair(KeyKind::Curve(_)), _) | (_, None) => Ok(shape),
            _ => Err(Usage::Argument("this algorithm's keys are not on a curve").into()),
        }
    }
}

impl fmt::Debug for KeyGenerator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "KeyGenerator({})", self.alg)
    }
}

#[derive(Clone, Copy)]
enum Shape {
    Pair(KeyKind),
    Secret(usize),
}

/// Encodes the one key that `lend` shows.
fn once<B: Buffer>(
    out: B,
    lend: impl FnOnce(&mut dyn FnMut(&Key<'_>) -> Result<(), Error>) -> Result<(), Error>,
) -> Result<B::Output, Error> {
    let misbehaved = Error::Provider("it did not give exactly one key");
    let (mut out, mut encoded) = (Some(out), None);
    lend(&mut |key| {
        encoded = Some(key.encode(out.take().ok_or(misbehaved)?)?);
        Ok(())
    })?;
    encoded.ok_or(misbehaved)
}
