//! The registries that keys use.

use super::open::registry;

registry! {
    /// The `kty` of a key (RFC 9053 §7).
    KeyType {
        OKP = 1 "OKP",
        EC2 = 2 "EC2",
        RSA = 3 "RSA",
        SYMMETRIC = 4 "Symmetric",
        HSS_LMS = 5 "HSS-LMS",
        AKP = 7 "AKP",
    }
}

registry! {
    /// The `crv` of a key (RFC 9053 §7.1).
    Curve {
        P256 = 1 "P-256",
        P384 = 2 "P-384",
        P521 = 3 "P-521",
        X25519 = 4 "X25519",
        X448 = 5 "X448",
        ED25519 = 6 "Ed25519",
        ED448 = 7 "Ed448",
        SECP256K1 = 8 "secp256k1",
    }
}

registry! {
    /// One of the `key_ops` of a key (RFC 9052 §7.1).
    KeyOp {
        SIGN = 1 "sign",
        VERIFY = 2 "verify",
        ENCRYPT = 3 "encrypt",
        DECRYPT = 4 "decrypt",
        WRAP_KEY = 5 "wrap key",
        UNWRAP_KEY = 6 "unwrap key",
        DERIVE_KEY = 7 "derive key",
        DERIVE_BITS = 8 "derive bits",
        MAC_CREATE = 9 "MAC create",
        MAC_VERIFY = 10 "MAC verify",
    }
}

impl Curve {
    /// The key type that goes with the curve.
    pub const fn key_type(self) -> Option<KeyType> {
        match self {
            Self::P256 | Self::P384 | Self::P521 | Self::SECP256K1 => Some(KeyType::EC2),
            Self::X25519 | Self::X448 | Self::ED25519 | Self::ED448 => Some(KeyType::OKP),
            _ => None,
        }
    }

    /// The width of a coordinate and of a private key, in bytes.
    pub const fn width(self) -> Option<usize> {
        match self {
            Self::P256 | Self::SECP256K1 | Self::X25519 | Self::ED25519 => Some(32),
            Self::P384 => Some(48),
            Self::X448 => Some(56),
            Self::ED448 => Some(57),
            Self::P521 => Some(66),
            _ => None,
        }
    }

    /// RFC 9053 §6.3.1
    pub(crate) const fn agrees(self) -> bool {
        matches!(
            self,
            Self::P256 | Self::P384 | Self::P521 | Self::X25519 | Self::X448
        )
    }
}
