//! The operations that a key is restricted to.

use crate::cbor::{Encode, Writer};
use crate::error::{Error, Refused};
use crate::registry::KeyOp;

/// A set of the registered operations, one bit each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct KeyOps(u16);

impl KeyOps {
    /// That of a key without `key_ops`. No list gives it, since no operation has bit 0.
    pub(crate) const UNRESTRICTED: Self = Self(u16::MAX);
    pub(crate) const NONE: Self = Self(0);

    // What each use accepts, by RFC 9053. The lowest names it in a refusal.
    pub(crate) const SIGN: Self = Self::NONE.with(KeyOp::SIGN);
    pub(crate) const VERIFY: Self = Self::NONE.with(KeyOp::VERIFY);
    pub(crate) const MAC_CREATE: Self = Self::NONE.with(KeyOp::MAC_CREATE);
    pub(crate) const MAC_VERIFY: Self = Self::NONE.with(KeyOp::MAC_VERIFY);
    pub(crate) const ENCRYPT: Self = Self::NONE.with(KeyOp::ENCRYPT);
    pub(crate) const DECRYPT: Self = Self::NONE.with(KeyOp::DECRYPT);
    pub(crate) const SEAL: Self = Self::ENCRYPT.with(KeyOp::WRAP_KEY);
    pub(crate) const OPEN: Self = Self::DECRYPT.with(KeyOp::UNWRAP_KEY);
    pub(crate) const DERIVE: Self = Self::NONE.with(KeyOp::DERIVE_KEY).with(KeyOp::DERIVE_BITS);

    pub(crate) const fn with(self, op: KeyOp) -> Self {
        match op.id() {
            id @ 1..16 => Self(self.0 | 1 << id),
            _ => self,
        }
    }

    pub(crate) fn contains(self, op: KeyOp) -> bool {
        self == Self::UNRESTRICTED || self.0 & Self::NONE.with(op).0 != 0
    }

    /// Succeeds if any of `accepted` is in the set.
    #[inline]
    pub(crate) fn require(self, accepted: Self) -> Result<(), Error> {
        match self.0 & accepted.0 {
            0 => {
                let lowest = KeyOp::new(accepted.0.trailing_zeros().cast_signed());
                Err(Refused::KeyOperation(lowest).into())
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = KeyOp> + Clone {
        (1..16).map(KeyOp::new).filter(move |&op| self.contains(op))
    }

    /// What the public key may do, if the private key may do these.
    pub(crate) fn public(self) -> Self {
        let counterpart = |op| match op {
            KeyOp::SIGN | KeyOp::VERIFY => Some(KeyOp::VERIFY),
            KeyOp::DECRYPT | KeyOp::ENCRYPT => Some(KeyOp::ENCRYPT),
            KeyOp::UNWRAP_KEY | KeyOp::WRAP_KEY => Some(KeyOp::WRAP_KEY),
            _ => None,
        };
        match self {
            Self::UNRESTRICTED => self,
            _ => self
                .iter()
                .filter_map(counterpart)
                .fold(Self::NONE, Self::with),
        }
    }
}

impl Encode for KeyOps {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.array(self.iter().count());
        for op in self.iter() {
            writer.int(op.id().into());
        }
        Ok(())
    }
}
