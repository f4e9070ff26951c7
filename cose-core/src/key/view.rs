//! A key with its restrictions.

use core::fmt;

use super::ops::KeyOps;
use crate::cbor::{Item, Label, Map};
use crate::material::KeyMaterial;
use crate::registry::{Alg, KeyOp};

/// A `COSE_Key`: key material, and the `kid`, `alg`, `key_ops` and Base IV that go with it.
///
/// It borrows its bytes, from an encoding or from the caller's parts. Parameters that are unknown
/// here survive [`decode`](Self::decode) and [`encode`](crate::cbor::Encode::encode). `Debug`
/// shows no secret.
///
/// ```
/// use cose_core::{Alg, Key, KeyOp, cbor::Encode};
///
/// let key = Key::symmetric(&[7; 32])
///     .with_kid(b"door")
///     .with_alg(Alg::HMAC_256_64)
///     .with_ops(&[KeyOp::MAC_VERIFY]);
/// let mut buffer = [0; 64];
/// let stored = Key::decode(key.encode(&mut buffer)?)?;
/// assert_eq!(stored.kid(), Some(&b"door"[..]));
/// assert!(!stored.permits(KeyOp::MAC_CREATE));
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Key<'a> {
    pub(super) material: KeyMaterial<'a>,
    pub(super) kid: Option<&'a [u8]>,
    pub(super) alg: Option<Label<'a>>,
    pub(super) ops: KeyOps,
    /// `key_ops` as decoded, with those that `ops` cannot hold.
    pub(super) listed_ops: Option<Item<'a>>,
    pub(super) base_iv: Option<&'a [u8]>,
    /// The map that the key was decoded from, for the parameters that no field above holds.
    pub(super) source: Map<'a>,
}

impl<'a> Key<'a> {
    /// The media type of an encoded key.
    pub const MEDIA_TYPE: &'static str = "application/cose-key";

    /// The CoAP Content-Format of an encoded key.
    pub const CONTENT_FORMAT: u16 = 101;

    /// A key with no restrictions, but for the algorithm that an AKP key always has.
    #[inline]
    pub const fn new(material: KeyMaterial<'a>) -> Self {
        Self {
            material,
            kid: None,
            alg: match material {
                KeyMaterial::Akp(key) => Some(Label::Int(key.alg().id() as i64)),
                _ => None,
            },
            ops: KeyOps::UNRESTRICTED,
            listed_ops: None,
            base_iv: None,
            source: Map::EMPTY,
        }
    }

    /// A shared secret with no restrictions.
    #[inline]
    pub const fn symmetric(secret: &'a [u8]) -> Self {
        Self::new(KeyMaterial::Symmetric(secret))
    }

    /// Sets the `kid`.
    #[must_use]
    pub const fn with_kid(mut self, kid: &'a [u8]) -> Self {
        self.kid = Some(kid);
        self
    }

    /// Removes the `kid`, so that messages made with the key do not name it.
    #[must_use]
    pub const fn without_kid(mut self) -> Self {
        self.kid = None;
        self
    }

    /// Sets `alg`, in place of any that the key has. [`pin`](Self::pin) honours that one.
    #[must_use]
    #[inline]
    pub const fn with_alg(mut self, alg: Alg) -> Self {
        self.alg = Some(Label::Int(alg.id() as i64));
        self
    }

    /// Sets `key_ops`, in place of any that the key has.
    #[must_use]
    pub fn with_ops(mut self, ops: &[KeyOp]) -> Self {
        self.ops = ops.iter().copied().fold(KeyOps::NONE, KeyOps::with);
        self.listed_ops = None;
        self
    }

    /// Sets the Base IV. Senders who share a key need Base IVs that differ in a part that no
    /// Partial IV reaches (RFC 9052 §7.1).
    #[must_use]
    pub const fn with_base_iv(mut self, base_iv: &'a [u8]) -> Self {
        self.base_iv = Some(base_iv);
        self
    }

    /// What the key is made of.
    pub const fn material(&self) -> &KeyMaterial<'a> {
        &self.material
    }

    /// The `kid`.
    pub const fn kid(&self) -> Option<&'a [u8]> {
        self.kid
    }

    /// The algorithm that the key is restricted to. One that is a text, or a number that
    /// [`Alg`] cannot hold, is given as the reserved value 0, which nothing supports.
    #[inline]
    pub fn alg(&self) -> Option<Alg> {
        self.alg.map(Label::to_alg)
    }

    /// The known operations in `key_ops`, or `None` if the key is not restricted.
    pub fn ops(&self) -> Option<impl Iterator<Item = KeyOp> + Clone + use<>> {
        (self.ops != KeyOps::UNRESTRICTED).then_some(self.ops.iter())
    }

    /// Whether `key_ops` is absent or lists `op`.
    pub fn permits(&self, op: KeyOp) -> bool {
        self.ops.contains(op)
    }

    /// The Base IV.
    pub const fn base_iv(&self) -> Option<&'a [u8]> {
        self.base_iv
    }

    /// Every parameter as it was decoded, secrets included. Empty for a key made from parts.
    pub const fn parameters(&self) -> Map<'a> {
        self.source
    }

    /// The key to hand out, or `None` if there is no public part. `key_ops` become those of the
    /// public side, and unknown parameters are left out since they might be secret.
    pub fn public(&self) -> Option<Self> {
        // RFC 9053 §6.3.1 asks for an empty list on a public ECDH key, and RFC 9052 §7 has no
        // empty list. Leaving it out suits both.
        let ops = match self.ops.public() {
            KeyOps::NONE if self.ops.require(KeyOps::DERIVE).is_ok() => KeyOps::UNRESTRICTED,
            ops => ops,
        };
        Some(Self {
            material: self.material.public()?,
            ops,
            listed_ops: None,
            source: Map::EMPTY,
            ..*self
        })
    }

    #[inline]
    pub(crate) const fn allowed(&self) -> KeyOps {
        self.ops
    }
}

impl<'a> From<KeyMaterial<'a>> for Key<'a> {
    fn from(material: KeyMaterial<'a>) -> Self {
        Self::new(material)
    }
}

impl fmt::Debug for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key")
            .field("material", &self.material)
            .field("kid", &self.kid)
            .field("alg", &self.alg())
            .finish_non_exhaustive()
    }
}

/// Something that can be seen as a [`Key`]. Bare bytes are a symmetric key.
pub trait AsKey {
    /// The view.
    fn as_key(&self) -> Key<'_>;
}

impl AsKey for Key<'_> {
    #[inline]
    fn as_key(&self) -> Key<'_> {
        *self
    }
}

impl AsKey for KeyMaterial<'_> {
    #[inline]
    fn as_key(&self) -> Key<'_> {
        Key::new(*self)
    }
}

impl AsKey for crate::material::CurveKey<'_> {
    #[inline]
    fn as_key(&self) -> Key<'_> {
        Key::new(KeyMaterial::Curve(*self))
    }
}

impl AsKey for crate::secret::Secret {
    fn as_key(&self) -> Key<'_> {
        Key::symmetric(self.expose())
    }
}

impl AsKey for [u8] {
    #[inline]
    fn as_key(&self) -> Key<'_> {
        Key::symmetric(self)
    }
}

impl<const N: usize> AsKey for [u8; N] {
    #[inline]
    fn as_key(&self) -> Key<'_> {
        Key::symmetric(self)
    }
}

impl<K: AsKey + ?Sized> AsKey for &K {
    #[inline]
    fn as_key(&self) -> Key<'_> {
        (**self).as_key()
    }
}
