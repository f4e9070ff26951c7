//! What keys on all curves have in common: checking, completing and generating them.

use cose_core::error::{Malformed, Unsupported};
use cose_core::{Curve, CurveKey, Error, Point, Rng, Secret};

pub(crate) const BAD_POINT: Error = Error::Malformed(Malformed::Key(
    "its point is not on the curve, or is of small order",
));
pub(crate) const MISMATCH: Error = Error::Malformed(Malformed::Key(
    "its public and private parts do not belong together",
));

/// A draw fails with a chance of 2⁻³² at most, so this many failures mean a broken source.
const MAX_DRAWS: usize = 8;

/// A curve, as a library gives it. The slices have the sizes that [`CurveKey`] checks.
pub trait Group {
    /// Which one.
    const CURVE: Curve;
    /// The bits that the first byte of a private key may have.
    const FIRST_BYTE: u8 = 0xff;
    /// A valid public key.
    type Public;
    /// A valid private key, wiped on drop.
    type Private;

    /// The public key that `point` encodes.
    fn decode(point: &[u8]) -> Option<Self::Public>;
    /// The uncompressed encoding.
    fn encode(public: &Self::Public) -> impl AsRef<[u8]>;
    /// The private key that `scalar` encodes.
    fn private(scalar: &[u8]) -> Option<Self::Private>;
    /// The public key of `private`.
    fn public(private: &Self::Private) -> Self::Public;
}

#[inline]
pub(crate) fn expect<G: Group>(curve: Curve) -> Result<(), Error> {
    (curve == G::CURVE)
        .then_some(())
        .ok_or(Unsupported::Curve(curve).into())
}

#[inline]
pub(crate) fn public_key<G: Group>(key: &CurveKey<'_>) -> Result<G::Public, Error> {
    expect::<G>(key.curve())?;
    G::decode(key.point()?.as_bytes()).ok_or(BAD_POINT)
}

/// The private key, if the public part is its own or is left out.
pub(crate) fn private_key<G: Group>(key: &CurveKey<'_>) -> Result<G::Private, Error> {
    expect::<G>(key.curve())?;
    let private = G::private(key.scalar()?.expose())
        .ok_or(Malformed::Key("its private part is out of range"))?;
    if key.has_point() {
        let (given, own) = (key.point()?, point_of::<G>(&private)?);
        if given != own && given != own.compressed() {
            return Err(MISMATCH);
        }
    }
    Ok(private)
}

pub(crate) fn point_of<G: Group>(private: &G::Private) -> Result<Point, Error> {
    Point::new(G::CURVE, G::encode(&G::public(private)).as_ref())
}

/// The uncompressed public part of a key, from whatever it has.
pub(crate) fn whole_point<G: Group>(key: &CurveKey<'_>) -> Result<Point, Error> {
    if key.has_point() {
        Point::new(G::CURVE, G::encode(&public_key::<G>(key)?).as_ref())
    } else {
        point_of::<G>(&private_key::<G>(key)?)
    }
}

/// A new private key and its encoding, by rejection sampling (FIPS 186-5 §A.2.2).
pub(crate) fn generate<G: Group>(rng: &mut dyn Rng) -> Result<(G::Private, Secret), Error> {
    let mut scalar = Secret::zeroed(G::CURVE.width().unwrap_or(0))?;
    for _ in 0..MAX_DRAWS {
        rng.fill(scalar.expose_mut())?;
        if let Some(first) = scalar.expose_mut().first_mut() {
            *first &= G::FIRST_BYTE;
        }
        if let Some(private) = G::private(scalar.expose()) {
            return Ok((private, scalar));
        }
    }
    Err(Error::Provider(
        "the source of randomness gives no valid key",
    ))
}
