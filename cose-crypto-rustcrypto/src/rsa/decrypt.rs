//! RSAES-OAEP with a private key (RFC 8230 §3).

use core::marker::PhantomData;

use cose_core::alg::{
    Identified, KeyTransportAlgorithm, Private, RsaOaepSha1, RsaOaepSha256, RsaOaepSha512,
};
use cose_core::crypto::Unwrap;
use cose_core::{Alg, Error, KeyMaterial, Secret, SystemRng};
use digest::{Digest, FixedOutputReset};
use rsa::PrivateKey;
use zeroize::Zeroizing;

use super::key;
use crate::entropy::Entropy;
use crate::provider::{Import, one_of, provide};
use crate::signature::keyed_by_alg;

type WithSha1 = Decrypter<RsaOaepSha1, sha1::Sha1>;
type WithSha256 = Decrypter<RsaOaepSha256, sha2::Sha256>;
type WithSha512 = Decrypter<RsaOaepSha512, sha2::Sha512>;
pub(crate) type Keys = one_of![WithSha1, WithSha256, WithSha512];

provide! {
    |alg| alg.0.id();
    Private<RsaOaepSha1> => WithSha1,
    Private<RsaOaepSha256> => WithSha256,
    Private<RsaOaepSha512> => WithSha512,
}

/// A private key for the algorithm `A`, whose hash is `D`.
pub struct Decrypter<A, D> {
    alg: A,
    key: PrivateKey,
    hash: PhantomData<fn() -> D>,
}

keyed_by_alg!(Decrypter<A, D>);

impl<A: KeyTransportAlgorithm, D> Import<Alg, &KeyMaterial<'_>> for Decrypter<A, D> {
    fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let ((alg, key), hash) = (key::private(id, material)?, PhantomData);
        Ok(Self { alg, key, hash })
    }
}

impl<A: KeyTransportAlgorithm, D: Digest + FixedOutputReset> Unwrap for Decrypter<A, D> {
    /// Blinded with the system's randomness.
    fn unwrap_key(&self, wrapped: &[u8]) -> Result<Secret, Error> {
        let key = Entropy::lend(&mut SystemRng, Error::Verification, |rng| {
            self.key.oaep_decrypt_with_rng::<D, _>(rng, wrapped)
        })?;
        Secret::new(&Zeroizing::new(key)).map_err(|_| Error::Verification)
    }
}
