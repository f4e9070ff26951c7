//! ECDSA (RFC 9053 §2.1, RFC 8812 §3).

use aws_lc_rs::digest::{self, Context};
use aws_lc_rs::signature::{self as scheme, EcdsaKeyPair, EcdsaSigningAlgorithm, ParsedPublicKey};
use cose_core::crypto::{StreamingSigner, StreamingVerifier};
use cose_core::{Alg, Curve, Error, KeyMaterial, Rng};

use super::curve::{ecdsa_pair, public_part};
use super::prehash::prehashed;
use super::provider::This;
use crate::encoding::with_der_signature;
use crate::provide::{BAD_POINT, curve_key, deliver, keys, lacking, lacking_curve, provide};

provide!([Es256, Es384, Es512, Esp256, Esp384, Esp512, Es256K] => EcdsaVerifier, |alg, key| {
    on_usual_curve(alg, key).and_then(|()| EcdsaVerifier::import(alg, key))
});
provide!(private [Es256, Es384, Es512, Esp256, Esp384, Esp512, Es256K] => EcdsaSigner, |alg, key| {
    on_usual_curve(alg, key).and_then(|()| EcdsaSigner::import(alg, key))
});

/// A public key. It takes signatures in DER, the one form in which the library has every hash on
/// every curve.
pub struct EcdsaVerifier {
    alg: Alg,
    hash: &'static digest::Algorithm,
    curve: Curve,
    key: ParsedPublicKey,
}

/// A private key.
pub struct EcdsaSigner {
    alg: Alg,
    hash: &'static digest::Algorithm,
    curve: Curve,
    pair: EcdsaKeyPair,
}

keys!(EcdsaVerifier, EcdsaSigner);
prehashed!(EcdsaVerifier, EcdsaSigner, |key| 2 * key
    .curve
    .width()
    .unwrap_or(0));

impl EcdsaVerifier {
    pub(super) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (hash, _) = parameters(alg)?;
        let key = curve_key(alg, material)?;
        let curve = key.curve();
        let scheme = match (curve, hash.output_len()) {
            (Curve::P256, 32) => &scheme::ECDSA_P256_SHA256_ASN1,
            (Curve::P256, 48) => &scheme::ECDSA_P256_SHA384_ASN1,
            (Curve::P256, _) => &scheme::ECDSA_P256_SHA512_ASN1,
            (Curve::P384, 32) => &scheme::ECDSA_P384_SHA256_ASN1,
            (Curve::P384, 48) => &scheme::ECDSA_P384_SHA384_ASN1,
            (Curve::P384, _) => &scheme::ECDSA_P384_SHA512_ASN1,
            (Curve::P521, 32) => &scheme::ECDSA_P521_SHA256_ASN1,
            (Curve::P521, 48) => &scheme::ECDSA_P521_SHA384_ASN1,
            (Curve::P521, _) => &scheme::ECDSA_P521_SHA512_ASN1,
            (Curve::SECP256K1, 32) => &scheme::ECDSA_P256K1_SHA256_ASN1,
            _ => return lacking_curve(curve),
        };
        let key =
            ParsedPublicKey::new(scheme, public_part(&key)?.as_bytes()).map_err(|_| BAD_POINT)?;
        Ok(Self {
            alg,
            hash,
            curve,
            key,
        })
    }
}

impl StreamingVerifier for EcdsaVerifier {
    fn finish_verify(&self, state: Context, signature: &[u8]) -> Result<(), Error> {
        with_der_signature(self.curve, signature, |signature| {
            (self.key.verify_digest_sig(&state.finish(), signature))
                .map_err(|_| Error::Verification)
        })
    }
}

impl EcdsaSigner {
    pub(super) fn import(alg: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (hash, _) = parameters(alg)?;
        let key = curve_key(alg, material)?;
        let curve = key.curve();
        let scheme: &EcdsaSigningAlgorithm = match (curve, hash.output_len()) {
            (Curve::P256, 32) => &scheme::ECDSA_P256_SHA256_FIXED_SIGNING,
            (Curve::P384, 48) => &scheme::ECDSA_P384_SHA384_FIXED_SIGNING,
            (Curve::P521, 32) => &scheme::ECDSA_P521_SHA256_FIXED_SIGNING,
            (Curve::P521, 48) => &scheme::ECDSA_P521_SHA384_FIXED_SIGNING,
            (Curve::P521, _) => &scheme::ECDSA_P521_SHA512_FIXED_SIGNING,
            (Curve::SECP256K1, 32) => &scheme::ECDSA_P256K1_SHA256_FIXED_SIGNING,
            _ => return lacking_curve(curve),
        };
        Ok(Self {
            alg,
            hash,
            curve,
            pair: ecdsa_pair(scheme, &key)?,
        })
    }
}

impl StreamingSigner for EcdsaSigner {
    fn finish_sign(&self, state: Context, _: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        let signature = self.pair.sign_digest(&state.finish());
        let signature = signature.map_err(|_| Error::Provider("ECDSA signing"))?;
        deliver(
            signature.as_ref(),
            cose_core::crypto::Signer::signature_len(self),
            out,
        )
    }
}

/// The hash of `alg`, and the curve that usually goes with it.
fn parameters(alg: Alg) -> Result<(&'static digest::Algorithm, Curve), Error> {
    match alg {
        Alg::ES256 | Alg::ESP256 => Ok((&digest::SHA256, Curve::P256)),
        Alg::ES384 | Alg::ESP384 => Ok((&digest::SHA384, Curve::P384)),
        Alg::ES512 | Alg::ESP512 => Ok((&digest::SHA512, Curve::P521)),
        Alg::ES256K => Ok((&digest::SHA256, Curve::SECP256K1)),
        _ => lacking(alg),
    }
}

/// A typed algorithm is on one curve, on every provider.
fn on_usual_curve(alg: Alg, material: &KeyMaterial<'_>) -> Result<(), Error> {
    match curve_key(alg, material)?.curve() {
        curve if curve == parameters(alg)?.1 => Ok(()),
        other => lacking_curve(other),
    }
}
