//! A key that is read can be written, read again and imported.
#![no_main]

use cose_core::alg::{AnyCurve, AnyMac, AnySignature, Sha256};
use cose_core::cbor::Encode;
use cose_core::crypto::Verifier;
use cose_core::{Family, Key, KeySet, Provider};
use cose_crypto_rustcrypto::RustCrypto;
use fuzz::shown;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let set = shown(KeySet::decode(input))
        .into_iter()
        .flat_map(|set| set.iter().take(2));
    for key in set.chain(shown(Key::decode(input))) {
        let written = key.encode(Vec::new()).unwrap();
        assert_eq!(
            Key::decode(&written).unwrap().encode(Vec::new()).unwrap(),
            written
        );
        if let Some(public) = key.public() {
            assert!(
                !Key::decode(&public.encode(Vec::new()).unwrap())
                    .unwrap()
                    .material()
                    .is_secret()
            );
        }
        shown(key.thumbprint(&RustCrypto, Sha256));
        shown(RustCrypto.mac::<AnyMac>(&key));
        shown(RustCrypto.agreement::<AnyCurve>(&key));
        let pinned = key
            .default_alg(Family::Signature)
            .and_then(|alg| key.pin(alg).ok());
        if let Some(verifier) =
            pinned.and_then(|key| shown(RustCrypto.verifier::<AnySignature>(&key)))
        {
            assert!(
                verifier
                    .verify(&[b"hi"], key.kid().unwrap_or_default())
                    .is_err()
            );
        }
        shown(key.to_jwk().map(drop));
        shown(key.to_pem().map(drop));
    }
});
