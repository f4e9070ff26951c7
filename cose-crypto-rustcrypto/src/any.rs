//! The families that are chosen at run time, each made of what the features give it.

use cose_core::alg::{
    AgreementCurve, AnyAead, AnyCipher, AnyCurve, AnyHash, AnyKdf, AnyKeyTransport, AnyKeyWrap,
    AnyMac, AnySignature, Identified, Private,
};
use cose_core::crypto::Unstreamed;
use cose_core::{CryptoProvider, CurveKey, Error, KeyMaterial};

use crate::key_pairs::whole_point;
use crate::provider::{Import, RustCrypto, one_of, provide, provide_pairs};

/// Names the key types of each feature. They are `Absent` where it is off.
macro_rules! optional {
    ($($feature:literal { $($name:ident = $key:ty;)* })*) => {$($(
        #[cfg(feature = $feature)]
        type $name = $key;
        #[cfg(not(feature = $feature))]
        type $name = cose_core::crypto::Absent;
    )*)*};
}

optional! {
    "aes-ccm" { Ccm = crate::aes_ccm::Keys; }
    "aes-ctr-cbc" { CtrCbc = crate::aes_ctr_cbc::Keys; }
    "aes-gcm" { Gcm = crate::aes_gcm::Keys; }
    "aes-kw" { AesKw = crate::aes_kw::Keys; }
    "aes-mac" {
        AesMac = crate::aes_mac::Keys;
        AesHkdf = crate::aes_mac::Kdfs;
    }
    "chacha20-poly1305" { ChaCha = crate::chacha20_poly1305::Keys; }
    "ed25519" {
        Ed25519Verifier = crate::eddsa::EdVerifier<AnySignature, cose_core::alg::Ed25519>;
        Ed25519Signer = crate::eddsa::EdSigner<AnySignature, cose_core::alg::Ed25519>;
    }
    "ed448" {
        Ed448Verifier = crate::eddsa::EdVerifier<AnySignature, cose_core::alg::Ed448>;
        Ed448Signer = crate::eddsa::EdSigner<AnySignature, cose_core::alg::Ed448>;
    }
    "hkdf" { Hkdf = crate::hkdf::Keys; }
    "hmac" { Hmac = crate::hmac::Keys; }
    "hss-lms" { HssVerifier = crate::hss_lms::HssVerifier; }
    "ml-dsa" {
        MlDsaVerifier = crate::ml_dsa::Verifiers;
        MlDsaSigner = crate::ml_dsa::Signers;
    }
    "p256" {
        P256Verifier = crate::ecdsa::AnyVerifier<p256::NistP256>;
        P256Signer = crate::ecdsa::AnySigner<p256::NistP256>;
        P256Peer = crate::agreement::Peer<p256::NistP256>;
        P256Own = crate::agreement::Own<p256::NistP256>;
    }
    "p384" {
        P384Verifier = crate::ecdsa::AnyVerifier<p384::NistP384>;
        P384Signer = crate::ecdsa::AnySigner<p384::NistP384>;
        P384Peer = crate::agreement::Peer<p384::NistP384>;
        P384Own = crate::agreement::Own<p384::NistP384>;
    }
    "p521" {
        P521Verifier = crate::ecdsa::AnyVerifier<p521::NistP521>;
        P521Signer = crate::ecdsa::AnySigner<p521::NistP521>;
        P521Peer = crate::agreement::Peer<p521::NistP521>;
        P521Own = crate::agreement::Own<p521::NistP521>;
    }
    "rsa" {
        RsaVerifier = crate::rsa::sign::Keys<rsa::PublicKey>;
        RsaSigner = crate::rsa::sign::Keys<rsa::PrivateKey>;
        RsaEncrypter = crate::rsa::encrypt::Keys;
    }
    "rsa-decrypt" { RsaDecrypter = crate::rsa::decrypt::Keys; }
    "secp256k1" {
        K256Verifier = crate::ecdsa::AnyVerifier<k256::Secp256k1>;
        K256Signer = crate::ecdsa::AnySigner<k256::Secp256k1>;
    }
    "sha2" { Sha2 = crate::sha2::Hashes; }
    "x25519" {
        X25519Peer = crate::agreement::Peer<cose_core::alg::X25519>;
        X25519Own = crate::agreement::Own<cose_core::alg::X25519>;
    }
    "x448" {
        X448Peer = crate::agreement::Peer<cose_core::alg::X448>;
        X448Own = crate::agreement::Own<cose_core::alg::X448>;
    }
}

type EcdsaVerifier = one_of![P256Verifier, P384Verifier, P521Verifier, K256Verifier];
type EcdsaSigner = one_of![P256Signer, P384Signer, P521Signer, K256Signer];
type EdVerifier = one_of![Ed25519Verifier, Ed448Verifier];
type EdSigner = one_of![Ed25519Signer, Ed448Signer];

provide! {
    AnyAead => one_of![Ccm, Gcm, ChaCha],
    AnyMac => one_of![Hmac, AesMac],
    AnyKdf => one_of![Hkdf, AesHkdf],
    AnyCipher => CtrCbc,
    AnyKeyWrap => AesKw,
    AnyHash => Sha2,
}

provide_pairs! {
    AnyKeyTransport => RsaEncrypter, RsaDecrypter;
}

// The identifier leaves the curve to the key.
#[cfg(any(feature = "ed25519", feature = "ed448"))]
provide_pairs! {
    cose_core::alg::EdDsa => EdVerifier, EdSigner;
}

provide! {
    |alg| alg.0.id();
    Private<AnySignature> => one_of![EcdsaSigner, Unstreamed<EdSigner>, RsaSigner, MlDsaSigner],
}

provide! {
    |curve| curve.0.curve();
    Private<AnyCurve> => one_of![P256Own, P384Own, P521Own, X25519Own, X448Own],
}

// These two also take a private key without its public part. The typed algorithms do not, so that
// a program that only verifies links no multiplication by a secret.

impl CryptoProvider<AnySignature> for RustCrypto {
    type Key = one_of![
        EcdsaVerifier,
        Unstreamed<one_of![EdVerifier, HssVerifier]>,
        RsaVerifier,
        MlDsaVerifier,
    ];

    fn import(&self, alg: AnySignature, material: &KeyMaterial<'_>) -> Result<Self::Key, Error> {
        match material {
            KeyMaterial::Curve(key) if !key.has_point() => {
                Import::import(alg.id(), &KeyMaterial::Curve(whole_point(key)?.as_key()))
            }
            _ => Import::import(alg.id(), material),
        }
    }
}

impl CryptoProvider<AnyCurve> for RustCrypto {
    type Key = one_of![P256Peer, P384Peer, P521Peer, X25519Peer, X448Peer];

    fn import(&self, curve: AnyCurve, key: &CurveKey<'_>) -> Result<Self::Key, Error> {
        match key.has_point() {
            true => Import::import(curve.curve(), key),
            false => Import::import(curve.curve(), &whole_point(key)?.as_key()),
        }
    }
}
