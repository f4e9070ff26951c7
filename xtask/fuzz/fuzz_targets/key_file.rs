//! JWK, PEM and DER: what is read comes back the same through its format.
#![no_main]

use cose_core::KeyBuf;
use fuzz::shown;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let text = String::from_utf8_lossy(input);
    for key in shown(KeyBuf::from_der(input))
        .into_iter()
        .chain(shown(KeyBuf::from_pem(&text)))
    {
        if let Ok(pem) = key.as_key().to_pem() {
            assert_eq!(
                KeyBuf::from_pem(&pem).unwrap().as_key().to_pem().unwrap(),
                pem
            );
        }
    }
    for key in shown(KeyBuf::from_jwk_set(&text)).into_iter().flatten() {
        if let Ok(jwk) = key.as_key().to_jwk() {
            assert_eq!(KeyBuf::from_jwk(&jwk).unwrap().as_bytes(), key.as_bytes());
        }
    }
});
