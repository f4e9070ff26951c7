//! RSASSA-PSS (RFC 8230 §2) and RSASSA-PKCS1-v1_5 (RFC 8812 §2), and RSA key generation.

use aws_lc_rs::digest::{self, Context};
use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa::{KeyPair, KeySize, PublicKeyComponents};
use aws_lc_rs::signature::{ParsedPublicKey, RsaEncoding};
use cose_core::crypto::{StreamingSigner, StreamingVerifier};
use cose_core::error::{Malformed, Unsupported};
use cose_core::{Alg, Error, KeyMaterial, Rng, RsaKey, RsaPrivate};

use super::prehash::prehashed;
use super::provider::This;
use super::shared::rsa::{key_pair, padding};
use crate::encoding::private_key_fields;
use crate::provide::{Visit, keys, provide, rsa_key, sized};

provide!([Ps256, Ps384, Ps512, Rs256, Rs384, Rs512] => RsaVerifier, RsaVerifier::import);
provide!(private [Ps256, Ps384, Ps512, Rs256, Rs384, Rs512] => RsaSigner, RsaSigner::import);

pub(super) const REJECTED: Error = Error::Malformed(Malformed::Key("it is not an RSA public key"));

/// A public key.
pub struct RsaVerifier {
    alg: Alg,
    hash: &'static digest::Algorithm,
    key: ParsedPublicKey,
}

/// A private key.
pub struct RsaSigner {
    alg: Alg,
    hash: &'static digest::Algorithm,
    padding: &'static dyn RsaEncoding,
    pair: KeyPair,
}

keys!(RsaVerifier, RsaSigner);
prehashed!(RsaVerifier, RsaSigner, |key| key.pair.public_modulus_len());

impl RsaVerifier {
    pub(super) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (padding, _) = padding(alg)?;
        let key = public(alg, material)?
            .to_parsed_public_key(padding)
            .map_err(|_| REJECTED)?;
        Ok(Self {
            alg,
            hash: hash_of(alg),
            key,
        })
    }
}

impl StreamingVerifier for RsaVerifier {
    fn finish_verify(&self, state: Context, signature: &[u8]) -> Result<(), Error> {
        (self.key.verify_digest_sig(&state.finish(), signature)).map_err(|_| Error::Verification)
    }
}

impl RsaSigner {
    pub(super) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (_, padding) = padding(alg)?;
        let pair = key_pair(&rsa_key(alg, material)?)?;
        Ok(Self {
            alg,
            hash: hash_of(alg),
            padding,
            pair,
        })
    }
}

impl StreamingSigner for RsaSigner {
    fn finish_sign(&self, state: Context, _: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        // The library panics on a buffer of another size.
        sized(out, self.pair.public_modulus_len())?;
        (self.pair.sign_digest(self.padding, &state.finish(), out))
            .map_err(|_| Error::Provider("RSA signing"))
    }
}

pub(super) fn public<'a>(
    alg: Alg,
    material: &KeyMaterial<'a>,
) -> Result<PublicKeyComponents<&'a [u8]>, Error> {
    rsa_key(alg, material).map(|key| PublicKeyComponents {
        n: key.n(),
        e: key.e(),
    })
}

pub(super) fn generate(bits: usize, visit: Visit<'_>) -> Result<(), Error> {
    let size = match bits {
        2048 => KeySize::Rsa2048,
        3072 => KeySize::Rsa3072,
        4096 => KeySize::Rsa4096,
        8192 => KeySize::Rsa8192,
        _ => {
            let sizes = "generating an RSA key other than of 2048, 3072, 4096 or 8192 bits";
            return Err(Unsupported::Feature(sizes).into());
        }
    };
    let document = KeyPair::generate(size).and_then(|pair| pair.as_der());
    let document = document.map_err(|_| Error::Provider("RSA key generation"))?;
    // RFC 8017 §A.1.2
    let [_version, n, e, d, p, q, dp, dq, q_inv] = private_key_fields(document.as_ref())?;
    visit(KeyMaterial::Rsa(RsaKey::new(n, e).with_private(
        RsaPrivate {
            d,
            p,
            q,
            dp,
            dq,
            q_inv,
        },
    )))
}

fn hash_of(alg: Alg) -> &'static digest::Algorithm {
    match alg {
        Alg::PS384 | Alg::RS384 => &digest::SHA384,
        Alg::PS512 | Alg::RS512 => &digest::SHA512,
        _ => &digest::SHA256,
    }
}
