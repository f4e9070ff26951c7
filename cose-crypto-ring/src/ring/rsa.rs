//! RSASSA-PSS (RFC 8230 §2) and RSASSA-PKCS1-v1_5 (RFC 8812 §2).

use alloc::boxed::Box;

use cose_core::crypto::{Signer, Verifier, joined};
use cose_core::error::Unsupported;
use cose_core::{Alg, Error, KeyMaterial, Rng};
use ring::rand::SystemRandom;
use ring::rsa::PublicKeyComponents;
use ring::signature::{RsaEncoding, RsaKeyPair, RsaParameters};

use super::provider::This;
use super::shared::rsa::{key_pair, padding};
use crate::provide::{keys, provide, rsa_key, sized};

provide!([Ps256, Ps384, Ps512, Rs256, Rs384, Rs512] => RsaVerifier, RsaVerifier::import);
provide!(private [Ps256, Ps384, Ps512, Rs256, Rs384, Rs512] => RsaSigner, RsaSigner::import);

/// A public key.
pub struct RsaVerifier {
    alg: Alg,
    padding: &'static RsaParameters,
    key: PublicKeyComponents<Box<[u8]>>,
}

/// A private key.
pub struct RsaSigner {
    alg: Alg,
    padding: &'static dyn RsaEncoding,
    pair: RsaKeyPair,
}

keys!(RsaVerifier, RsaSigner);

impl RsaVerifier {
    #[inline(always)]
    pub(super) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (padding, _) = padding(alg)?;
        let key = rsa_key(alg, material)?;
        let key = PublicKeyComponents {
            n: key.n().into(),
            e: key.e().into(),
        };
        Ok(Self { alg, padding, key })
    }
}

impl Verifier for RsaVerifier {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        joined(message, |message| {
            (self.key.verify(self.padding, message, signature)).map_err(|_| Error::Verification)
        })
    }
}

impl RsaSigner {
    #[inline(always)]
    pub(super) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (_, padding) = padding(alg)?;
        let key = rsa_key(alg, material)?;
        // `ring` refuses other sound keys with the error that it gives for unsound ones.
        let half = |prime: &[u8]| 2 * prime.len() == key.n().len() && prime.first() >= Some(&0x80);
        let balanced = key
            .private()
            .is_none_or(|parts| half(parts.p) && half(parts.q));
        if !(matches!(key.bits(), 2048 | 3072 | 4096) && key.e().len() >= 3 && balanced) {
            let rule = "signing with an RSA key other than of 2048, 3072 or 4096 bits, \
                with primes of one size and an exponent of 65537 or more";
            return Err(Unsupported::Feature(rule).into());
        }
        Ok(Self {
            alg,
            padding,
            pair: key_pair(&key)?,
        })
    }
}

impl Signer for RsaSigner {
    fn signature_len(&self) -> usize {
        self.pair.public().modulus_len()
    }

    fn sign(&self, message: &[&[u8]], _: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        sized(out, self.signature_len())?;
        joined(message, |message| {
            (self
                .pair
                .sign(self.padding, &SystemRandom::new(), message, out))
            .map_err(|_| Error::Provider("RSA signing"))
        })
    }
}
