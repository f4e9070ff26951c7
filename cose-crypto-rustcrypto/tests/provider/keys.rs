//! Determinism, limits and the heap.

use cose_core::alg::{
    AgreementCurve, AnyCurve, AnySignature, Es256, Identified, MlDsa44, Private, Ps256,
};
use cose_core::crypto::{EphemeralAgreement, KeyKind, KeyPairs, Signer, StaticAgreement, Verifier};
use cose_core::error::Usage;
use cose_core::{
    AkpKey, Alg, CryptoProvider, Curve, CurveKey, Error, KeyMaterial, Limit, RsaKey, SystemRng,
};
use cose_crypto_rustcrypto::RustCrypto;
use hex_literal::hex;

fn no_source(_: &mut [u8]) -> Result<(), Error> {
    Err(Usage::NoRandomness.into())
}

#[test]
fn ecdsa_gives_the_signature_of_rfc_6979() {
    let d = hex!("c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721");
    let key = KeyMaterial::Curve(CurveKey::from_private(Curve::P256, &d));
    let mut signature = [0; 64];
    let signer = RustCrypto.import(Private(Es256), &key).unwrap();
    signer
        .sign(&[b"sample"], &mut no_source, &mut signature)
        .unwrap();
    let expected = hex!(
        "efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716"
        "f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8"
    );
    assert_eq!(signature, expected);
}

#[test]
fn ml_dsa_is_hedged_with_a_source_and_deterministic_without() {
    let key = KeyMaterial::Akp(AkpKey::new(Alg::ML_DSA_44, &[]).with_private(&[1; 32]));
    let signer = RustCrypto.import(Private(MlDsa44), &key).unwrap();
    let sign = |rng: &mut dyn cose_core::Rng| {
        let mut signature = [0; 2420];
        signer.sign(&[b"sample"], rng, &mut signature).unwrap();
        signature
    };
    assert_ne!(sign(&mut SystemRng), sign(&mut SystemRng));
    assert_eq!(sign(&mut no_source), sign(&mut no_source));
}

#[test]
fn stuck_source_of_randomness_is_an_error() {
    let mut zeros = |_: &mut [u8]| Ok(());
    let made = RustCrypto.generate(KeyKind::Curve(Curve::P256), &mut zeros, &mut |_| Ok(()));
    assert!(matches!(made, Err(Error::Provider(_))));
}

#[test]
fn rsa_takes_moduli_up_to_the_limit() {
    let import = |bits: usize| {
        let n = vec![0xff; bits / 8];
        RustCrypto.import(Ps256, &KeyMaterial::Rsa(RsaKey::new(&n, &[1, 0, 1])))
    };
    let largest = import(Limit::RsaBits.max()).unwrap();
    assert_eq!(largest.verify(&[], &[1; 2048]), Err(Error::Verification));
    assert_eq!(
        import(Limit::RsaBits.max() + 8).unwrap_err(),
        Limit::RsaBits.into()
    );
}

#[test]
fn public_key_operations_leave_the_heap_alone() {
    let curves = Curve::ALL.iter().map(|curve| KeyKind::Curve(*curve));
    let mut used = 0;
    let allocations = allocation_counter::measure(|| {
        for kind in curves.chain([KeyKind::Akp(Alg::ML_DSA_87)]) {
            let made = RustCrypto.generate(kind, &mut SystemRng, &mut |pair| {
                used += sign_and_agree(&pair)?;
                Ok(())
            });
            assert!(matches!(made, Ok(()) | Err(Error::Unsupported(_))));
        }
    });
    assert_eq!(allocations.count_total, 0);
    assert!(used >= 20, "{used}");
}

fn sign_and_agree(pair: &KeyMaterial<'_>) -> Result<usize, Error> {
    let (message, mut room, mut used) = ([&[7; 1000][..], &[8; 1000]], [0; 4627], 0);
    for alg in Alg::ALL
        .iter()
        .filter_map(|alg| AnySignature::from_id(*alg).ok())
    {
        if let Ok(signer) = RustCrypto.import(Private(alg), pair) {
            let signature = &mut room[..signer.signature_len()];
            signer.sign(&message, &mut SystemRng, signature)?;
            RustCrypto.import(alg, pair)?.verify(&message, signature)?;
            used += 1;
        }
    }
    if let KeyMaterial::Curve(key) = pair
        && let Ok(curve) = AnyCurve::from_curve(key.curve())
    {
        let (point, secret) = RustCrypto
            .import(curve, key)?
            .agree_ephemeral(&mut SystemRng)?;
        assert_eq!(
            RustCrypto.import(Private(curve), key)?.agree(&point)?,
            secret
        );
        used += 1;
    }
    Ok(used)
}
