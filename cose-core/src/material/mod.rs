//! The numbers of a key, apart from its encoding and its policy. Providers import these.

mod akp;
mod any;
mod curve;
mod fit;
mod rsa;

use core::fmt;

pub use akp::AkpKey;
pub use any::KeyMaterial;
pub(crate) use curve::Ordinate;
pub use curve::{CurveKey, Point};
pub use rsa::{RsaKey, RsaPrivate};

macro_rules! opaque_debug {
    ($($name:ident $(<$life:lifetime>)?),*) => {$(
        impl fmt::Debug for $name $(<$life>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
opaque_debug!(CurveKey<'_>, Point, RsaKey<'_>, RsaPrivate<'_>, AkpKey<'_>);
