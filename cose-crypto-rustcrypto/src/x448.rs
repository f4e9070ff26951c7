//! X448 (RFC 7748 §6.2).

use cose_core::alg::X448;
use cose_core::{Curve, Error, Secret};
use x448::{X448_BASEPOINT_BYTES, x448_unchecked};
use zeroize::Zeroizing;

use crate::agreement::{DiffieHellman, Own, Peer};
use crate::group::Group;
use crate::provider::provide_curves;

provide_curves! {
    X448 => Peer<X448>, Own<X448>;
}

impl Group for X448 {
    const CURVE: Curve = Curve::X448;
    type Public = [u8; 56];
    type Private = Zeroizing<[u8; 56]>;

    fn decode(point: &[u8]) -> Option<Self::Public> {
        point.try_into().ok()
    }

    fn encode(public: &Self::Public) -> impl AsRef<[u8]> {
        *public
    }

    fn private(scalar: &[u8]) -> Option<Self::Private> {
        scalar.try_into().ok().map(Zeroizing::new)
    }

    fn public(private: &Self::Private) -> Self::Public {
        x448_unchecked(**private, X448_BASEPOINT_BYTES)
    }
}

impl DiffieHellman for X448 {
    /// The caller checks the product, which also catches the points of small order that are not
    /// reduced.
    fn multiply(private: &Self::Private, public: &Self::Public) -> Result<Secret, Error> {
        Secret::new(&*Zeroizing::new(x448_unchecked(**private, *public)))
    }
}
