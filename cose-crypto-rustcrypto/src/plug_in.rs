//! Providers over any implementation of the `aead` or `digest` traits.

use core::marker::PhantomData;

use aead::{AeadInOut, KeyInit};
use cose_core::alg::{
    AgreementCurve, Algorithm, AnyAead, AnyCipher, AnyCurve, AnyHash, AnyKdf, AnyKeyTransport,
    AnyKeyWrap, AnyMac, AnySignature, HkdfSha256, HkdfSha384, HkdfSha512, Hmac256_64, Hmac256_256,
    Hmac384_384, Hmac512_512, Identified, NonceSized, Private, Sha256, Sha256_64, Sha384, Sha512,
    Sha512_256, TagSized,
};
use cose_core::crypto::{Absent, KeyKind, KeyPairs};
use cose_core::error::Unsupported;
use cose_core::{CryptoProvider, Error, KeyMaterial, Provider, Rng};
use digest::block_api::BlockSizeUser;
use digest::consts::{U32, U48, U64, U128};
use digest::{Digest, OutputSizeUser};
use hmac::SimpleHmac;

use crate::aead::AeadKey;
use crate::hash::Hash;
use crate::kdf::Hkdf;
use crate::mac::PreparedMac;
use crate::provider::{Import, Keyed, one_of, opaque};

/// A provider of the one AEAD `A`, which `T` implements: a chip's accelerator, say.
///
/// `T` implements `KeyInit` and `AeadInOut` with the sizes of `A`, or it does not compile. It is made
/// anew from the key for each message. In front of another provider in a [`Fallback`](cose_core::Fallback), it takes the
/// place of that provider's `A`.
///
/// ```
/// use ccm::consts::{U8, U13};
/// use cose_core::alg::{AesCcm16_64_128, AnyAead};
/// use cose_core::{Alg, Fallback, Key, Provider};
/// use cose_crypto_rustcrypto::{RustCrypto, WithAead};
///
/// type Accelerator = ccm::Ccm<aes::Aes128, U8, U13>;
/// let chip = WithAead::<AesCcm16_64_128, Accelerator>::new();
///
/// let typed = chip.aead::<AesCcm16_64_128>(&[7; 16])?;
/// let key = Key::symmetric(&[7; 16]).pin(Alg::AES_CCM_16_64_128)?;
/// let at_run_time = Fallback(chip, RustCrypto).aead::<AnyAead>(&key)?;
/// # Ok::<(), cose_core::Error>(())
/// ```
pub struct WithAead<A, T>(PhantomData<fn() -> (A, T)>);

/// A provider of the hash function `H`, which `D` implements, and of HMAC and HKDF over it.
///
/// `H` is [`Sha256`], [`Sha384`], [`Sha512`] or [`Sha512_256`], and the sizes of `D` must be its
/// own. `D` implements `Digest`, `BlockSizeUser` and `Clone`.
///
/// With a curve's feature on, the typed ECDSA algorithms of that hash are there too, and hash
/// the message with `D`.
///
/// ```
/// use cose_core::Provider;
/// use cose_core::alg::{Hmac256_64, Sha256};
/// use cose_crypto_rustcrypto::WithDigest;
///
/// type Accelerator = sha2::Sha256;
/// let key = WithDigest::<Sha256, Accelerator>::new().mac::<Hmac256_64>(&[7; 32])?;
/// # Ok::<(), cose_core::Error>(())
/// ```
pub struct WithDigest<H, D>(PhantomData<fn() -> (H, D)>);

/// Gives `$provider` these algorithms, with these key types.
macro_rules! plug {
    ($generics:tt $provider:ty: $($algorithm:ty => $key:ty $(, by |$alg:ident| $id:expr)?;)*) => {$(
        plug!(@one $generics $provider, $algorithm, $key $(, |$alg| $id)?);
    )*};
    (@one $generics:tt $provider:ty, $algorithm:ty, $key:ty) => {
        plug!(@one $generics $provider, $algorithm, $key, |alg| alg.id());
    };
    (@one [$($generics:tt)*] $provider:ty, $algorithm:ty, $key:ty, |$alg:ident| $id:expr) => {
        impl<$($generics)*> CryptoProvider<$algorithm> for $provider {
            type Key = $key;

            fn import(
                &self,
                $alg: $algorithm,
                material: <$algorithm as Algorithm>::Material<'_>,
            ) -> Result<$key, Error> {
                Import::import($id, material)
            }
        }
    };
}

/// What makes a plug-in a [`Backend`](cose_core::Backend) that has nothing else.
macro_rules! plug_in {
    ($($name:ident),*) => {$(
        impl<A, T> $name<A, T> {
            /// The provider.
            pub const fn new() -> Self {
                Self(PhantomData)
            }
        }

        impl<A, T> Default for $name<A, T> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<A, T> Clone for $name<A, T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<A, T> Copy for $name<A, T> {}
        impl<A, T> Provider for $name<A, T> {}
        opaque!($name<A, T>);

        impl<A, T> KeyPairs for $name<A, T> {
            fn generate(&self, _: KeyKind, _: &mut dyn Rng, _: Visit<'_>) -> Result<(), Error> {
                Err(NO_KEY_PAIRS)
            }

            fn complete(&self, _: &KeyMaterial<'_>, _: Visit<'_>) -> Result<(), Error> {
                Err(NO_KEY_PAIRS)
            }
        }

        plug! {
            [A, T] $name<A, T>:
            AnyCipher => Absent;
            AnyKeyWrap => Absent;
            AnySignature => Absent;
            AnyKeyTransport => Absent;
            Private<AnySignature> => Absent, by |alg| alg.0.id();
            Private<AnyKeyTransport> => Absent, by |alg| alg.0.id();
            AnyCurve => Absent, by |curve| curve.curve();
            Private<AnyCurve> => Absent, by |curve| curve.0.curve();
        }
    )*};
}
plug_in!(WithAead, WithDigest);

type Visit<'a> = &'a mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>;

const NO_KEY_PAIRS: Error = Error::Unsupported(Unsupported::Feature("key pairs"));

/// An AEAD with the sizes of `A`.
pub trait Implements<A: Keyed + NonceSized + TagSized>:
    KeyInit<KeySize = A::KeySize> + AeadInOut<NonceSize = A::NonceSize, TagSize = A::TagSize>
{
}

impl<A: Keyed + NonceSized + TagSized, T> Implements<A> for T where
    T: KeyInit<KeySize = A::KeySize> + AeadInOut<NonceSize = A::NonceSize, TagSize = A::TagSize>
{
}

macro_rules! aeads {
    ($($name:ident)*) => {$(
        plug! {
            [T: Implements<cose_core::alg::$name>] WithAead<cose_core::alg::$name, T>:
            cose_core::alg::$name => AeadKey<cose_core::alg::$name, T>;
            AnyAead => AeadKey<cose_core::alg::$name, T>;
        }
    )*};
}
aeads! {
    A128Gcm A192Gcm A256Gcm ChaCha20Poly1305
    AesCcm16_64_128 AesCcm16_64_256 AesCcm64_64_128 AesCcm64_64_256
    AesCcm16_128_128 AesCcm16_128_256 AesCcm64_128_128 AesCcm64_128_256
}

plug! {
    [A, T] WithAead<A, T>:
    AnyMac => Absent;
    AnyKdf => Absent;
    AnyHash => Absent;
}

plug! {
    [H, D] WithDigest<H, D>:
    AnyAead => Absent;
}

/// A hash function with an output of `Output` bytes and blocks of `Block`.
pub trait Shaped<Output, Block>:
    Digest + Clone + OutputSizeUser<OutputSize = Output> + BlockSizeUser<BlockSize = Block>
{
}

impl<D, Output, Block> Shaped<Output, Block> for D where
    D: Digest + Clone + OutputSizeUser<OutputSize = Output> + BlockSizeUser<BlockSize = Block>
{
}

type Hmac<A, D> = PreparedMac<A, SimpleHmac<D>>;

plug! {
    [D: Shaped<U32, U64>] WithDigest<Sha256, D>:
    Sha256 => Hash<Sha256, D>;
    Sha256_64 => Hash<Sha256_64, D>;
    AnyHash => one_of![Hash<Sha256, D>, Hash<Sha256_64, D>];
    Hmac256_256 => Hmac<Hmac256_256, D>;
    Hmac256_64 => Hmac<Hmac256_64, D>;
    AnyMac => one_of![Hmac<Hmac256_256, D>, Hmac<Hmac256_64, D>];
    HkdfSha256 => Hkdf<HkdfSha256, SimpleHmac<D>>;
    AnyKdf => Hkdf<HkdfSha256, SimpleHmac<D>>;
}

macro_rules! wide_digests {
    ($($hash:ident($len:ty): $mac:ident, $kdf:ident;)*) => {$(
        plug! {
            [D: Shaped<$len, U128>] WithDigest<$hash, D>:
            $hash => Hash<$hash, D>;
            AnyHash => Hash<$hash, D>;
            $mac => Hmac<$mac, D>;
            AnyMac => Hmac<$mac, D>;
            $kdf => Hkdf<$kdf, SimpleHmac<D>>;
            AnyKdf => Hkdf<$kdf, SimpleHmac<D>>;
        }
    )*};
}
wide_digests! {
    Sha384(U48): Hmac384_384, HkdfSha384;
    Sha512(U64): Hmac512_512, HkdfSha512;
}

plug! {
    [D: Shaped<U32, U128>] WithDigest<Sha512_256, D>:
    Sha512_256 => Hash<Sha512_256, D>;
    AnyHash => Hash<Sha512_256, D>;
    AnyMac => Absent;
    AnyKdf => Absent;
}

macro_rules! ecdsa {
    ($($feature:literal, $curve:ty, $hash:ident($len:ty, $block:ty): $($name:ident)*;)*) => {$($(
        #[cfg(feature = $feature)]
        plug! {
            [D: Shaped<$len, $block>] WithDigest<$hash, D>:
            cose_core::alg::$name
                => crate::ecdsa::EcdsaVerifier<cose_core::alg::$name, $curve, Hash<$hash, D>>;
            Private<cose_core::alg::$name>
                => crate::ecdsa::EcdsaSigner<cose_core::alg::$name, $curve, Hash<$hash, D>>,
                by |alg| alg.0.id();
        }
    )*)*};
}
ecdsa! {
    "p256", p256::NistP256, Sha256(U32, U64): Es256 Esp256;
    "p384", p384::NistP384, Sha384(U48, U128): Es384 Esp384;
    "p521", p521::NistP521, Sha512(U64, U128): Es512 Esp512;
    "secp256k1", k256::Secp256k1, Sha256(U32, U64): Es256K;
}
