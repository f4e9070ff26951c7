//! What the signature algorithms share.

use cose_core::alg::SignatureAlgorithm;
use cose_core::error::{Refused, Usage};
use cose_core::{Alg, CurveKey, Error, KeyMaterial};

/// The algorithm and the key, if `id` is an `A` and `material` is a key on a curve for it.
#[inline]
pub(crate) fn on_curve<'a, A: SignatureAlgorithm>(
    id: Alg,
    material: &'a KeyMaterial<'a>,
) -> Result<(A, &'a CurveKey<'a>), Error> {
    let alg = A::from_id(id)?;
    material.fits(id)?;
    match material {
        KeyMaterial::Curve(key) => Ok((alg, key)),
        _ => Err(Refused::KeyUnfit(id).into()),
    }
}

/// Copies a signature or a wrapped key to a buffer, which must have its size.
pub(crate) fn deliver(made: &[u8], out: &mut [u8]) -> Result<(), Error> {
    if made.len() != out.len() {
        return Err(Usage::Argument("the buffer is not the size of the output").into());
    }
    out.copy_from_slice(made);
    Ok(())
}

/// Implements `CryptoKey` for key types with a field `alg`.
macro_rules! keyed_by_alg {
    ($($name:ident<A $(, $parameter:ident $(: $bound:path)?)*>),*) => {$(
        impl<A: cose_core::alg::Identified $(, $parameter $(: $bound)?)*> cose_core::crypto::CryptoKey
            for $name<A $(, $parameter)*>
        {
            #[inline]
            fn alg(&self) -> cose_core::Alg {
                self.alg.id()
            }
        }
        $crate::provider::opaque!($name<A $(, $parameter $(: $bound)?)*>);
    )*};
}
pub(crate) use keyed_by_alg;
