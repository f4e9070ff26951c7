//! RSAES-OAEP (RFC 8230 §3).

use alloc::vec;

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa::{
    self, OaepAlgorithm, OaepPrivateDecryptingKey, OaepPublicEncryptingKey, PrivateDecryptingKey,
};
use cose_core::crypto::{Unwrap, Wrap};
use cose_core::error::Usage;
use cose_core::{Alg, Error, KeyMaterial, Rng, Secret};
use zeroize::Zeroizing;

use super::provider::This;
use super::rsa::{REJECTED, public};
use super::shared::rsa::key_pair;
use crate::provide::{BAD_PAIR, keys, lacking, provide, rsa_key, sized};

provide!([RsaOaepSha1, RsaOaepSha256, RsaOaepSha512, AnyKeyTransport] => Encrypter, Encrypter::import);
provide!(private [RsaOaepSha1, RsaOaepSha256, RsaOaepSha512, AnyKeyTransport] => Decrypter, Decrypter::import);

/// A public key.
pub struct Encrypter {
    alg: Alg,
    padding: &'static OaepAlgorithm,
    key: OaepPublicEncryptingKey,
}

/// A private key.
pub struct Decrypter {
    alg: Alg,
    padding: &'static OaepAlgorithm,
    key: OaepPrivateDecryptingKey,
}

keys!(Encrypter, Decrypter);

impl Encrypter {
    fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let padding = padding(alg)?;
        let key = public(alg, material)?
            .try_into()
            .and_then(OaepPublicEncryptingKey::new);
        Ok(Self {
            alg,
            padding,
            key: key.map_err(|_| REJECTED)?,
        })
    }
}

impl Wrap for Encrypter {
    fn wrapped_len(&self, _: usize) -> usize {
        self.key.ciphertext_size()
    }

    fn wrap_key(&self, key: &[u8], _: &mut dyn Rng, wrapped: &mut [u8]) -> Result<(), Error> {
        sized(wrapped, self.key.ciphertext_size())?;
        if key.len() > self.key.max_plaintext_size(self.padding) {
            return Err(Usage::Argument("the key is too long for the RSA modulus").into());
        }
        let encrypted = self.key.encrypt(self.padding, key, wrapped, None);
        encrypted
            .map(drop)
            .map_err(|_| Error::Provider("RSA encryption"))
    }
}

impl Decrypter {
    /// The library takes the numbers only of a signing key, so the key goes through PKCS #8.
    fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let padding = padding(alg)?;
        let document = key_pair(&rsa_key(alg, material)?)?
            .as_der()
            .map_err(|_| BAD_PAIR)?;
        let key = PrivateDecryptingKey::from_pkcs8(document.as_ref()).map_err(|_| BAD_PAIR)?;
        let key = OaepPrivateDecryptingKey::new(key).map_err(|_| BAD_PAIR)?;
        Ok(Self { alg, padding, key })
    }
}

impl Unwrap for Decrypter {
    fn unwrap_key(&self, wrapped: &[u8]) -> Result<Secret, Error> {
        let mut room = Zeroizing::new(vec![0; self.key.min_output_size()]);
        let key = self
            .key
            .decrypt(self.padding, wrapped, &mut room, None)
            .ok();
        key.and_then(|key| Secret::new(key).ok())
            .ok_or(Error::Verification)
    }
}

fn padding(alg: Alg) -> Result<&'static OaepAlgorithm, Error> {
    match alg {
        Alg::RSA_OAEP_SHA_1 => Ok(&rsa::OAEP_SHA1_MGF1SHA1),
        Alg::RSA_OAEP_SHA_256 => Ok(&rsa::OAEP_SHA256_MGF1SHA256),
        Alg::RSA_OAEP_SHA_512 => Ok(&rsa::OAEP_SHA512_MGF1SHA512),
        _ => lacking(alg),
    }
}
