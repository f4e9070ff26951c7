//! Other implementations of `aead` and `digest`, and the kit's verdict on wrong ones.

use ccm::consts::{U8, U13};
use cose_core::alg::{A256Gcm, AesCcm16_64_128, Hmac256_256, Sha256, Sha384, Sha512, Sha512_256};
use cose_core::conformance::{Outcome, Report};
use cose_core::crypto::{CryptoKey, MacKey};
use cose_core::{Alg, Backend, CryptoProvider, Error};
use cose_crypto_rustcrypto::{WithAead, WithDigest};

type Digest256 = WithDigest<Sha256, sha2::Sha256>;

fn report(provider: &impl Backend) -> String {
    Report::new().backend(provider).to_string()
}

#[test]
fn plugged_in_aead_is_a_backend_with_that_algorithm_alone() {
    let provider = WithAead::<AesCcm16_64_128, ccm::Ccm<aes::Aes128, U8, U13>>::new();
    assert_eq!(report(&provider), "AES-CCM-16-64-128: encrypt\n");
}

#[test]
fn plugged_in_digest_gives_its_hash_hmac_and_hkdf() {
    let lines = |bits| {
        format!("HMAC {bits}/{bits}: tag\nHKDF with HMAC {bits}/{bits}: derive\nSHA-{bits}: hash\n")
    };
    assert_eq!(
        report(&WithDigest::<Sha384, sha2::Sha384>::new()),
        lines(384)
    );
    assert_eq!(
        report(&WithDigest::<Sha512, sha2::Sha512>::new()),
        lines(512)
    );
    assert_eq!(
        report(&WithDigest::<Sha512_256, sha2::Sha512_256>::new()),
        "SHA-512/256: hash\n"
    );
    assert_eq!(
        report(&Digest256::new()),
        "HMAC 256/256: tag\nHMAC 256/64: tag\nHKDF with HMAC 256/256: derive\nSHA-256: hash\nSHA-256/64: hash\n"
    );
}

#[cfg(feature = "p256")]
#[test]
fn plugged_in_digest_hashes_for_ecdsa() {
    use cose_core::alg::Es256;
    let mut report = Report::new();
    report
        .verifier::<Es256>(&Digest256::new())
        .signer::<Es256>(&Digest256::new());
    assert_eq!(
        report.to_string(),
        "ES256 on P-256: verify\nES256 on P-256: sign\n"
    );
}

#[test]
fn kit_catches_another_cipher_of_the_same_sizes() {
    let mut report = Report::new();
    report.backend(&WithAead::<A256Gcm, chacha20poly1305::ChaCha20Poly1305>::new());
    assert!(!report.passed());
    assert!(
        report
            .to_string()
            .starts_with("A256GCM: encrypt FAILED: the ciphertext or the tag")
    );
}

/// Takes the start of a tag for the whole.
struct Lenient(<Digest256 as CryptoProvider<Hmac256_256>>::Key);

struct LenientProvider;

impl CryptoProvider<Hmac256_256> for LenientProvider {
    type Key = Lenient;

    fn import(&self, alg: Hmac256_256, key: &[u8]) -> Result<Lenient, Error> {
        Digest256::new().import(alg, key).map(Lenient)
    }
}

impl CryptoKey for Lenient {
    fn alg(&self) -> Alg {
        self.0.alg()
    }
}

impl MacKey for Lenient {
    fn tag(&self, message: &[&[u8]], tag: &mut [u8]) -> Result<(), Error> {
        self.0.tag(message, tag)
    }

    fn verify_tag(&self, message: &[&[u8]], tag: &[u8]) -> Result<(), Error> {
        let mut right = [0; 32];
        self.tag(message, &mut right)?;
        right
            .starts_with(tag)
            .then_some(())
            .ok_or(Error::Verification)
    }
}

#[test]
fn kit_catches_a_mac_that_takes_a_short_tag() {
    let mut report = Report::new();
    let [finding] = report.mac::<Hmac256_256>(&LenientProvider).findings() else {
        panic!("one algorithm was checked");
    };
    assert!(
        matches!(finding.outcome(), Outcome::Failed(why) if why.starts_with("a changed tag was accepted"))
    );
}

#[test]
fn report_of_nothing_has_not_passed() {
    assert!(!Report::new().passed());
}
