//! Our messages against the working group's, byte for byte.
//!
//! Whole messages are not compared, since most of the vectors have unsorted maps. Their protected
//! buckets, ciphertexts, tags, wrapped keys, ephemeral keys and deterministic signatures are.

use std::collections::VecDeque;
use std::fmt;

use anyhow::{Context, Result, ensure};
use cose_core::alg::{AnyCurve, AnySignature};
use cose_core::{
    Alg, Curve, CurveKey, Error, Family, Headers, Message, Provider, Recipient, Rng, Signature,
    SignatureKind, SystemRng, label,
};
use cose_crypto_rustcrypto::RustCrypto;

use super::example::{Example, MISLABELLED, recipients};
use super::json;
use super::making::{SHORT_IV_LEN, ephemeral_key, make};

/// What came of making a vector's message.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Equal,
    RandomSignature,
    NoSalt,
    NoEphemeralKey,
    Mislabelled,
    Unsorted,
    OnlyVerified,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Equal => "Equal to the vector's bytes",
            Self::RandomSignature => {
                "Equal but for a signature that has randomness, which verifies"
            }
            Self::NoSalt => "Cannot be made: it has no salt or nonce, which RFC 9053 demands",
            Self::NoEphemeralKey => {
                "Cannot be made: its randomness does not give its ephemeral key"
            }
            Self::Mislabelled => {
                "Cannot be made, nor decrypted: its ephemeral key has a wrong label"
            }
            Self::Unsorted => "Cannot be made: its protected bucket is not in deterministic order",
            Self::OnlyVerified => "Cannot be made: HSS/LMS is only verified",
        })
    }
}

/// Makes the message with the vector's randomness, and compares the two.
pub(super) fn reproduce(example: &Example) -> Result<Verdict> {
    let theirs =
        Message::decode_as(&example.wire, example.kind)?.external_aad(&example.external_aad);
    if let Some(verdict) = obstacle(example, &theirs) {
        return Ok(verdict);
    }
    let Some(mut draws) = draws(example, &theirs)? else {
        return Ok(Verdict::NoEphemeralKey);
    };
    let mut rng = |out: &mut [u8]| match draws.pop_front() {
        Some(draw) if draw.len() == out.len() => {
            out.copy_from_slice(&draw);
            Ok(())
        }
        Some(_) => Err(Error::Provider("the vector's next draw has another size")),
        // RSA's salt and blinding.
        None if matches!(theirs, Message::Sign(_) | Message::Sign1(_)) => SystemRng.fill(out),
        None => Err(Error::Provider("the vector has no more randomness")),
    };
    let wire = make(&RustCrypto, example, &theirs, &mut rng)?;
    ensure!(draws.is_empty(), "some of the vector's randomness is left");
    let ours = example.receive(&RustCrypto, &wire)?;
    countersign_again(example, &theirs)?;

    let (ours, theirs) = (parts(example, &ours), parts(example, &theirs));
    ensure!(ours.len() == theirs.len(), "the layers differ");
    let mut verdict = Verdict::Equal;
    for (ours, theirs) in ours.iter().zip(&theirs) {
        match theirs {
            Part::Random if *ours == Part::Random => verdict = Verdict::RandomSignature,
            _ => ensure!(
                ours == theirs,
                "ours has {ours:02x?}, and the vector {theirs:02x?}"
            ),
        }
    }
    Ok(verdict)
}

/// What must be the same in both messages.
#[derive(Debug, PartialEq)]
enum Part {
    Bytes(Vec<u8>),
    /// A signature that the vector does not fix.
    Random,
}

fn parts(example: &Example, message: &Message<'_>) -> Vec<Part> {
    let bytes = |bytes: &[u8]| Part::Bytes(bytes.into());
    let protected = |headers: &Headers<'_>| bytes(headers.protected().as_item().encoded());
    let signature = |headers: &Headers<'_>, value| match is_fixed(example, headers) {
        true => bytes(value),
        false => Part::Random,
    };
    let headers = message.headers();
    let mut parts = vec![
        protected(headers),
        bytes(message.unverified_content().unwrap_or_default()),
    ];
    parts.extend(headers.iv().or(headers.partial_iv()).map(bytes));
    match message {
        Message::Sign1(message) => parts.push(signature(headers, message.signature())),
        Message::Mac0(message) => parts.push(bytes(message.tag())),
        Message::Mac(message) => parts.push(bytes(message.tag())),
        Message::Sign(message) => parts.extend((message.signatures()).flat_map(|one| {
            [
                protected(one.headers()),
                signature(one.headers(), one.value()),
            ]
        })),
        _ => {}
    }
    for recipient in all_recipients(message) {
        parts.extend([
            protected(recipient.headers()),
            bytes(recipient.ciphertext()),
        ]);
        parts.extend(
            ephemeral_key(&recipient)
                .and_then(|key| key.point().ok())
                .map(|point| bytes(point.as_bytes())),
        );
    }
    parts
}

/// The recipients at every depth, in the order in which they are written.
fn all_recipients<'a>(message: &Message<'a>) -> Vec<Recipient<'a>> {
    let outer = recipients(message).into_iter();
    outer
        .flat_map(|outer| [outer].into_iter().chain(outer.recipients()))
        .collect()
}

/// Why no correct sender makes this message.
fn obstacle(example: &Example, message: &Message<'_>) -> Option<Verdict> {
    let unsalted = |recipient: &Recipient<'_>| {
        let has = |label| recipient.headers().get(label).is_some();
        let alg = recipient.headers().alg().unwrap_or(Alg::DIRECT);
        let derives = matches!(alg.family(), Some(Family::Direct | Family::KeyAgreement))
            && alg != Alg::DIRECT;
        derives && !has(label::EPHEMERAL_KEY) && !has(label::SALT) && !has(label::PARTY_U_NONCE)
    };
    let hash_based = |headers: &Headers<'_>| headers.alg() == Some(Alg::HSS_LMS);
    if example.name == MISLABELLED {
        Some(Verdict::Mislabelled)
    } else if all_recipients(message).iter().any(unsalted) {
        Some(Verdict::NoSalt)
    } else if !message
        .headers()
        .protected()
        .iter()
        .map(|(label, _)| label)
        .is_sorted()
    {
        Some(Verdict::Unsorted)
    } else {
        let signer = matches!(message, Message::Sign(sign) if sign.signatures().any(|one| hash_based(one.headers())));
        (signer || hash_based(message.headers())).then_some(Verdict::OnlyVerified)
    }
}

/// The vector's random values, in the order in which we draw them. Its own order varies.
/// `None` if an ephemeral key is not among them.
fn draws(example: &Example, message: &Message<'_>) -> Result<Option<VecDeque<Vec<u8>>>> {
    let stream = json::list(&example.json["input"]["rng_stream"])
        .iter()
        .map(json::bytes);
    let stream = stream.collect::<Result<Vec<_>>>()?;
    let mut draws: VecDeque<_> = message
        .headers()
        .iv()
        .filter(|iv| iv.len() > SHORT_IV_LEN)
        .map(Vec::from)
        .into_iter()
        .collect();
    let all = all_recipients(message);
    if all
        .first()
        .is_some_and(|first| !first.ciphertext().is_empty())
    {
        draws.push_back(json::bytes(&example.json["intermediates"]["CEK_hex"])?);
    }
    for recipient in all {
        if let Some(key) = ephemeral_key(&recipient) {
            match stream.iter().find(|draw| is_private_part(draw, &key)) {
                Some(draw) => draws.push_back(draw.clone()),
                None => return Ok(None),
            }
        } else if recipient.headers().alg().and_then(Alg::family) == Some(Family::KeyTransport) {
            draws.push_back(stream.last().context("OAEP's seed is missing")?.clone());
        }
    }
    Ok(Some(draws))
}

fn is_private_part(draw: &[u8], public: &CurveKey<'_>) -> bool {
    let mut scalar = draw.to_vec();
    if let (Curve::P521, [top, ..]) = (public.curve(), &mut scalar[..]) {
        *top &= 1;
    }
    let pair = public.with_private(&scalar);
    Some(draw.len()) == public.curve().width() && RustCrypto.agreement::<AnyCurve>(&pair).is_ok()
}

/// Adds each deterministic, full countersignature of version 2 again: it must come out the same.
fn countersign_again(example: &Example, message: &Message<'_>) -> Result<()> {
    for (layer, signature, key) in example.countersignatures(message)? {
        if signature.kind() == SignatureKind::Countersignature
            && is_fixed(example, signature.headers())
        {
            let signer = RustCrypto.signer::<AnySignature>(&key)?;
            let again = layer.countersign(Signature::by(&signer), Vec::new())?;
            let parts = again.windows(signature.value().len());
            ensure!(
                parts.filter(|part| *part == signature.value()).count() == 2,
                "a countersignature differs"
            );
        }
    }
    Ok(())
}

/// Whether the vector fixes a signature. Of ECDSA, only ES256 follows RFC 6979, and not everywhere:
/// the vectors named here sign the same bytes with the same key as others do, and differ from them.
fn is_fixed(example: &Example, headers: &Headers<'_>) -> bool {
    let random = example.name.starts_with("x509-examples/")
        || example.name.starts_with("countersign-v2/signed1-");
    headers.alg() == Some(Alg::EDDSA) || (headers.alg() == Some(Alg::ES256) && !random)
}
