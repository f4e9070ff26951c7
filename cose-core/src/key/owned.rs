//! A key that owns its bytes.

use alloc::vec::Vec;
use core::fmt;

use zeroize::Zeroizing;

use super::set::keys;
use super::view::{AsKey, Key};
use crate::cbor::{Encode, Writer};
use crate::error::Error;
use crate::material::KeyMaterial;

/// An encoded `COSE_Key` on the heap, wiped on drop. [`as_key`](Self::as_key) gives the view.
#[derive(Clone)]
pub struct KeyBuf(Zeroizing<Vec<u8>>);

impl KeyBuf {
    /// Takes over an encoded key.
    ///
    /// # Errors
    /// Those of [`Key::decode`].
    pub fn from_vec(bytes: Vec<u8>) -> Result<Self, Error> {
        let bytes = Zeroizing::new(bytes);
        Key::decode(&bytes)?;
        Ok(Self(bytes))
    }

    /// The view.
    pub fn as_key(&self) -> Key<'_> {
        // It decoded when it was made.
        Key::decode(&self.0).unwrap_or(Key::new(KeyMaterial::Unknown))
    }

    /// The key to hand out, as [`Key::public`] gives it.
    pub fn public(&self) -> Option<Key<'_>> {
        self.as_key().public()
    }

    /// The encoding, with any private part.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

impl Key<'_> {
    /// A copy that owns its bytes.
    ///
    /// # Errors
    /// [`Error::Malformed`] if the key was made from parts of the wrong size.
    pub fn to_buf(&self) -> Result<KeyBuf, Error> {
        KeyBuf::from_vec(self.encode(Vec::new())?)
    }
}

impl AsKey for KeyBuf {
    fn as_key(&self) -> Key<'_> {
        self.as_key()
    }
}

impl AsKey for Vec<u8> {
    fn as_key(&self) -> Key<'_> {
        Key::symmetric(self)
    }
}

keys! {
    [] KeyBuf => |self| [(0, self.as_key())].into_iter();
    [K: AsKey] Vec<K> => |self| self.iter().map(K::as_key).enumerate();
}

impl Encode for KeyBuf {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.raw(&self.0);
        Ok(())
    }
}

impl fmt::Debug for KeyBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_key().fmt(f)
    }
}
