//! The provider, and how an algorithm's module adds its keys to it.

use cose_core::alg::KeySized;
use cose_core::crypto::{Absent, Either, Unstreamed};
use cose_core::error::{Refused, Unsupported};
use cose_core::{Alg, Curve, Error, Provider};
use digest::array::{Array, ArraySize};
use zeroize::Zeroize;

/// The provider. It has the algorithms whose features are on.
///
/// ```
/// use cose_core::CryptoProvider;
/// use cose_core::alg::AesCcm16_64_128;
/// use cose_core::crypto::Aead;
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let key = RustCrypto.import(AesCcm16_64_128, &[7; 16])?;
/// let (nonce, mut text, mut tag) = ([0; 13], *b"21.5 C", [0; 8]);
/// key.seal(&nonce, b"", &mut text, &mut tag)?;
/// key.open(&nonce, b"", &mut text, &tag)?;
/// assert_eq!(&text, b"21.5 C");
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RustCrypto;

impl Provider for RustCrypto {}

/// A key that can be made from `Material`, for the algorithm or the curve `Id`.
///
/// A key type answers [`Error::Unsupported`] for what is not its own, so that a list of key types,
/// made by [`one_of`], is a key type too.
pub trait Import<Id, Material>: Sized {
    /// As [`cose_core::CryptoProvider::import`].
    fn import(id: Id, material: Material) -> Result<Self, Error>;
}

impl<Id: Copy, M: Copy, K: Import<Id, M>, L: Import<Id, M>> Import<Id, M> for Either<K, L> {
    #[inline]
    fn import(id: Id, material: M) -> Result<Self, Error> {
        let first = match K::import(id, material) {
            Err(Error::Unsupported(first)) => first,
            first => return first.map(Self::First),
        };
        match L::import(id, material) {
            // A key type that knows the algorithm has the better reason.
            Err(Error::Unsupported(Unsupported::Algorithm(_))) => Err(first.into()),
            second => second.map(Self::Second),
        }
    }
}

impl<M, K: Import<Alg, M>> Import<Alg, M> for Unstreamed<K> {
    fn import(alg: Alg, material: M) -> Result<Self, Error> {
        K::import(alg, material).map(Self)
    }
}

impl<M> Import<Alg, M> for Absent {
    fn import(alg: Alg, _: M) -> Result<Self, Error> {
        Err(Unsupported::Algorithm(alg).into())
    }
}

impl<M> Import<Curve, M> for Absent {
    fn import(curve: Curve, _: M) -> Result<Self, Error> {
        Err(Unsupported::Curve(curve).into())
    }
}

/// The key type that is any one of these.
macro_rules! one_of {
    ($only:ty $(,)?) => { $only };
    ($first:ty, $($rest:ty),+ $(,)?) => {
        cose_core::crypto::Either<$first, $crate::provider::one_of!($($rest),+)>
    };
}
pub(crate) use one_of;

/// Gives the provider these algorithms, with these key types. With a name in front, it also
/// defines that name as the [`one_of`] them all.
macro_rules! provide {
    ($all:ident: $($algorithm:ty => $key:ty,)*) => {
        pub(crate) type $all = $crate::provider::one_of!($($key),*);
        $crate::provider::provide!($($algorithm => $key,)*);
    };
    (|$alg:pat_param| $id:expr; $($algorithm:ty => $key:ty,)*) => {$(
        impl cose_core::CryptoProvider<$algorithm> for $crate::provider::RustCrypto {
            type Key = $key;

            #[inline]
            fn import(
                &self,
                $alg: $algorithm,
                material: <$algorithm as cose_core::alg::Algorithm>::Material<'_>,
            ) -> Result<$key, cose_core::Error> {
                $crate::provider::Import::import($id, material)
            }
        }
    )*};
    ($($algorithm:ty => $key:ty,)*) => {
        $crate::provider::provide!(|alg| cose_core::alg::Identified::id(alg); $($algorithm => $key,)*);
    };
}
pub(crate) use provide;

/// Gives the provider the public and the private side of these algorithms.
macro_rules! provide_pairs {
    ($($algorithm:ty => $public:ty, $private:ty;)*) => {
        $crate::provider::provide!($($algorithm => $public,)*);
        $crate::provider::provide! {
            |alg| cose_core::alg::Identified::id(alg.0);
            $(cose_core::alg::Private<$algorithm> => $private,)*
        }
    };
}
pub(crate) use provide_pairs;

/// The same for curves, as used for ECDH.
macro_rules! provide_curves {
    ($($curve:ty => $peer:ty, $own:ty;)*) => {
        $crate::provider::provide! {
            |curve| cose_core::alg::AgreementCurve::curve(curve);
            $($curve => $peer,)*
        }
        $crate::provider::provide! {
            |curve| cose_core::alg::AgreementCurve::curve(curve.0);
            $(cose_core::alg::Private<$curve> => $own,)*
        }
    };
}
pub(crate) use provide_curves;

/// Gives key types a `Debug` that shows their name alone.
macro_rules! opaque {
    ($($name:ident $(<$($parameter:ident $(: $bound:path)?),*>)?),*) => {$(
        impl $(<$($parameter $(: $bound)?),*>)? core::fmt::Debug for $name $(<$($parameter),*>)? {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
pub(crate) use opaque;

/// An algorithm whose key fits an [`Array`].
pub trait Keyed: KeySized<KeySize: ArraySize> {}

impl<A: KeySized<KeySize: ArraySize>> Keyed for A {}

/// The bytes of a key for `A`, wiped on drop. A key schedule is many times as large, and
/// expanding one for each message costs less than the cache misses of keeping it.
pub(crate) struct RawKey<A: Keyed> {
    pub(crate) alg: A,
    pub(crate) bytes: Array<u8, A::KeySize>,
}

impl<A: Keyed> Import<Alg, &[u8]> for RawKey<A> {
    #[inline]
    fn import(id: Alg, key: &[u8]) -> Result<Self, Error> {
        let alg = A::from_id(id)?;
        let bytes = key.try_into().map_err(|_| Refused::KeyUnfit(id))?;
        Ok(Self { alg, bytes })
    }
}

impl<A: Keyed> Drop for RawKey<A> {
    fn drop(&mut self) {
        self.bytes.as_mut_slice().zeroize();
    }
}
