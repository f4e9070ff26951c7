//! `Ring` and `AwsLc`, and how they get on with `RustCrypto`.

mod conformance;
mod exchange;

/// This does not compile unless every key can be shared between threads and printed.
#[cfg(any(feature = "aws-lc-rs", feature = "ring"))]
#[test]
fn keys_are_send_and_sync_and_print_no_secret() {
    use cose_core::CryptoProvider;
    use cose_core::alg::*;

    fn shared<P: CryptoProvider<A, Key: Send + Sync + std::fmt::Debug>, A: Algorithm>(_: &P) {}
    macro_rules! check {
        ($provider:expr) => {
            check!($provider; AnyAead, AnyMac, AnyKdf, AnyCipher, AnyKeyWrap, AnySignature, AnyCurve,
                AnyKeyTransport, Private<AnySignature>, Private<AnyCurve>, Private<AnyKeyTransport>);
            let key = $provider.import(A128Gcm, &[0x77; 16]).unwrap();
            assert_eq!(format!("{key:?}"), "AeadKey { .. }");
        };
        ($provider:expr; $($algorithm:ty),*) => {$(shared::<_, $algorithm>(&$provider);)*};
    }
    check!(cose_crypto_rustcrypto::RustCrypto);
    #[cfg(feature = "ring")]
    check!(cose_crypto_ring::Ring);
    #[cfg(feature = "aws-lc-rs")]
    check!(cose_crypto_ring::AwsLc);
}
