//! The checks of AES key wrap and RSA-OAEP.

use alloc::vec;
use alloc::vec::Vec;

use super::case::Case;
use super::check::{
    Checked, Expected, Repeatable, buffer_sizes, ensure, failing_source, key_sizes, offered,
    tampered,
};
use super::signature::{bad_private_keys, bad_public_keys};
use crate::alg::{KeyTransportAlgorithm, KeyWrapAlgorithm, Private};
use crate::crypto::{CryptoProvider, Unwrap, Wrap};
use crate::error::Error;
use crate::rng::Rng;

pub(super) fn key_wrap<A: KeyWrapAlgorithm>(
    provider: &impl CryptoProvider<A, Key: Wrap + Unwrap>,
    alg: A,
    case: &Case,
) -> Checked {
    let key = offered(provider.import(alg, case.bytes("key")))?;
    key_sizes(case.bytes("key").len(), |secret| {
        provider.import(alg, secret)
    })?;
    ensure(
        wraps(&key, case)? == case.bytes("wrapped"),
        "the wrapped key is wrong",
    )?;
    for len in [0, 8, 17] {
        let wrapped = wrap(&key, &vec![7; len], &mut Repeatable(1));
        Expected::Usage.from("a key that is not two or more blocks", wrapped)?;
    }
    // The initial value alone is what a careless unwrap makes of an empty key.
    Expected::Verification.from("no key at all", key.unwrap_key(&[0xa6; 8]))?;
    unwraps(&key, case)
}

pub(super) fn encrypter<A: KeyTransportAlgorithm>(
    provider: &impl CryptoProvider<A, Key: Wrap>,
    alg: A,
    case: &Case,
) -> Checked {
    let key = offered(provider.import(alg, &case.public()?))?;
    let again = wrap(&key, case.bytes("plaintext"), &mut Repeatable(2))?;
    ensure(
        wraps(&key, case)? != again,
        "the ciphertext does not depend on randomness",
    )?;
    failing_source(|rng| wrap(&key, &[7; 16], rng))?;
    Expected::Usage.from("too long a key", wrap(&key, &[7; 255], &mut Repeatable(1)))?;
    bad_public_keys(case, |material| provider.import(alg, material))
}

pub(super) fn decrypter<A: KeyTransportAlgorithm, P>(provider: &P, alg: A, case: &Case) -> Checked
where
    P: CryptoProvider<Private<A>, Key: Unwrap> + CryptoProvider<A, Key: Wrap>,
{
    let key = offered(provider.import(Private(alg), &case.pair()?))?;
    unwraps(&key, case)?;
    let own = wraps(
        &CryptoProvider::<A>::import(provider, alg, &case.public()?)?,
        case,
    )?;
    let back = key.unwrap_key(&own)?;
    ensure(
        back.expose() == case.bytes("plaintext"),
        "what it encrypts decrypts to another key",
    )?;
    bad_private_keys(case, |material| provider.import(Private(alg), material))
}

fn wrap(key: &impl Wrap, plaintext: &[u8], rng: &mut dyn Rng) -> Result<Vec<u8>, Error> {
    let mut wrapped = vec![0; key.wrapped_len(plaintext.len())];
    key.wrap_key(plaintext, rng, &mut wrapped)?;
    Ok(wrapped)
}

fn wraps(key: &impl Wrap, case: &Case) -> Checked<Vec<u8>> {
    let (plaintext, len) = (case.bytes("plaintext"), case.bytes("wrapped").len());
    let described = (key.alg(), key.wrapped_len(plaintext.len()));
    ensure(
        described == (case.alg(), len),
        "the key gives another algorithm or size",
    )?;
    buffer_sizes(len, |out| key.wrap_key(plaintext, &mut Repeatable(1), out))?;
    Ok(wrap(key, plaintext, &mut Repeatable(1))?)
}

fn unwraps(key: &impl Unwrap, case: &Case) -> Checked {
    let wrapped = case.bytes("wrapped");
    ensure(key.alg() == case.alg(), "the key gives another algorithm")?;
    ensure(
        key.unwrap_key(wrapped)?.expose() == case.bytes("plaintext"),
        "the key is wrong",
    )?;
    let oversized = [vec![0xff; wrapped.len()], vec![0; 4096]];
    tampered(wrapped).chain(oversized).try_for_each(|wrapped| {
        Expected::Verification.from("a changed ciphertext", key.unwrap_key(&wrapped))
    })
}
