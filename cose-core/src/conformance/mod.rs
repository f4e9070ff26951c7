//! A test kit for providers: known answers, bad input, and the contracts of the traits.
//!
//! ```
//! use cose_core::alg::{A128Gcm, Hmac256_64};
//! use cose_core::conformance::Report;
//! use cose_crypto_rustcrypto::RustCrypto;
//!
//! let mut report = Report::new();
//! report.aead::<A128Gcm>(&RustCrypto).mac::<Hmac256_64>(&RustCrypto);
//! assert!(report.passed(), "{report}");
//! assert_eq!(report.to_string(), "A128GCM: encrypt\nHMAC 256/64: tag\n");
//! ```
//!
//! [`Report::backend`] checks every run-time family at once. A provider that says
//! [`Error::Unsupported`](crate::Error::Unsupported) on import lacks the algorithm, and that is no
//! fault. The kit needs a heap but not `std`, so it also runs on a device. Its keys and its
//! randomness are public: they are for this purpose alone.

mod agreement;
mod case;
mod check;
mod encryption;
mod hashing;
mod key_pairs;
mod signature;
mod wrapping;

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use self::case::Case;
use self::check::{Checked, Stop};
use crate::alg::{
    AeadAlgorithm, AgreementCurve, AnyAead, AnyCipher, AnyCurve, AnyHash, AnyKdf, AnyKeyTransport,
    AnyKeyWrap, AnyMac, AnySignature, CipherAlgorithm, HashAlgorithm, Identified, KdfAlgorithm,
    KeyTransportAlgorithm, KeyWrapAlgorithm, MacAlgorithm, Private, SignatureAlgorithm,
};
use crate::backend::Backend;
use crate::crypto::{
    Aead, Cipher, CryptoProvider, EphemeralAgreement, Hasher, Kdf, MacKey, Signer, StaticAgreement,
    StreamingMac, StreamingSigner, StreamingVerifier, Unwrap, Verifier, Wrap,
};

/// What the checks found. Each method runs those of one algorithm type, fixed or `Any…`.
///
/// It is displayed as a line for each thing that the provider has, and one for each fault.
#[derive(Clone, Debug, Default)]
pub struct Report {
    findings: Vec<Finding>,
}

/// How a provider did in one operation.
#[derive(Clone, Debug)]
pub struct Finding {
    subject: String,
    operation: &'static str,
    outcome: Outcome,
}

/// The result of a [`Finding`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The provider has it, and passed every check.
    Passed,
    /// The provider says that it does not have it.
    Lacking,
    /// The first check that failed, in words.
    Failed(String),
}

impl Finding {
    /// The algorithm or the kind of key, such as `ES256 on P-384`.
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// What was asked of it, such as `verify`.
    pub fn operation(&self) -> &str {
        self.operation
    }

    /// What came of it.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }
}

impl Report {
    /// A report of nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the provider has something, and no check failed.
    pub fn passed(&self) -> bool {
        let outcomes = || self.findings.iter().map(Finding::outcome);
        outcomes().any(|outcome| *outcome == Outcome::Passed)
            && !outcomes().any(|outcome| matches!(outcome, Outcome::Failed(_)))
    }

    /// One finding for each subject and operation, in the order of their first check.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Checks every run-time family, and key pairs. It leaves out streaming, which is optional.
    pub fn backend(&mut self, provider: &impl Backend) -> &mut Self {
        self.verifier::<AnySignature>(provider)
            .signer::<AnySignature>(provider)
            .mac::<AnyMac>(provider)
            .aead::<AnyAead>(provider)
            .cipher::<AnyCipher>(provider)
            .key_wrap::<AnyKeyWrap>(provider)
            .key_encrypter::<AnyKeyTransport>(provider)
            .key_decrypter::<AnyKeyTransport>(provider)
            .ephemeral_agreement::<AnyCurve>(provider)
            .static_agreement::<AnyCurve>(provider)
            .kdf::<AnyKdf>(provider)
            .hash::<AnyHash>(provider)
            .key_pairs(provider)
    }

    /// Checks the verification of signatures.
    pub fn verifier<A: SignatureAlgorithm>(
        &mut self,
        provider: &impl CryptoProvider<A, Key: Verifier>,
    ) -> &mut Self {
        self.each("verify", case::SIGNATURES, |alg, case| {
            signature::verifier(provider, alg, case)
        })
    }

    /// Checks signing, with the provider's own verifier as the judge.
    pub fn signer<A: SignatureAlgorithm>(
        &mut self,
        provider: &(impl CryptoProvider<Private<A>, Key: Signer> + CryptoProvider<A, Key: Verifier>),
    ) -> &mut Self {
        self.each("sign", case::SIGNATURES, |alg: A, case| {
            signature::signer(provider, alg, case)
        })
    }

    /// Checks the verification of a stream.
    pub fn streaming_verifier<A: SignatureAlgorithm>(
        &mut self,
        provider: &impl CryptoProvider<A, Key: StreamingVerifier>,
    ) -> &mut Self {
        self.each("stream", case::SIGNATURES, |alg, case| {
            signature::streaming_verifier(provider, alg, case)
        })
    }

    /// Checks the signing of a stream.
    pub fn streaming_signer<A: SignatureAlgorithm>(
        &mut self,
        provider: &(
             impl CryptoProvider<Private<A>, Key: StreamingSigner> + CryptoProvider<A, Key: Verifier>
         ),
    ) -> &mut Self {
        self.each("stream", case::SIGNATURES, |alg: A, case| {
            signature::streaming_signer(provider, alg, case)
        })
    }

    /// Checks a MAC.
    pub fn mac<A: MacAlgorithm>(
        &mut self,
        provider: &impl CryptoProvider<A, Key: MacKey>,
    ) -> &mut Self {
        self.each("tag", &[case::MAC], |alg, case| {
            hashing::mac(provider, alg, case)
        })
    }

    /// Checks the MAC of a stream.
    pub fn streaming_mac<A: MacAlgorithm>(
        &mut self,
        provider: &impl CryptoProvider<A, Key: StreamingMac>,
    ) -> &mut Self {
        self.each("stream", &[case::MAC], |alg, case| {
            hashing::streaming_mac(provider, alg, case)
        })
    }

    /// Checks an AEAD.
    pub fn aead<A: AeadAlgorithm>(
        &mut self,
        provider: &impl CryptoProvider<A, Key: Aead>,
    ) -> &mut Self {
        self.each("encrypt", &[case::AEAD], |alg, case| {
            encryption::aead(provider, alg, case)
        })
    }

    /// Checks AES-CTR or AES-CBC.
    pub fn cipher<A: CipherAlgorithm>(
        &mut self,
        provider: &impl CryptoProvider<A, Key: Cipher>,
    ) -> &mut Self {
        self.each("encrypt", &[case::CIPHER], |alg, case| {
            encryption::cipher(provider, alg, case)
        })
    }

    /// Checks AES key wrap.
    pub fn key_wrap<A: KeyWrapAlgorithm>(
        &mut self,
        provider: &impl CryptoProvider<A, Key: Wrap + Unwrap>,
    ) -> &mut Self {
        self.each("wrap", &[case::KEY_WRAP], |alg, case| {
            wrapping::key_wrap(provider, alg, case)
        })
    }

    /// Checks RSA-OAEP with a public key. Only [`key_decrypter`](Self::key_decrypter) can tell
    /// whether the ciphertext is right.
    pub fn key_encrypter<A: KeyTransportAlgorithm>(
        &mut self,
        provider: &impl CryptoProvider<A, Key: Wrap>,
    ) -> &mut Self {
        self.each("encrypt", &[case::RSA], |alg, case| {
            wrapping::encrypter(provider, alg, case)
        })
    }

    /// Checks RSA-OAEP with a private key, also on what the provider encrypts.
    pub fn key_decrypter<A: KeyTransportAlgorithm>(
        &mut self,
        provider: &(impl CryptoProvider<Private<A>, Key: Unwrap> + CryptoProvider<A, Key: Wrap>),
    ) -> &mut Self {
        self.each("decrypt", &[case::RSA], |alg: A, case| {
            wrapping::decrypter(provider, alg, case)
        })
    }

    /// Checks ECDH with a key that is used once.
    pub fn ephemeral_agreement<C: AgreementCurve>(
        &mut self,
        provider: &impl CryptoProvider<C, Key: EphemeralAgreement>,
    ) -> &mut Self {
        self.each_curve("ephemeral", |curve, case| {
            agreement::ephemeral(provider, curve, case)
        })
    }

    /// Checks ECDH with a private key that is given.
    pub fn static_agreement<C: AgreementCurve>(
        &mut self,
        provider: &impl CryptoProvider<Private<C>, Key: StaticAgreement>,
    ) -> &mut Self {
        self.each_curve("static", |curve: C, case| {
            agreement::fixed(provider, curve, case)
        })
    }

    /// Checks an HKDF.
    pub fn kdf<A: KdfAlgorithm>(
        &mut self,
        provider: &impl CryptoProvider<A, Key: Kdf>,
    ) -> &mut Self {
        for case in case::all(&[case::KDF]) {
            if let Ok(alg) = A::from_id(case.alg()) {
                let subject = alloc::format!("HKDF with {}", case.alg());
                self.record(subject, "derive", &case, hashing::kdf(provider, alg, &case));
            }
        }
        self
    }

    /// Checks a hash function.
    pub fn hash<A: HashAlgorithm>(
        &mut self,
        provider: &impl CryptoProvider<A, Key: Hasher>,
    ) -> &mut Self {
        self.each("hash", &[case::HASH], |alg, case| {
            hashing::hash(provider, alg, case)
        })
    }

    /// Checks the generation and the completion of key pairs, by using them.
    pub fn key_pairs(&mut self, provider: &impl Backend) -> &mut Self {
        for (kind, case) in key_pairs::kinds() {
            let subject = || alloc::format!("{} keys", key_pairs::name(kind));
            self.record(
                subject(),
                "generate",
                &case,
                key_pairs::generate(provider, kind, &case),
            );
            if let Some(checked) = key_pairs::complete(provider, &case) {
                self.record(subject(), "complete", &case, checked);
            }
        }
        self
    }

    fn each<A: Identified>(
        &mut self,
        operation: &'static str,
        files: &[&'static str],
        check: impl Fn(A, &Case) -> Checked,
    ) -> &mut Self {
        for case in case::all(files) {
            if let Ok(alg) = A::from_id(case.alg()) {
                self.record(case.subject(), operation, &case, check(alg, &case));
            }
        }
        self
    }

    fn each_curve<C: AgreementCurve>(
        &mut self,
        operation: &'static str,
        check: impl Fn(C, &Case) -> Checked,
    ) -> &mut Self {
        for case in case::all(&[case::ECDH]) {
            if let Some(curve) = case.curve().and_then(|curve| C::from_curve(curve).ok()) {
                let subject = alloc::format!("ECDH on {}", curve.curve());
                self.record(subject, operation, &case, check(curve, &case));
            }
        }
        self
    }

    /// A failure outweighs a pass, and a pass a lack.
    fn record(&mut self, subject: String, operation: &'static str, case: &Case, checked: Checked) {
        let outcome = match checked {
            Ok(()) => Outcome::Passed,
            Err(Stop::Lacking) => Outcome::Lacking,
            Err(Stop::Failed(why)) => Outcome::Failed(alloc::format!(
                "{why} (the case is from {})",
                case.text("source")
            )),
        };
        let mut findings = self.findings.iter_mut();
        match findings.find(|earlier| earlier.subject == subject && earlier.operation == operation)
        {
            None => self.findings.push(Finding {
                subject,
                operation,
                outcome,
            }),
            Some(Finding {
                outcome: Outcome::Failed(_),
                ..
            }) => {}
            Some(_) if outcome == Outcome::Lacking => {}
            Some(earlier) => earlier.outcome = outcome,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Finding {
            subject,
            operation,
            outcome,
        } in &self.findings
        {
            match outcome {
                Outcome::Passed => writeln!(f, "{subject}: {operation}")?,
                Outcome::Lacking => {}
                Outcome::Failed(why) => writeln!(f, "{subject}: {operation} FAILED: {why}")?,
            }
        }
        Ok(())
    }
}
