//! The checks of ECDH.

use super::case::Case;
use super::check::{Checked, Expected, Repeatable, ensure, failing_source, offered, optional};
use super::signature::other_forms;
use crate::alg::{AgreementCurve, Private};
use crate::crypto::{CryptoProvider, EphemeralAgreement, StaticAgreement};
use crate::material::Point;
use crate::registry::Curve;

/// With the base point as the peer, the secret is the x-coordinate of the ephemeral key.
pub(super) fn ephemeral<C: AgreementCurve>(
    provider: &impl CryptoProvider<C, Key: EphemeralAgreement>,
    curve: C,
    case: &Case,
) -> Checked {
    let base = case.point("base")?;
    let peer = offered(provider.import(curve, &base.as_key()))?;
    let compressed = optional(provider.import(curve, &base.compressed().as_key()))?;
    let mut earlier = None;
    for (seed, peer) in (1..).zip([&peer, &peer].into_iter().chain(&compressed)) {
        let (point, secret) = peer.agree_ephemeral(&mut Repeatable(seed))?;
        ensure(
            point.curve() == curve.curve() && !point.is_compressed(),
            "the point has the wrong form",
        )?;
        ensure(
            point.as_key().x == Some(secret.expose()),
            "the secret is wrong",
        )?;
        ensure(
            earlier.replace(point.clone()) != Some(point),
            "an ephemeral key is used twice",
        )?;
    }
    failing_source(|rng| peer.agree_ephemeral(rng))?;

    for point in case.bad_points() {
        let peer = provider.import(curve, &Point::new(curve.curve(), &point)?.as_key());
        let agreed = peer.and_then(|peer| peer.agree_ephemeral(&mut Repeatable(1)));
        Expected::Malformed.from("a bad point", agreed)?;
    }
    Expected::Malformed.from(
        "a point of another curve",
        provider.import(curve, &foreign(curve)?.as_key()),
    )
}

pub(super) fn fixed<C: AgreementCurve>(
    provider: &impl CryptoProvider<Private<C>, Key: StaticAgreement>,
    curve: C,
    case: &Case,
) -> Checked {
    let import = |case: &Case| provider.import(Private(curve), &case.curve_key()?);
    let agrees = |key: &dyn StaticAgreement, peer: &Point| {
        ensure(
            key.agree(peer)?.expose() == case.bytes("secret"),
            "the secret is wrong",
        )
    };
    let (key, peer) = (offered(import(case))?, case.point("peer")?);
    ensure(key.curve() == curve.curve(), "the key gives another curve")?;
    agrees(&key, &peer)?;
    agrees(&key, &peer.compressed())?;
    for form in other_forms(case)? {
        if let Some(key) = optional(import(&form))? {
            agrees(&key, &peer)?;
        }
    }

    for point in case.bad_points() {
        Expected::Malformed.from(
            "a bad point",
            key.agree(&Point::new(curve.curve(), &point)?),
        )?;
    }
    Expected::Malformed.from("a point of another curve", key.agree(&foreign(curve)?))?;
    Expected::Malformed.from("parts of two keys", import(&case.mismatched()))?;
    Expected::NoPrivateKey.from("a public key", import(&case.with("private", [])))
}

fn foreign(curve: impl AgreementCurve) -> Checked<Point> {
    Ok(match curve.curve() {
        Curve::X25519 => Point::new(Curve::ED25519, &[9; 32])?,
        _ => Point::new(Curve::X25519, &[9; 32])?,
    })
}
