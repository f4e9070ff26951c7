//! The checks of signature algorithms, and of the keys that they share with RSA-OAEP.

use alloc::vec;
use alloc::vec::Vec;

use super::case::Case;
use super::check::{
    Checked, Expected, Repeatable, buffer_sizes, ensure, failing_source, flipped, offered,
    optional, pieces, tampered, wrong_sizes,
};
use crate::alg::{Private, SignatureAlgorithm};
use crate::crypto::{
    CryptoKey, CryptoProvider, Signer, Streaming, StreamingSigner, StreamingVerifier, Verifier,
};
use crate::error::Error;
use crate::material::{CurveKey, KeyMaterial};
use crate::registry::{Alg, Class, Curve, Scheme};

pub(super) fn verifier<A: SignatureAlgorithm>(
    provider: &impl CryptoProvider<A, Key: Verifier>,
    alg: A,
    case: &Case,
) -> Checked {
    let (message, signature) = (case.bytes("message"), case.bytes("signature"));
    let key = offered(provider.import(alg, &case.public()?))?;
    ensure(key.alg() == alg.id(), "the key gives another algorithm")?;
    key.verify(&[message], signature)?;
    key.verify(&pieces(message), signature)?;
    // ECDSA's other valid `s`: one of the two is high.
    if let twin @ [_, ..] = case.bytes("twin") {
        key.verify(&[message], twin)?;
    }

    let uniform = [0, 0xff].map(|byte| vec![byte; signature.len()]);
    // EdDSA's `S` plus the order of the group (RFC 8032 §8.4).
    let unreduced = case.bytes("unreduced").to_vec();
    // The offsets of HSS/LMS's counts and type codes, from which its layout follows.
    let offsets = case.bytes("offsets").as_chunks().0.iter();
    let headers = offsets.flat_map(|offset| {
        let at = usize::from(u16::from_be_bytes(*offset));
        let cut = signature.get(..at + 2).unwrap_or_default();
        [
            flipped(signature, at),
            flipped(signature, at + 3),
            cut.to_vec(),
        ]
    });
    for signature in tampered(signature)
        .chain(uniform)
        .chain([unreduced])
        .chain(headers)
    {
        Expected::Verification.from("a changed signature", key.verify(&[message], &signature))?;
    }
    Expected::Verification.from("a changed message", key.verify(&[message, b"!"], signature))?;

    for form in other_forms(case)? {
        if let Some(key) = optional(provider.import(alg, &form.pair()?))? {
            key.verify(&[message], signature)?;
        }
    }
    for point in case.bad_points() {
        match provider.import(alg, &case.with("public", point).public()?) {
            Ok(key) => forgeries(&key, case)?,
            refused => Expected::Malformed.from("a bad point", refused)?,
        }
    }
    bad_public_keys(case, |material| provider.import(alg, material))
}

/// Under an EdDSA key of order 8 or less, the identity and a zero sign one message in eight.
fn forgeries(key: &impl Verifier, case: &Case) -> Checked {
    let signature = case.bytes("signature");
    let trivial = flipped(&vec![0; signature.len()], 0);
    let refused = |message: &[u8], signature| key.verify(&[message], signature).is_err();
    let sound =
        refused(case.bytes("message"), signature) && (0..64).all(|n| refused(&[n], &trivial));
    ensure(sound, "a signature is accepted under a bad point")
}

pub(super) fn signer<A: SignatureAlgorithm, P>(provider: &P, alg: A, case: &Case) -> Checked
where
    P: CryptoProvider<Private<A>, Key: Signer> + CryptoProvider<A, Key: Verifier>,
{
    let (message, signature) = (case.bytes("message"), case.bytes("signature"));
    let key = offered(provider.import(Private(alg), &case.pair()?))?;
    let described = (key.alg(), key.signature_len());
    ensure(
        described == (alg.id(), signature.len()),
        "the key gives another algorithm or size",
    )?;

    let mut made = vec![0; signature.len()];
    key.sign(&pieces(message), &mut Repeatable(1), &mut made)?;
    judge(provider, alg, case, &made)?;
    buffer_sizes(made.len(), |out| {
        key.sign(&[message], &mut Repeatable(1), out)
    })?;
    failing_source(|rng| key.sign(&[message], rng, &mut made))?;

    for form in other_forms(case)? {
        if let Some(key) = optional(provider.import(Private(alg), &form.pair()?))? {
            key.sign(&[message], &mut Repeatable(2), &mut made)?;
            judge(provider, alg, case, &made)?;
        }
    }
    bad_private_keys(case, |material| provider.import(Private(alg), material))
}

pub(super) fn streaming_verifier<A: SignatureAlgorithm>(
    provider: &impl CryptoProvider<A, Key: StreamingVerifier>,
    alg: A,
    case: &Case,
) -> Checked {
    let key = offered(provider.import(alg, &case.public()?))?;
    let signature = case.bytes("signature");
    key.finish_verify(
        offered(key.absorb(&pieces(case.bytes("message"))))?,
        signature,
    )?;
    Expected::Verification.from(
        "an empty stream",
        key.finish_verify(key.begin()?, signature),
    )
}

pub(super) fn streaming_signer<A: SignatureAlgorithm, P>(
    provider: &P,
    alg: A,
    case: &Case,
) -> Checked
where
    P: CryptoProvider<Private<A>, Key: StreamingSigner> + CryptoProvider<A, Key: Verifier>,
{
    let key = offered(provider.import(Private(alg), &case.pair()?))?;
    let mut made = vec![0; key.signature_len()];
    key.finish_sign(
        offered(key.absorb(&pieces(case.bytes("message"))))?,
        &mut Repeatable(1),
        &mut made,
    )?;
    judge(provider, alg, case, &made)
}

/// Checks a signature of the case's message: against the answer where only one is right.
fn judge<A: SignatureAlgorithm>(
    provider: &impl CryptoProvider<A, Key: Verifier>,
    alg: A,
    case: &Case,
    made: &[u8],
) -> Checked {
    let unique = matches!(alg.id().class(), Class::Signature(Scheme::EdDsa, _))
        || matches!(alg.id(), Alg::RS256 | Alg::RS384 | Alg::RS512);
    ensure(
        !unique || made == case.bytes("signature"),
        "the signature is wrong",
    )?;
    let verified = provider
        .import(alg, &case.public()?)?
        .verify(&[case.bytes("message")], made);
    ensure(verified.is_ok(), "its own signature does not verify")
}

/// A key on a curve with its point compressed, and without it.
pub(super) fn other_forms(case: &Case) -> Checked<Vec<Case>> {
    Ok(match case.curve() {
        Some(_) => vec![
            case.with("public", case.point("public")?.compressed().as_bytes()),
            case.with("public", []),
        ],
        None => Vec::new(),
    })
}

pub(super) fn bad_public_keys<K>(
    case: &Case,
    import: impl Fn(&KeyMaterial<'_>) -> Result<K, Error>,
) -> Checked {
    wrong_types(&import)?;
    let malformed = if case.is_rsa() {
        let n = case.bytes("n");
        let short = n.get(n.len() / 2..).unwrap_or_default();
        let exponents = [&[][..], &[1], &[1, 0, 0], &[0xff; 300]].map(|e| case.with("e", e));
        let moduli = [&[], short, &flipped(n, n.len() - 1)].map(|n| case.with("n", n));
        exponents.into_iter().chain(moduli).collect()
    } else if case.curve().is_none() {
        let public = case.bytes("public");
        wrong_sizes(public)
            .map(|public| case.with("public", public))
            .collect()
    } else {
        Vec::new()
    };
    malformed
        .iter()
        .try_for_each(|bad| Expected::Malformed.from("an invalid key", import(&bad.public()?)))
}

pub(super) fn bad_private_keys<K>(
    case: &Case,
    import: impl Fn(&KeyMaterial<'_>) -> Result<K, Error>,
) -> Checked {
    wrong_types(&import)?;
    Expected::NoPrivateKey.from("a public key", import(&case.public()?))?;
    Expected::Malformed.from("parts of two keys", import(&case.mismatched().pair()?))?;
    let name = if case.is_rsa() { "q" } else { "private" };
    let len = case.bytes(name).len();
    let invalid = [vec![0; len], vec![0xff; len], vec![1; 4 * len]].into_iter();
    invalid
        .filter(|private| private != case.bytes(name))
        .try_for_each(|private| {
            match import(&case.with(name, private).pair()?) {
                // A provider may have a rule of its own on the size of primes.
                Err(Error::Unsupported(_)) if case.is_rsa() => Ok(()),
                imported => Expected::Malformed.from("an invalid private part", imported),
            }
        })
}

fn wrong_types<K>(import: impl Fn(&KeyMaterial<'_>) -> Result<K, Error>) -> Checked {
    let x25519 = CurveKey::from_point(Curve::X25519, &[9; 32])?.with_private(&[7; 32]);
    [
        KeyMaterial::Symmetric(&[7; 32]),
        KeyMaterial::Curve(x25519),
        KeyMaterial::Unknown,
    ]
    .iter()
    .try_for_each(|material| Expected::KeyUnfit.from("a key of another type", import(material)))
}
