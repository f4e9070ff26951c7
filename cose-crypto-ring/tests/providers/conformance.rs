//! The conformance kit on each provider, and the table of `docs/backends.md`.

use std::collections::BTreeMap;

use cose_core::alg::*;
use cose_core::conformance::{Outcome, Report};
use cose_crypto_rustcrypto::RustCrypto;

/// Checks all that a provider has at run time, and compares that with its column of the table.
macro_rules! backend {
    ($provider:expr, $column:literal) => {
        let mut report = Report::new();
        report
            .backend(&$provider)
            .streaming_mac::<AnyMac>(&$provider)
            .streaming_signer::<AnySignature>(&$provider)
            .streaming_verifier::<AnySignature>(&$provider);
        assert!(report.passed(), "{report}");
        assert_documented(&report, $column);
    };
}

/// Checks typed algorithms one by one, so that a lacking one fails too.
#[cfg(any(feature = "aws-lc-rs", feature = "ring"))]
macro_rules! typed {
    ($provider:expr; $($check:ident: $($algorithm:ty)*;)*) => {$($(
        let mut report = Report::new();
        assert!(report.$check::<$algorithm>(&$provider).passed(), "{}: {report}", stringify!($algorithm));
    )*)*};
}

fn assert_documented(report: &Report, column: &str) {
    let mut found = BTreeMap::<&str, Vec<&str>>::new();
    for finding in report.findings() {
        let operations = found.entry(finding.subject()).or_default();
        operations.extend((*finding.outcome() == Outcome::Passed).then_some(finding.operation()));
    }

    let page = std::fs::read_to_string("../docs/backends.md").unwrap();
    let table = page
        .lines()
        .skip_while(|line| !line.starts_with("| Algorithm |"));
    let mut rows = (table.take_while(|line| line.starts_with('|')))
        .map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
    let column = rows
        .next()
        .unwrap()
        .iter()
        .position(|name| *name == column)
        .unwrap();
    let mut documented = BTreeMap::new();
    for row in rows.skip(1) {
        let operations: Vec<_> = row[column]
            .split(", ")
            .filter(|word| *word != "no")
            .collect();
        documented.extend(
            row[1]
                .split(", ")
                .map(|subject| (subject, operations.clone())),
        );
    }

    for subject in found.keys().chain(documented.keys()) {
        assert_eq!(found.get(subject), documented.get(subject), "{subject}");
    }
}

#[test]
fn rustcrypto_conforms_and_has_what_the_manual_says() {
    backend!(RustCrypto, "`RustCrypto`");
}

#[cfg(feature = "ring")]
#[test]
fn ring_conforms_and_has_what_the_manual_says() {
    backend!(cose_crypto_ring::Ring, "`Ring`");
}

#[cfg(feature = "aws-lc-rs")]
#[test]
fn aws_lc_conforms_and_has_what_the_manual_says() {
    backend!(cose_crypto_ring::AwsLc, "`AwsLc`");
}

#[cfg(feature = "ring")]
#[test]
fn ring_over_rustcrypto_conforms_and_lacks_only_the_signing_of_hss_lms() {
    let mut report = Report::new();
    report.backend(&cose_core::Fallback(cose_crypto_ring::Ring, RustCrypto));
    assert!(report.passed(), "{report}");
    let lacking = report
        .findings()
        .iter()
        .filter(|finding| *finding.outcome() == Outcome::Lacking);
    let lacking: Vec<_> = lacking
        .map(|finding| (finding.subject(), finding.operation()))
        .collect();
    assert_eq!(lacking, [("HSS-LMS", "sign")]);
}

#[cfg(feature = "ring")]
#[test]
fn typed_algorithms_of_ring_conform() {
    typed! {
        cose_crypto_ring::Ring;
        verifier: Es256 Es384 Esp256 Esp384 EdDsa Ed25519 Ps256 Ps384 Ps512 Rs256 Rs384 Rs512;
        signer: Es256 Es384 Esp256 Esp384 EdDsa Ed25519 Ps256 Ps384 Ps512 Rs256 Rs384 Rs512;
        mac: Hmac256_64 Hmac256_256 Hmac384_384 Hmac512_512;
        aead: A128Gcm A256Gcm ChaCha20Poly1305;
        ephemeral_agreement: P256 P384 X25519;
        kdf: HkdfSha256 HkdfSha384 HkdfSha512;
        hash: Sha256 Sha256_64 Sha384 Sha512 Sha512_256;
    }
}

#[cfg(feature = "aws-lc-rs")]
#[test]
fn typed_algorithms_of_aws_lc_conform() {
    typed! {
        cose_crypto_ring::AwsLc;
        verifier: Es256 Es384 Es512 Esp512 Es256K Ed25519 Ps384 Rs512 MlDsa44 MlDsa65 MlDsa87;
        signer: Es256 Es384 Es512 Esp512 Es256K Ed25519 Ps384 Rs512 MlDsa44 MlDsa65 MlDsa87;
        mac: Hmac256_64 AesMac128_64 AesMac256_128;
        aead: A128Gcm A192Gcm AesCcm16_64_128 AesCcm64_128_256;
        cipher: A128Ctr A192Cbc;
        key_wrap: A128Kw A256Kw;
        key_decrypter: RsaOaepSha1 RsaOaepSha256 RsaOaepSha512;
        ephemeral_agreement: P256 P521;
        static_agreement: P384 X25519;
        kdf: HkdfSha256 HkdfAes128 HkdfAes256;
    }
}
