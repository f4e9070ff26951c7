//! COSE Key Thumbprints (RFC 9679).

use core::fmt;

use base64ct::{Base64UrlUnpadded, Encoding};

use super::view::Key;
use crate::alg::HashAlgorithm;
use crate::cbor::{Head, Major};
use crate::crypto::{CryptoProvider, Hasher, KeyPairs};
use crate::error::{Error, Unsupported};
use crate::material::{KeyMaterial, Ordinate};
use crate::registry::Alg;

/// A hash that names a key, whatever its `kid` and restrictions, and whether or not the private
/// part is there. `Display` gives its URI (RFC 9679 §5.7).
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Thumbprint {
    alg: Alg,
    bytes: [u8; 64],
}

impl Key<'_> {
    /// The key's thumbprint. That of a symmetric key lets a weak secret be guessed.
    ///
    /// ```
    /// use cose_core::{Alg, Key, alg::Sha256};
    /// use cose_crypto_rustcrypto::RustCrypto;
    ///
    /// let pair = Key::generator(Alg::ES256).generate(&RustCrypto)?;
    /// let (pair, public) = (pair.as_key(), pair.public().unwrap());
    /// assert_eq!(pair.thumbprint(&RustCrypto, Sha256)?, public.thumbprint(&RustCrypto, Sha256)?);
    /// # Ok::<(), cose_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Unsupported`] for a key of an unknown type, or a hash that the provider lacks or
    /// that has no name for the URI; those of [`KeyPairs::complete`].
    pub fn thumbprint<A: HashAlgorithm>(
        &self,
        crypto: &(impl KeyPairs + CryptoProvider<A, Key: Hasher>),
        hash: A,
    ) -> Result<Thumbprint, Error> {
        let alg = hash.id();
        let len = uri_name(alg).and(alg.tag_len());
        let len = len.ok_or(Unsupported::Algorithm(alg))?;
        let mut hasher = crypto.import(hash, ())?;
        self.with_completed(crypto, &mut |key| feed(key.material(), &mut hasher))?;
        let mut bytes = [0; 64];
        hasher.finish(bytes.get_mut(..len).unwrap_or_default())?;
        Ok(Thumbprint { alg, bytes })
    }
}

/// Hashes the deterministic encoding of the required parameters (RFC 9679 §4, RFC 9964 §6).
fn feed(material: &KeyMaterial<'_>, hasher: &mut impl Hasher) -> Result<(), Error> {
    let unknown = Unsupported::Feature("the thumbprint of an unknown type of key");
    let kty = material.key_type().ok_or(unknown)?.id();
    // The numbers come first in deterministic order, and the strings have the labels after them.
    let mut map = |numbers: &[(i32, i32)], first: i32, strings: &[&[u8]]| {
        let head = Head::new(Major::Map, (1 + numbers.len() + strings.len()) as u64);
        hasher.update(head.as_slice());
        for &(label, number) in [(1, kty)].iter().chain(numbers) {
            hasher.update(Head::int(label.into()).as_slice());
            hasher.update(Head::int(number.into()).as_slice());
        }
        for (step, string) in (0..).zip(strings) {
            hasher.update(Head::int((first - step).into()).as_slice());
            hasher.update(Head::of(string).as_slice());
            hasher.update(string);
        }
    };
    match *material {
        KeyMaterial::Symmetric(only) | KeyMaterial::HssLms(only) => map(&[], -1, &[only]),
        KeyMaterial::Rsa(key) => map(&[], -1, &[key.n(), key.e()]),
        KeyMaterial::Akp(key) => map(&[(3, key.alg().id())], -1, &[key.public()]),
        KeyMaterial::Curve(key) => {
            let (curve, point) = ([(-1, key.curve().id())], key.point()?);
            let whole = point.as_key();
            match (whole.x, whole.y) {
                (Some(x), Some(Ordinate::Value(y))) => map(&curve, -2, &[x, y]),
                (Some(x), None) => map(&curve, -2, &[x]),
                _ => return Err(Error::Provider("it did not uncompress the point")),
            }
        }
        KeyMaterial::Unknown => return Err(unknown.into()),
    }
    Ok(())
}

/// From the Named Information Hash Algorithm registry.
fn uri_name(alg: Alg) -> Option<&'static str> {
    match alg {
        Alg::SHA_256 => Some("sha-256"),
        Alg::SHA_256_64 => Some("sha-256-64"),
        Alg::SHA_384 => Some("sha-384"),
        Alg::SHA_512 => Some("sha-512"),
        _ => None,
    }
}

impl Thumbprint {
    /// The hash function.
    pub const fn alg(&self) -> Alg {
        self.alg
    }

    /// The hash.
    pub fn as_bytes(&self) -> &[u8] {
        let len = self.alg.tag_len().unwrap_or(0);
        self.bytes.get(..len).unwrap_or_default()
    }
}

impl fmt::Display for Thumbprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = [0; 86];
        let text = Base64UrlUnpadded::encode(self.as_bytes(), &mut text).map_err(|_| fmt::Error)?;
        let name = uri_name(self.alg).unwrap_or_default();
        write!(f, "urn:ietf:params:oauth:ckt:{name}:{text}")
    }
}

impl fmt::Debug for Thumbprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
