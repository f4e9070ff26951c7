//! How a module adds its keys to a provider, and the checks that all imports share.

use cose_core::crypto::Either;
use cose_core::error::{Malformed, Refused, Unsupported, Usage};
use cose_core::{Alg, Curve, CurveKey, Error, KeyMaterial, RsaKey};

pub(crate) type Visit<'a> = &'a mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>;

pub(crate) const BAD_POINT: Error = Error::Malformed(Malformed::Key(
    "its point is not on the curve, or is of small order",
));
pub(crate) const BAD_PAIR: Error = Error::Malformed(Malformed::Key(
    "its private part is invalid, or is not that of its public part",
));
pub(crate) const WRONG_SIZES: Error =
    Error::Usage(Usage::Argument("the nonce or the tag has the wrong size"));
pub(crate) const TEXT_TOO_LONG: Error = Error::Usage(Usage::Argument(
    "the plaintext is too long for the algorithm",
));
pub(crate) const OUTPUT_TOO_LONG: Error =
    Error::Usage(Usage::Argument("HKDF gives at most 255 blocks"));

/// Gives the provider that is in scope as `This` the algorithms in the list, with one key type.
/// The closure is the body of `import`, and its first argument is an [`Alg`] or a [`Curve`].
macro_rules! provide {
    ([$($name:ident),*] => $key:ty, $import:expr) => {$(
        $crate::provide::provide!(@impl cose_core::alg::$name, |alg| Identified::id(alg), $key, $import);
    )*};
    (private [$($name:ident),*] => $key:ty, $import:expr) => {$(
        $crate::provide::provide!(@impl cose_core::alg::Private<cose_core::alg::$name>, |alg| alg.0.id(), $key, $import);
    )*};
    (curves [$($name:ident),*] => $key:ty, $import:expr) => {$(
        $crate::provide::provide!(@impl cose_core::alg::$name, |alg| alg.curve(), $key, $import);
    )*};
    (private curves [$($name:ident),*] => $key:ty, $import:expr) => {$(
        $crate::provide::provide!(@impl cose_core::alg::Private<cose_core::alg::$name>, |alg| alg.0.curve(), $key, $import);
    )*};
    (@impl $algorithm:ty, |$alg:ident| $id:expr, $key:ty, $import:expr) => {
        impl cose_core::CryptoProvider<$algorithm> for This {
            type Key = $key;

            #[inline]
            fn import(
                &self,
                $alg: $algorithm,
                material: <$algorithm as cose_core::alg::Algorithm>::Material<'_>,
            ) -> Result<$key, cose_core::Error> {
                #[allow(unused_imports, reason = "each kind of algorithm needs one of them")]
                use cose_core::alg::{AgreementCurve, Identified};
                ($import)($id, material)
            }
        }
    };
}
pub(crate) use provide;

/// Gives key types with a field `alg` their `CryptoKey`, and a `Debug` that shows no more.
macro_rules! keys {
    ($($name:ident),*) => {$(
        impl cose_core::crypto::CryptoKey for $name {
            #[inline]
            fn alg(&self) -> cose_core::Alg {
                self.alg
            }
        }

        $crate::provide::opaque!($name);
    )*};
}
pub(crate) use keys;

/// Gives types a `Debug` that shows their name alone.
macro_rules! opaque {
    ($($name:ident),*) => {$(
        impl core::fmt::Debug for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
pub(crate) use opaque;

/// `first`, or `second` if `first` is not for the algorithm at all.
#[inline]
pub(crate) fn either<K, L>(
    first: Result<K, Error>,
    second: impl FnOnce() -> Result<L, Error>,
) -> Result<Either<K, L>, Error> {
    match first {
        Err(Error::Unsupported(Unsupported::Algorithm(_))) => second().map(Either::Second),
        first => first.map(Either::First),
    }
}

pub(crate) fn lacking<T>(alg: Alg) -> Result<T, Error> {
    Err(Unsupported::Algorithm(alg).into())
}

pub(crate) fn lacking_curve<T>(curve: Curve) -> Result<T, Error> {
    Err(Unsupported::Curve(curve).into())
}

/// The key, if it is on a curve that goes with `alg`.
#[inline]
pub(crate) fn curve_key<'a>(alg: Alg, material: &KeyMaterial<'a>) -> Result<CurveKey<'a>, Error> {
    material.fits(alg)?;
    match *material {
        KeyMaterial::Curve(key) => Ok(key),
        _ => Err(Refused::KeyUnfit(alg).into()),
    }
}

/// The key, if it is an RSA key that both libraries take for its public operations.
pub(crate) fn rsa_key<'a>(alg: Alg, material: &KeyMaterial<'a>) -> Result<RsaKey<'a>, Error> {
    material.fits(alg)?;
    let KeyMaterial::Rsa(key) = *material else {
        return Err(Refused::KeyUnfit(alg).into());
    };
    let odd = |number: &[u8]| number.last().is_some_and(|low| low & 1 == 1);
    let exponent_fits = matches!(
        key.e(),
        [3..=255] | [_, _] | [_, _, _] | [_, _, _, _] | [1, _, _, _, _]
    );
    if !(odd(key.n()) && odd(key.e()) && exponent_fits) {
        let rule = "an RSA modulus must be odd, and its exponent odd and from 3 to 2^33 - 1";
        return Err(Malformed::Key(rule).into());
    }
    match key.bits() {
        ..=8192 => Ok(key),
        _ => Err(Unsupported::Feature("an RSA modulus of more than 8192 bits").into()),
    }
}

/// Checks that a key for ECDH is on the curve that it is used with.
pub(crate) fn same_curve(expected: Curve, found: Curve) -> Result<(), Error> {
    let other = Malformed::Key("it is on another curve");
    (expected == found).then_some(()).ok_or(other.into())
}

/// Checks that the caller's buffer has the size of the output.
#[inline]
pub(crate) fn sized(out: &[u8], len: usize) -> Result<(), Error> {
    let wrong = Usage::Argument("the buffer is not the size of the output");
    (out.len() == len).then_some(()).ok_or(wrong.into())
}

/// Fills `out`, which must have `len` bytes, from the start of `made`.
#[inline]
pub(crate) fn deliver(made: &[u8], len: usize, out: &mut [u8]) -> Result<(), Error> {
    sized(out, len)?;
    out.copy_from_slice(
        made.get(..len)
            .ok_or(Error::Provider("its output is too short"))?,
    );
    Ok(())
}
