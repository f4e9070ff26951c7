//! Short secrets on the stack.

use core::fmt;

use subtle::ConstantTimeEq;
use zeroize::Zeroize;

use crate::error::Error;
use crate::limits::Limit;
use crate::rng::Rng;

/// A content key, a shared secret or a private scalar. Wiped on drop, compared in constant time,
/// and never printed.
pub struct Secret {
    bytes: [u8; Limit::SecretLen.max()],
    len: usize,
}

impl Secret {
    /// `len` zero bytes, to be filled through [`expose_mut`](Self::expose_mut).
    ///
    /// # Errors
    /// [`Limit::SecretLen`].
    pub fn zeroed(len: usize) -> Result<Self, Error> {
        if len > Limit::SecretLen.max() {
            return Err(Limit::SecretLen.into());
        }
        let bytes = [0; Limit::SecretLen.max()];
        Ok(Self { bytes, len })
    }

    /// A copy of `bytes`.
    ///
    /// # Errors
    /// [`Limit::SecretLen`].
    pub fn new(bytes: &[u8]) -> Result<Self, Error> {
        let mut secret = Self::zeroed(bytes.len())?;
        secret.expose_mut().copy_from_slice(bytes);
        Ok(secret)
    }

    pub(crate) fn random(len: usize, rng: &mut dyn Rng) -> Result<Self, Error> {
        let mut secret = Self::zeroed(len)?;
        rng.fill(secret.expose_mut()).map(|()| secret)
    }

    /// The bytes.
    pub fn expose(&self) -> &[u8] {
        self.bytes.get(..self.len).unwrap_or_default()
    }

    /// The bytes, to write.
    pub fn expose_mut(&mut self) -> &mut [u8] {
        self.bytes.get_mut(..self.len).unwrap_or_default()
    }
}

impl Drop for Secret {
    fn drop(&mut self) {
        self.expose_mut().zeroize();
    }
}

impl PartialEq for Secret {
    fn eq(&self, other: &Self) -> bool {
        self.expose().ct_eq(other.expose()).into()
    }
}

impl Eq for Secret {}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}
