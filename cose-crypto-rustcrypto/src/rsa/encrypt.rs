//! RSAES-OAEP with a public key (RFC 8230 §3).

use core::marker::PhantomData;

use cose_core::alg::{KeyTransportAlgorithm, RsaOaepSha1, RsaOaepSha256, RsaOaepSha512};
use cose_core::crypto::Wrap;
use cose_core::error::Usage;
use cose_core::{Alg, Error, KeyMaterial, Rng};
use digest::{Digest, FixedOutputReset};
use rsa::PublicKey;
use rsa::traits::PublicKeyParts;

use super::key;
use crate::entropy::Entropy;
use crate::provider::{Import, provide};
use crate::signature::{deliver, keyed_by_alg};

provide! {
    Keys:
    RsaOaepSha1 => Encrypter<RsaOaepSha1, sha1::Sha1>,
    RsaOaepSha256 => Encrypter<RsaOaepSha256, sha2::Sha256>,
    RsaOaepSha512 => Encrypter<RsaOaepSha512, sha2::Sha512>,
}

/// A public key for the algorithm `A`, whose hash is `D`.
pub struct Encrypter<A, D> {
    alg: A,
    key: PublicKey,
    hash: PhantomData<fn() -> D>,
}

keyed_by_alg!(Encrypter<A, D>);

impl<A: KeyTransportAlgorithm, D> Import<Alg, &KeyMaterial<'_>> for Encrypter<A, D> {
    fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let ((alg, key), hash) = (key::public(id, material)?, PhantomData);
        Ok(Self { alg, key, hash })
    }
}

impl<A: KeyTransportAlgorithm, D: Digest + FixedOutputReset> Wrap for Encrypter<A, D> {
    fn wrapped_len(&self, _: usize) -> usize {
        self.key.size()
    }

    fn wrap_key(&self, key: &[u8], rng: &mut dyn Rng, wrapped: &mut [u8]) -> Result<(), Error> {
        let too_long = Usage::Argument("the key is too long for the RSA modulus").into();
        let encrypted = Entropy::lend(rng, too_long, |rng| {
            self.key.oaep_encrypt_with_rng::<D, _>(rng, key)
        })?;
        deliver(&encrypted, wrapped)
    }
}
