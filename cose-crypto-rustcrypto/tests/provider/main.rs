//! What is particular to this provider.

#[cfg(feature = "aes-ccm")]
mod aes_ccm;
#[cfg(feature = "hss-lms")]
mod hss_lms;
#[cfg(feature = "default")]
mod keys;
mod plug_in;
#[cfg(feature = "default")]
mod typed;

#[test]
fn whatever_the_features_give_conforms() {
    use cose_core::conformance::{Outcome, Report};

    let mut report = Report::new();
    let findings = report
        .backend(&cose_crypto_rustcrypto::RustCrypto)
        .findings();
    let failed = findings
        .iter()
        .any(|finding| matches!(finding.outcome(), Outcome::Failed(_)));
    assert!(!failed, "{report}");
}
