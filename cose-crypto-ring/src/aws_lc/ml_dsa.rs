//! ML-DSA (RFC 9964), pure and with an empty context.

use aws_lc_rs::signature::{self, KeyPair, ParsedPublicKey, PqdsaKeyPair, PqdsaSigningAlgorithm};
use cose_core::crypto::{Signer, Verifier, joined};
use cose_core::error::{Malformed, Refused};
use cose_core::{AkpKey, Alg, Error, KeyMaterial, Rng};

use super::provider::This;
use crate::provide::{BAD_PAIR, Visit, keys, lacking, provide, sized};

provide!([MlDsa44, MlDsa65, MlDsa87] => MlDsaVerifier, MlDsaVerifier::import);
provide!(private [MlDsa44, MlDsa65, MlDsa87] => MlDsaSigner, MlDsaSigner::import);

/// A public key.
pub struct MlDsaVerifier {
    alg: Alg,
    key: ParsedPublicKey,
}

/// A private key.
pub struct MlDsaSigner {
    alg: Alg,
    pair: PqdsaKeyPair,
}

keys!(MlDsaVerifier, MlDsaSigner);

impl MlDsaVerifier {
    pub(super) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (scheme, public) = (scheme(alg)?, akp_key(alg, material)?.public());
        // The library would also take a `SubjectPublicKeyInfo`, which is longer.
        let key = (public.len() == scheme.public_key_len())
            .then(|| ParsedPublicKey::new(scheme.verification_algorithm(), public).ok());
        let wrong_size = Malformed::Key("its public part is not the size for its algorithm");
        Ok(Self {
            alg,
            key: key.flatten().ok_or(wrong_size)?,
        })
    }
}

impl Verifier for MlDsaVerifier {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        joined(message, |message| {
            self.key
                .verify_sig(message, signature)
                .map_err(|_| Error::Verification)
        })
    }
}

impl MlDsaSigner {
    pub(super) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (pair, _) = pair(scheme(alg)?, &akp_key(alg, material)?)?;
        Ok(Self { alg, pair })
    }
}

impl Signer for MlDsaSigner {
    fn signature_len(&self) -> usize {
        self.pair.algorithm().signature_len()
    }

    fn sign(&self, message: &[&[u8]], _: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        sized(out, self.signature_len())?;
        joined(message, |message| {
            (self.pair.sign(message, out).map(drop)).map_err(|_| Error::Provider("ML-DSA signing"))
        })
    }
}

/// Lends `visit` the key pair that grows from the seed of `key`.
pub(super) fn complete(key: &AkpKey<'_>, visit: Visit<'_>) -> Result<(), Error> {
    let (pair, seed) = pair(scheme(key.alg())?, key)?;
    visit(KeyMaterial::Akp(
        AkpKey::new(key.alg(), pair.public_key().as_ref()).with_private(seed),
    ))
}

/// The key pair and its seed, if the public part is the seed's own or is left out.
fn pair<'a>(
    scheme: &'static PqdsaSigningAlgorithm,
    key: &AkpKey<'a>,
) -> Result<(PqdsaKeyPair, &'a [u8]), Error> {
    let seed = key.private().ok_or(Refused::NoPrivateKey)?;
    let pair = PqdsaKeyPair::from_seed(scheme, seed).map_err(|_| BAD_PAIR)?;
    let agree = key.public().is_empty() || key.public() == pair.public_key().as_ref();
    agree.then_some((pair, seed)).ok_or(BAD_PAIR)
}

fn akp_key<'a>(alg: Alg, material: &KeyMaterial<'a>) -> Result<AkpKey<'a>, Error> {
    match *material {
        KeyMaterial::Akp(key) if key.alg() == alg => Ok(key),
        _ => Err(Refused::KeyUnfit(alg).into()),
    }
}

fn scheme(alg: Alg) -> Result<&'static PqdsaSigningAlgorithm, Error> {
    match alg {
        Alg::ML_DSA_44 => Ok(&signature::ML_DSA_44_SIGNING),
        Alg::ML_DSA_65 => Ok(&signature::ML_DSA_65_SIGNING),
        Alg::ML_DSA_87 => Ok(&signature::ML_DSA_87_SIGNING),
        _ => lacking(alg),
    }
}
