//! Our HSS/LMS verification, on what `hbs-lms` signs. The conformance kit has the RFC's examples.

use cose_core::alg::HssLms;
use cose_core::crypto::Verifier;
use cose_core::{Alg, Error, KeyMaterial, Provider, RemoteKey, Sign1};
use cose_crypto_rustcrypto::RustCrypto;
use hbs_lms::LmotsAlgorithm::{self, LmotsW1, LmotsW2, LmotsW4, LmotsW8};
use hbs_lms::signature::SignerMut;
use hbs_lms::{HssParameter, LmsAlgorithm, Seed, Sha256_256, SigningKey};

/// A tree of 32 leaves for each level, and the public key.
fn key_pair(levels: &[LmotsAlgorithm]) -> (SigningKey<Sha256_256>, Vec<u8>) {
    let tree = |&level| HssParameter::new(level, LmsAlgorithm::LmsH5);
    let trees: Vec<_> = levels.iter().map(tree).collect();
    let (private, public) = hbs_lms::keygen(&trees, &Seed::default(), None).unwrap();
    (private, public.as_slice().to_vec())
}

fn verify(public: &[u8], message: &[u8], signature: &[u8]) -> Result<(), Error> {
    let key = RustCrypto.verifier::<HssLms>(&KeyMaterial::HssLms(public))?;
    key.verify(&message.chunks(7).collect::<Vec<_>>(), signature)
}

#[test]
fn every_width_and_several_levels_verify() {
    let three = [LmotsW2, LmotsW4, LmotsW1];
    for levels in [&[LmotsW1][..], &[LmotsW2], &[LmotsW4], &[LmotsW8], &three] {
        let (mut private, public) = key_pair(levels);
        for message in [&[][..], &[7; 300]] {
            let signature = private.try_sign(message).unwrap();
            assert_eq!(verify(&public, message, signature.as_ref()), Ok(()));
            assert_eq!(
                verify(&public, b"other", signature.as_ref()),
                Err(Error::Verification)
            );
        }
    }
}

#[test]
fn every_leaf_verifies() {
    let (mut private, public) = key_pair(&[LmotsW2]);
    for leaf in 0..32 {
        let signature = private.try_sign(&[leaf]).unwrap();
        assert_eq!(signature.as_ref()[7], leaf);
        assert_eq!(verify(&public, &[leaf], signature.as_ref()), Ok(()));
    }
}

#[test]
fn a_change_to_any_word_or_to_the_length_is_refused() {
    let (mut private, public) = key_pair(&[LmotsW2, LmotsW2]);
    let signature = private.try_sign(b"hi").unwrap().as_ref().to_vec();
    let changes = |bytes: &[u8]| {
        let mut all = vec![[bytes, &[0]].concat()];
        for at in (3..bytes.len()).step_by(4) {
            all.extend([bytes[..at].to_vec(), bytes.to_vec()]);
            all.last_mut().unwrap()[at] ^= 1;
        }
        all
    };
    for changed in changes(&signature) {
        assert_eq!(verify(&public, b"hi", &changed), Err(Error::Verification));
    }
    for changed in changes(&public) {
        assert!(verify(&changed, b"hi", &signature).is_err());
    }
}

#[test]
fn a_long_message_is_verified_without_the_heap() {
    let (mut private, public) = key_pair(&[LmotsW2]);
    let (remote, long) = (RemoteKey::new(Alg::HSS_LMS).unwrap(), [7; 10_000]);
    let unsigned = Sign1::builder().external_aad(&long).prepare(remote, &long);
    let signature = private.try_sign(&unsigned.to_be_signed(Vec::new()).unwrap());
    let bytes = unsigned
        .attach(signature.unwrap().as_ref(), Vec::new())
        .unwrap();

    let allocations = allocation_counter::measure(|| {
        let key = cose_core::Key::new(KeyMaterial::HssLms(&public));
        let message = Sign1::decode(&bytes).unwrap().external_aad(&long);
        assert_eq!(
            message.verify_with(&RustCrypto, &key).unwrap().payload(),
            long
        );
    });
    assert_eq!(allocations.count_total, 0);
}
