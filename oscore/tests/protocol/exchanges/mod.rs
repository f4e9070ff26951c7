//! 100 exchanges that aiocoap made, over all 12 AEADs and the three HKDFs.

pub(crate) mod check;

fn all_pass(provider: &impl oscore::KeyProvider) {
    let lines = include_str!("../../data/aiocoap-exchanges.jsonl").lines();
    let outcomes: Vec<_> = lines.map(|line| check::exchange(line, provider)).collect();
    let failures: Vec<_> = outcomes
        .iter()
        .filter_map(|outcome| outcome.as_ref().err())
        .collect();
    assert!(
        outcomes.len() == 100 && failures.is_empty(),
        "{failures:#?}"
    );
}

#[test]
fn aiocoaps_exchanges_pass_on_rustcrypto() {
    all_pass(&cose_crypto_rustcrypto::RustCrypto);
}

#[cfg(feature = "ring")]
#[test]
fn aiocoaps_exchanges_pass_on_ring() {
    all_pass(&cose_core::Fallback(
        cose_crypto_ring::Ring,
        cose_crypto_rustcrypto::RustCrypto,
    ));
}

#[cfg(feature = "aws-lc-rs")]
#[test]
fn aiocoaps_exchanges_pass_on_aws_lc() {
    all_pass(&cose_core::Fallback(
        cose_crypto_ring::AwsLc,
        cose_crypto_rustcrypto::RustCrypto,
    ));
}
