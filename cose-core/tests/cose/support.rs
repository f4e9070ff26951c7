use cose_core::{Alg, Curve, Error, Key, KeyBuf, KeySet, Rng};
pub(crate) use cose_crypto_rustcrypto::RustCrypto as Crypto;

use crate::printed::RFC9052_C_7_2;

pub(crate) const MERIADOC: &str = "meriadoc.brandybuck@buckland.example";
pub(crate) const PEREGRIN: &str = "peregrin.took@tuckborough.example";
pub(crate) const BILBO: &str = "bilbo.baggins@hobbiton.example";
pub(crate) const KEK: &str = "018c0ae5-4d9b-471b-bfd6-eef314bc7037";

/// The private keys of RFC 9052 C.7.2.
pub(crate) fn rfc_keys() -> KeySet<'static> {
    KeySet::decode(RFC9052_C_7_2).unwrap()
}

pub(crate) fn rfc_key(kid: &str) -> Key<'static> {
    rfc_keys()
        .iter()
        .find(|key| key.kid() == Some(kid.as_bytes()))
        .unwrap()
}

pub(crate) fn generate(alg: Alg) -> KeyBuf {
    Key::generator(alg).generate(&Crypto).unwrap()
}

pub(crate) fn generate_on(alg: Alg, curve: Curve) -> KeyBuf {
    Key::generator(alg).curve(curve).generate(&Crypto).unwrap()
}

/// Hands out exactly these bytes, and fails if more are asked for.
pub(crate) fn scripted(mut bytes: &[u8]) -> impl Rng {
    move |out: &mut [u8]| {
        let drawn = bytes.split_off(..out.len());
        out.copy_from_slice(drawn.ok_or(Error::Provider("script used up"))?);
        Ok(())
    }
}

/// `bytes`, with the first `from` replaced by `to`.
pub(crate) fn replaced(bytes: &[u8], from: &[u8], to: &[u8]) -> Vec<u8> {
    let at = bytes
        .windows(from.len())
        .position(|window| window == from)
        .unwrap();
    [&bytes[..at], to, &bytes[at + from.len()..]].concat()
}

macro_rules! assert_error {
    ($result:expr, $pattern:pat) => {
        match $result {
            Err($pattern) => {}
            Err(other) => panic!("another error: {other:?}"),
            Ok(_) => panic!("no error"),
        }
    };
}
pub(crate) use assert_error;
