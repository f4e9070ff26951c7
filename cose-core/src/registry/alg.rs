//! Algorithm identifiers, and what is known of each.

use typenum::{U7, U8, U12, U13, U16, U24, U32, U48, U64, Unsigned};

use super::key::Curve;
use super::open::registry;
use super::table::algorithms;

macro_rules! identifiers {
    (
        signature { $($s:ident = $s_id:literal $s_name:literal, $_s:ident($scheme:ident $({ $($field:tt)* })?, $curve:expr);)* }
        mac { $($m:ident = $m_id:literal $m_name:literal, $_m:ident($m_key:ty, $m_tag:ty, $any_size:literal);)* }
        aead { $($a:ident = $a_id:literal $a_name:literal, $_a:ident($a_key:ty, $a_nonce:ty, $a_tag:ty);)* }
        cipher { $($c:ident = $c_id:literal $c_name:literal, $_c:ident($c_key:ty, $padded:literal);)* }
        key_wrap { $($w:ident = $w_id:literal $w_name:literal, $_w:ident($w_key:ty);)* }
        key_transport { $($t:ident = $t_id:literal $t_name:literal, $_t:ident();)* }
        hash { $($h:ident = $h_id:literal $h_name:literal, $_h:ident($h_len:ty);)* }
        composed { $($r:ident = $r_id:literal $r_name:literal, $class:ident $({ $($part:tt)* })?;)* }
    ) => {
        registry! {
            /// An identifier of the COSE Algorithms registry.
            ///
            /// ```
            /// use cose_core::{Alg, Family};
            ///
            /// let alg = Alg::from_name("aes-ccm-16-64-128").unwrap();
            /// assert_eq!((alg.id(), alg.family()), (10, Some(Family::Aead)));
            /// assert_eq!(Alg::new(-1000).name(), None);
            /// ```
            Alg {
                $($s = $s_id $s_name,)*
                $($m = $m_id $m_name,)*
                $($a = $a_id $a_name,)*
                $($c = $c_id $c_name,)*
                $($w = $w_id $w_name,)*
                $($t = $t_id $t_name,)*
                $($r = $r_id $r_name,)*
                $($h = $h_id $h_name,)*
            }
        }

        impl Alg {
            /// Always inlined, so that a typed algorithm leaves nothing of the table in the image.
            #[inline(always)]
            pub(crate) const fn class(self) -> Class {
                match self {
                    $(Self::$s => Class::Signature(Scheme::$scheme $({ $($field)* })?, $curve),)*
                    $(Self::$m => Class::Mac { key: <$m_key>::U8, tag: <$m_tag>::U8, any_size: $any_size },)*
                    $(Self::$a => Class::Aead { key: <$a_key>::U8, nonce: <$a_nonce>::U8, tag: <$a_tag>::U8 },)*
                    $(Self::$c => Class::Cipher { key: <$c_key>::U8, padded: $padded },)*
                    $(Self::$w => Class::KeyWrap { key: <$w_key>::U8 },)*
                    $(Self::$t => Class::KeyTransport,)*
                    $(Self::$h => Class::Hash { len: <$h_len>::U8 },)*
                    $(Self::$r => Class::$class $({ $($part)* })?,)*
                    _ => Class::Unknown,
                }
            }
        }
    };
}
algorithms!(identifiers);

impl Alg {
    /// What the algorithm is for, if it is known.
    #[inline]
    pub const fn family(self) -> Option<Family> {
        Some(match self.class() {
            Class::Signature(..) => Family::Signature,
            Class::Mac { .. } => Family::Mac,
            Class::Aead { .. } => Family::Aead,
            Class::Cipher { .. } => Family::Cipher,
            Class::KeyWrap { .. } => Family::KeyWrap,
            Class::KeyTransport => Family::KeyTransport,
            Class::Hash { .. } => Family::Hash,
            Class::Direct | Class::DirectKdf { .. } => Family::Direct,
            Class::Ecdh { .. } => Family::KeyAgreement,
            Class::Unknown => return None,
        })
    }

    /// The size of a symmetric algorithm's key, in bytes. For HMAC it is the size that is
    /// generated and derived.
    #[inline]
    pub const fn key_len(self) -> Option<usize> {
        match self.class() {
            Class::Mac { key, .. }
            | Class::Aead { key, .. }
            | Class::Cipher { key, .. }
            | Class::KeyWrap { key } => Some(key as usize),
            _ => None,
        }
    }

    /// The size of a content encryption algorithm's nonce or IV, in bytes.
    #[inline]
    pub const fn nonce_len(self) -> Option<usize> {
        match self.class() {
            Class::Aead { nonce, .. } => Some(nonce as usize),
            Class::Cipher { .. } => Some(16),
            _ => None,
        }
    }

    /// The size of a MAC's or an AEAD's tag, or of a hash, in bytes.
    #[inline]
    pub const fn tag_len(self) -> Option<usize> {
        match self.class() {
            Class::Mac { tag, .. } | Class::Aead { tag, .. } | Class::Hash { len: tag } => {
                Some(tag as usize)
            }
            _ => None,
        }
    }
}

/// What an algorithm is for (RFC 9052 §8).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// A signature algorithm.
    Signature,
    /// A message authentication code.
    Mac,
    /// Authenticated content encryption.
    Aead,
    /// Content encryption without authentication (RFC 9459).
    Cipher,
    /// A shared secret that is the content key, as it is or through a KDF.
    Direct,
    /// AES key wrap.
    KeyWrap,
    /// RSA-OAEP.
    KeyTransport,
    /// ECDH, direct or with key wrap.
    KeyAgreement,
    /// A hash function.
    Hash,
}

/// A row's parameters.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Class {
    Signature(Scheme, Option<Curve>),
    Mac {
        key: u8,
        tag: u8,
        any_size: bool,
    },
    Aead {
        key: u8,
        nonce: u8,
        tag: u8,
    },
    Cipher {
        key: u8,
        padded: bool,
    },
    KeyWrap {
        key: u8,
    },
    KeyTransport,
    Hash {
        len: u8,
    },
    Direct,
    DirectKdf {
        prf: Alg,
    },
    Ecdh {
        ephemeral: bool,
        prf: Alg,
        wrap: Option<Alg>,
    },
    Unknown,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scheme {
    Ecdsa,
    EdDsa,
    Rsa,
    MlDsa { signature: u16 },
    HssLms,
}
