//! The checks of generated and completed keys.

use alloc::string::{String, ToString};
use alloc::vec;
use alloc::vec::Vec;

use super::case::{self, Case};
use super::check::{Checked, Repeatable, Stop, ensure, failing_source, offered};
use super::signature::other_forms;
use crate::alg::{AgreementCurve, AnyCurve, AnySignature, Identified, Private};
use crate::backend::Backend;
use crate::crypto::{KeyKind, KeyPairs, Signer, StaticAgreement, Verifier};
use crate::error::Error;
use crate::key::Key;
use crate::material::KeyMaterial;
use crate::registry::Family;

const RSA_BITS: usize = 2048;

/// Each kind of key pair, with the first case that has one.
pub(super) fn kinds() -> Vec<(KeyKind, Case)> {
    let mut kinds = Vec::<(KeyKind, Case)>::new();
    for case in case::all(case::SIGNATURES).chain(case::all(&[case::ECDH])) {
        let kind = match case.pair() {
            Ok(KeyMaterial::Curve(key)) => KeyKind::Curve(key.curve()),
            Ok(KeyMaterial::Rsa(_)) => KeyKind::Rsa(RSA_BITS),
            Ok(KeyMaterial::Akp(key)) => KeyKind::Akp(key.alg()),
            _ => continue,
        };
        if kinds.iter().all(|(earlier, _)| *earlier != kind) {
            kinds.push((kind, case));
        }
    }
    kinds
}

pub(super) fn name(kind: KeyKind) -> String {
    match kind {
        KeyKind::Curve(curve) => curve.to_string(),
        KeyKind::Rsa(_) => "RSA".into(),
        KeyKind::Akp(alg) => alg.to_string(),
    }
}

pub(super) fn generate(provider: &impl Backend, kind: KeyKind, case: &Case) -> Checked {
    let mut publics = Vec::new();
    for seed in [1, 2] {
        let mut used = Err(Stop::Failed("no key is lent".into()));
        offered(provider.generate(kind, &mut Repeatable(seed), &mut |pair| {
            publics.push(public_part(&pair)?);
            used = works(provider, kind, case, &pair);
            Ok(())
        }))?;
        used?;
    }
    ensure(
        publics.first() != publics.last(),
        "the same key is made twice",
    )?;
    failing_source(|rng| provider.generate(kind, rng, &mut |_| Ok(())))
}

fn works(provider: &impl Backend, kind: KeyKind, case: &Case, pair: &KeyMaterial<'_>) -> Checked {
    let alg = Key::new(*pair)
        .default_alg(Family::Signature)
        .unwrap_or(case.alg());
    match (kind, pair, AnySignature::from_id(alg)) {
        (KeyKind::Rsa(bits), KeyMaterial::Rsa(key), _) if key.bits() != bits => {
            ensure(false, "the modulus has another size")
        }
        (KeyKind::Curve(curve), KeyMaterial::Curve(key), Err(_)) => {
            let own = provider.import(Private(AnyCurve::from_curve(curve)?), key)?;
            let product = own.agree(&case.point("base")?)?;
            ensure(key.x == Some(product.expose()), "its public part is wrong")
        }
        (_, _, alg) => {
            let (alg, public) = (alg?, pair.public().unwrap_or(KeyMaterial::Unknown));
            let signer = provider.import(Private(alg), pair)?;
            let mut signature = vec![0; signer.signature_len()];
            signer.sign(&[b"sample"], &mut Repeatable(3), &mut signature)?;
            Ok(provider
                .import(alg, &public)?
                .verify(&[b"sample"], &signature)?)
        }
    }
}

/// `None` for RSA, whose keys never lack a part.
pub(super) fn complete(provider: &impl KeyPairs, case: &Case) -> Option<Checked> {
    let gives_whole = |form: &Case| {
        let (given, mut whole) = (form.pair()?, None);
        offered(provider.complete(&given, &mut |pair| {
            whole = Some((public_part(&pair)?, pair.is_secret()));
            Ok(())
        }))?;
        let expected = (case.bytes("public").to_vec(), given.is_secret());
        ensure(whole == Some(expected), "the completed key is wrong")
    };
    (!case.is_rsa()).then(|| {
        gives_whole(case)?;
        gives_whole(&case.with("public", []))?;
        for form in other_forms(case)?.iter().take(1) {
            gives_whole(form)?;
            gives_whole(&form.with("private", []))?;
        }
        Ok(())
    })
}

fn public_part(pair: &KeyMaterial<'_>) -> Result<Vec<u8>, Error> {
    Ok(match pair {
        KeyMaterial::Curve(key) => key.point()?.as_bytes().into(),
        KeyMaterial::Rsa(key) => key.n().into(),
        KeyMaterial::Akp(key) => key.public().into(),
        _ => Vec::new(),
    })
}
