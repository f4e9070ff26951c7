//! The material of any key.

use core::fmt;

use super::akp::AkpKey;
use super::curve::CurveKey;
use super::rsa::RsaKey;
use crate::registry::{Curve, KeyType};

/// What a key is made of (RFC 9053 §7). `Debug` shows only the type and the curve.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum KeyMaterial<'a> {
    /// A shared secret.
    Symmetric(&'a [u8]),
    /// A key on an elliptic curve, of type EC2 or OKP.
    Curve(CurveKey<'a>),
    /// An RSA key (RFC 8230 §4).
    Rsa(RsaKey<'a>),
    /// An HSS/LMS public key (RFC 8778).
    HssLms(&'a [u8]),
    /// A key pair whose format its algorithm gives, such as ML-DSA (RFC 9964 §3).
    Akp(AkpKey<'a>),
    /// A key of a type or on a curve that is not known here. It fits no algorithm.
    Unknown,
}

impl<'a> KeyMaterial<'a> {
    /// The key type.
    pub fn key_type(&self) -> Option<KeyType> {
        match self {
            Self::Symmetric(_) => Some(KeyType::SYMMETRIC),
            Self::Curve(key) => key.curve.key_type(),
            Self::Rsa(_) => Some(KeyType::RSA),
            Self::HssLms(_) => Some(KeyType::HSS_LMS),
            Self::Akp(_) => Some(KeyType::AKP),
            Self::Unknown => None,
        }
    }

    /// The curve, for EC2 and OKP keys.
    pub fn curve(&self) -> Option<Curve> {
        match self {
            Self::Curve(key) => Some(key.curve),
            _ => None,
        }
    }

    /// Whether there is a secret in it. A key of an unknown type is assumed to have one.
    pub fn is_secret(&self) -> bool {
        match self {
            Self::Symmetric(_) | Self::Unknown => true,
            Self::Curve(key) => key.d.is_some(),
            Self::Rsa(key) => key.private().is_some(),
            Self::Akp(key) => key.private().is_some(),
            Self::HssLms(_) => false,
        }
    }

    /// The public part, if there is one.
    pub fn public(&self) -> Option<Self> {
        match *self {
            Self::Symmetric(_) | Self::Unknown => None,
            Self::Curve(key) => key.x.map(|_| Self::Curve(CurveKey { d: None, ..key })),
            Self::Rsa(key) => Some(Self::Rsa(RsaKey::new(key.n(), key.e()))),
            Self::Akp(key) => Some(Self::Akp(AkpKey::new(key.alg(), key.public()))),
            Self::HssLms(_) => Some(*self),
        }
    }
}

impl fmt::Debug for KeyMaterial<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.key_type(), self.curve()) {
            (Some(key_type), Some(curve)) => write!(f, "{key_type}({curve}, ..)"),
            (Some(key_type), None) => write!(f, "{key_type}(..)"),
            (None, _) => f.write_str("Unknown"),
        }
    }
}
