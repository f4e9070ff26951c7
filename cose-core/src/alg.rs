//! Algorithms as types.
//!
//! Naming one, as in `provider.verifier::<Es256>(&key)`, links that algorithm and no other, and
//! does not compile if the provider lacks it. The `Any…` types hold an algorithm that is chosen
//! at run time, and link all that the provider has of their family.
//!
//! A typed ECDSA algorithm is on the curve that goes with its hash: [`Es256`] on P-256. The other
//! pairs that RFC 9053 §2.1 allows are reached through [`AnySignature`].

use core::fmt::Debug;

/// The crate that the sizes of [`KeySized`], [`NonceSized`] and [`TagSized`] are from.
#[doc(no_inline)]
pub use typenum;
use typenum::{U7, U8, U12, U13, U16, U24, U32, U48, U64, Unsigned};

use crate::error::{Error, Unsupported};
use crate::material::{CurveKey, KeyMaterial};
use crate::registry::table::algorithms;
use crate::registry::{Alg, Curve, Family};

/// Something that a [`CryptoProvider`](crate::CryptoProvider) can provide.
pub trait Algorithm: sealed::Sealed + Copy + Debug + Send + Sync + 'static {
    /// What a key for it is imported from.
    type Material<'a>: Copy;
}

/// An algorithm that an [`Alg`] names: all but the curves.
pub trait Identified: Algorithm {
    /// The identifier, if the type fixes it.
    const FIXED: Option<Alg>;

    /// The identifier. An HKDF goes by that of its PRF, as in RFC 9203 §3.2.1.
    fn id(self) -> Alg;

    /// The value of this type that has this identifier.
    ///
    /// # Errors
    /// [`Unsupported::Algorithm`] if there is none.
    fn from_id(alg: Alg) -> Result<Self, Error>;
}

/// An algorithm that is chosen at run time. These are what [`Fallback`](crate::Fallback) serves.
#[diagnostic::on_unimplemented(
    message = "`Fallback` serves only the `Any…` algorithms, and `{Self}` is fixed",
    note = "name the provider that has `{Self}`, or use its family's `Any…` type"
)]
pub trait Dynamic: Algorithm {}

/// The private-key side of `A`: signing, static key agreement or RSA decryption. It is apart from
/// `A` so that a program that only verifies links no signing code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Private<A>(pub A);

impl<A: Algorithm> sealed::Sealed for Private<A> {}

impl<A: Algorithm> Algorithm for Private<A> {
    type Material<'a> = A::Material<'a>;
}

impl<A: Dynamic> Dynamic for Private<A> {}

/// What the extract step of HKDF takes (RFC 5869 §2.2).
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct KdfSecret<'a> {
    /// The input keying material.
    pub secret: &'a [u8],
    /// Empty if there is none. HKDF over AES-MAC skips the extract step, and ignores it.
    pub salt: &'a [u8],
}

impl<'a> KdfSecret<'a> {
    /// A secret and its salt.
    pub const fn new(secret: &'a [u8], salt: &'a [u8]) -> Self {
        Self { secret, salt }
    }
}

impl Debug for KdfSecret<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("KdfSecret").finish_non_exhaustive()
    }
}

/// An algorithm whose key has a size known when compiling.
pub trait KeySized: Identified {
    /// In bytes. For HMAC it is the size that is generated and derived.
    type KeySize: Unsigned;
}

/// An algorithm whose nonce has a size known when compiling.
pub trait NonceSized: Identified {
    /// In bytes.
    type NonceSize: Unsigned;
}

/// An algorithm whose tag, or hash value, has a size known when compiling.
pub trait TagSized: Identified {
    /// In bytes.
    type TagSize: Unsigned;
}

/// Defines a family: its marker trait, its `Any…` type, and a type for each of its algorithms.
macro_rules! family {
    (
        $what:literal, $family:ident, $any:ident, $material:ty, |$alg:ident| $member:expr;
        $($name:ident = $constant:ident $title:literal $(, $sized:ident::$size:ident = $value:ty)*;)*
    ) => {
        #[doc = concat!("Any type that stands for ", $what, ".")]
        pub trait $family: Identified + for<'a> Algorithm<Material<'a> = $material> {}

        #[doc = concat!("The choice of ", $what, " at run time. Made by [`Identified::from_id`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $any(Alg);

        impl Identified for $any {
            const FIXED: Option<Alg> = None;

            #[inline]
            fn id(self) -> Alg {
                self.0
            }

            fn from_id($alg: Alg) -> Result<Self, Error> {
                ($member).then_some(Self($alg)).ok_or(Unsupported::Algorithm($alg).into())
            }
        }

        impl Dynamic for $any {}
        member!($any, $family, $material);

        $(
            #[doc = concat!($title, ".")]
            #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
            pub struct $name;

            impl Identified for $name {
                const FIXED: Option<Alg> = Some(Alg::$constant);

                #[inline]
                fn id(self) -> Alg {
                    Alg::$constant
                }

                #[inline]
                fn from_id(alg: Alg) -> Result<Self, Error> {
                    (alg == Alg::$constant).then_some(Self).ok_or(Unsupported::Algorithm(alg).into())
                }
            }

            impl From<$name> for $any {
                fn from(_: $name) -> Self {
                    Self(Alg::$constant)
                }
            }

            member!($name, $family, $material);
            $(impl $sized for $name { type $size = $value; })*
        )*
    };
}

macro_rules! member {
    ($name:ident, $family:ident, $material:ty) => {
        impl sealed::Sealed for $name {}
        impl Algorithm for $name {
            type Material<'a> = $material;
        }
        impl $family for $name {}
    };
}

macro_rules! types {
    (
        signature { $($s:ident = $_s:literal $s_name:literal, $s_type:ident $_sp:tt;)* }
        mac { $($m:ident = $_m:literal $m_name:literal, $m_type:ident($m_key:ty, $m_tag:ty, $_mp:literal);)* }
        aead { $($a:ident = $_a:literal $a_name:literal, $a_type:ident($a_key:ty, $a_nonce:ty, $a_tag:ty);)* }
        cipher { $($c:ident = $_c:literal $c_name:literal, $c_type:ident($c_key:ty, $_cp:literal);)* }
        key_wrap { $($w:ident = $_w:literal $w_name:literal, $w_type:ident($w_key:ty);)* }
        key_transport { $($t:ident = $_t:literal $t_name:literal, $t_type:ident();)* }
        hash { $($h:ident = $_h:literal $h_name:literal, $h_type:ident($h_len:ty);)* }
        composed $_composed:tt
    ) => {
        family! {
            "a signature algorithm", SignatureAlgorithm, AnySignature, &'a KeyMaterial<'a>,
            |alg| alg.family() == Some(Family::Signature);
            $($s_type = $s $s_name;)*
        }
        family! {
            "a MAC", MacAlgorithm, AnyMac, &'a [u8],
            |alg| alg.family() == Some(Family::Mac);
            $($m_type = $m $m_name, KeySized::KeySize = $m_key, TagSized::TagSize = $m_tag;)*
        }
        family! {
            "an AEAD", AeadAlgorithm, AnyAead, &'a [u8],
            |alg| alg.family() == Some(Family::Aead);
            $($a_type = $a $a_name, KeySized::KeySize = $a_key, NonceSized::NonceSize = $a_nonce,
                TagSized::TagSize = $a_tag;)*
        }
        family! {
            "a cipher that does not authenticate", CipherAlgorithm, AnyCipher, &'a [u8],
            |alg| alg.family() == Some(Family::Cipher);
            $($c_type = $c $c_name, KeySized::KeySize = $c_key, NonceSized::NonceSize = U16;)*
        }
        family! {
            "an AES key wrap", KeyWrapAlgorithm, AnyKeyWrap, &'a [u8],
            |alg| alg.family() == Some(Family::KeyWrap);
            $($w_type = $w $w_name, KeySized::KeySize = $w_key;)*
        }
        family! {
            "a key transport algorithm", KeyTransportAlgorithm, AnyKeyTransport, &'a KeyMaterial<'a>,
            |alg| alg.family() == Some(Family::KeyTransport);
            $($t_type = $t $t_name;)*
        }
        family! {
            "a hash function", HashAlgorithm, AnyHash, (),
            |alg| alg.family() == Some(Family::Hash);
            $($h_type = $h $h_name, TagSized::TagSize = $h_len;)*
        }
    };
}
algorithms!(types);

/// The HKDFs have no identifiers of their own, and so no rows in the table.
macro_rules! kdfs {
    ($($name:ident = $prf:ident $title:literal;)*) => {
        family! {
            "an HKDF", KdfAlgorithm, AnyKdf, KdfSecret<'a>,
            |prf| matches!(prf, $(Alg::$prf)|*);
            $($name = $prf $title;)*
        }
    };
}

kdfs! {
    HkdfSha256 = HMAC_256_256 "HKDF SHA-256";
    HkdfSha384 = HMAC_384_384 "HKDF SHA-384";
    HkdfSha512 = HMAC_512_512 "HKDF SHA-512";
    HkdfAes128 = AES_MAC_128_128 "HKDF AES-MAC-128";
    HkdfAes256 = AES_MAC_256_128 "HKDF AES-MAC-256";
}

/// Any type that stands for ECDH on a curve.
pub trait AgreementCurve: for<'a> Algorithm<Material<'a> = &'a CurveKey<'a>> {
    /// The curve.
    fn curve(self) -> Curve;

    /// The value of this type that is on this curve.
    ///
    /// # Errors
    /// [`Unsupported::Curve`] if there is none.
    fn from_curve(curve: Curve) -> Result<Self, Error>;
}

macro_rules! curves {
    ($($(#[$doc:meta])* $name:ident $(($field:ty))?: |$this:ident| $curve:expr, |$asked:ident| $from:expr;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name $(($field))?;

        impl sealed::Sealed for $name {}

        impl Algorithm for $name {
            type Material<'a> = &'a CurveKey<'a>;
        }

        impl AgreementCurve for $name {
            fn curve($this) -> Curve {
                $curve
            }

            fn from_curve($asked: Curve) -> Result<Self, Error> {
                $from.ok_or(Unsupported::Curve($asked).into())
            }
        }
    )*};
    ($($name:ident = $constant:ident $title:literal,)*) => {
        curves! {
            /// The choice of a curve for ECDH at run time. Made by [`AgreementCurve::from_curve`].
            AnyCurve(Curve): |self| self.0, |curve| curve.agrees().then_some(Self(curve));
            $(
                #[doc = concat!("ECDH on ", $title, ".")]
                #[derive(Default)]
                $name: |self| Curve::$constant, |curve| (curve == Curve::$constant).then_some(Self);
            )*
        }
    };
}

curves! {
    P256 = P256 "P-256",
    P384 = P384 "P-384",
    P521 = P521 "P-521",
    X25519 = X25519 "X25519",
    X448 = X448 "X448",
}

impl Dynamic for AnyCurve {}

mod sealed {
    pub trait Sealed {}
}
