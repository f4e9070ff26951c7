//! The conformance kit on the typed algorithms that have a key type of their own.

use cose_core::alg::*;
use cose_core::conformance::Report;
use cose_crypto_rustcrypto::RustCrypto;

#[test]
fn typed_signatures_conform() {
    fn check<A: SignatureAlgorithm>()
    where
        RustCrypto: cose_core::CryptoProvider<A, Key: cose_core::crypto::Verifier>
            + cose_core::CryptoProvider<Private<A>, Key: cose_core::crypto::Signer>,
    {
        let mut report = Report::new();
        assert!(report.verifier::<A>(&RustCrypto).passed(), "{report}");
        let mut report = Report::new();
        assert!(report.signer::<A>(&RustCrypto).passed(), "{report}");
    }
    check::<Es256>();
    check::<Es384>();
    check::<Es512>();
    check::<Esp256>();
    check::<Esp384>();
    check::<Esp512>();
    check::<Es256K>();
    check::<EdDsa>();
    check::<Ed25519>();
    #[cfg(feature = "ed448")]
    check::<Ed448>();
}
