//! The checks of MACs, HKDFs and hash functions.

use alloc::vec;

use super::case::Case;
use super::check::{Checked, Expected, buffer_sizes, ensure, key_sizes, offered, pieces, tampered};
use crate::alg::{HashAlgorithm, KdfAlgorithm, KdfSecret, MacAlgorithm};
use crate::crypto::{CryptoKey, CryptoProvider, Hasher, Kdf, MacKey, Streaming, StreamingMac};
use crate::registry::{Alg, Class};

pub(super) fn mac<A: MacAlgorithm>(
    provider: &impl CryptoProvider<A, Key: MacKey>,
    alg: A,
    case: &Case,
) -> Checked {
    let [secret, message, tag] = ["key", "message", "tag"].map(|name| case.bytes(name));
    let key = offered(provider.import(alg, secret))?;
    let described = (key.alg(), key.tag_len());
    ensure(
        described == (alg.id(), tag.len()),
        "the key gives another algorithm or size",
    )?;
    match is_hmac(alg.id()) {
        true => Expected::KeyUnfit.from("an empty key", provider.import(alg, &[]))?,
        false => key_sizes(secret.len(), |secret| provider.import(alg, secret))?,
    }

    for message in [&[message][..], &pieces(message)] {
        let mut made = vec![0; tag.len()];
        key.tag(message, &mut made)?;
        ensure(made == tag, "the tag is wrong")?;
        key.verify_tag(message, tag)?;
    }
    buffer_sizes(tag.len(), |tag| key.tag(&[message], tag))?;
    for tag in tampered(tag) {
        Expected::Verification.from("a changed tag", key.verify_tag(&[message], &tag))?;
    }
    Expected::Verification.from("a changed message", key.verify_tag(&[message, b"!"], tag))
}

pub(super) fn streaming_mac<A: MacAlgorithm>(
    provider: &impl CryptoProvider<A, Key: StreamingMac>,
    alg: A,
    case: &Case,
) -> Checked {
    let key = offered(provider.import(alg, case.bytes("key")))?;
    let stream = || offered(key.absorb(&pieces(case.bytes("message"))));
    let tag = case.bytes("tag");
    let mut made = vec![0; tag.len()];
    key.finish_tag(stream()?, &mut made)?;
    ensure(made == tag, "the tag is wrong")?;
    key.finish_verify_tag(stream()?, tag)?;
    Expected::Verification.from("an empty stream", key.finish_verify_tag(key.begin()?, tag))
}

pub(super) fn kdf<A: KdfAlgorithm>(
    provider: &impl CryptoProvider<A, Key: Kdf>,
    alg: A,
    case: &Case,
) -> Checked {
    let [secret, salt, info, output] =
        ["secret", "salt", "info", "output"].map(|name| case.bytes(name));
    let key = offered(provider.import(alg, KdfSecret::new(secret, salt)))?;
    if !is_hmac(alg.id()) {
        key_sizes(secret.len(), |secret| {
            provider.import(alg, KdfSecret::new(secret, salt))
        })?;
    }

    let most = 255 * alg.id().tag_len().unwrap_or(0);
    for len in [0, 1, output.len(), most] {
        let mut made = vec![0; len];
        key.expand(&pieces(info), &mut made)?;
        ensure(
            made.iter().zip(output).all(|(a, b)| a == b),
            "the output is wrong",
        )?;
    }
    Expected::Usage.from(
        "more than 255 blocks",
        key.expand(&[info], &mut vec![0; most + 1]),
    )
}

pub(super) fn hash<A: HashAlgorithm>(
    provider: &impl CryptoProvider<A, Key: Hasher>,
    alg: A,
    case: &Case,
) -> Checked {
    let mut hasher = offered(provider.import(alg, ()))?;
    ensure(
        hasher.alg() == alg.id(),
        "the hasher gives another algorithm",
    )?;
    pieces(case.bytes("message"))
        .iter()
        .for_each(|piece| hasher.update(piece));
    let mut made = vec![0; case.bytes("hash").len()];
    hasher.finish(&mut made)?;
    ensure(made == case.bytes("hash"), "the hash is wrong")?;
    buffer_sizes(made.len(), |hash| provider.import(alg, ())?.finish(hash))
}

fn is_hmac(alg: Alg) -> bool {
    matches!(alg.class(), Class::Mac { any_size: true, .. })
}
