//! Our AES-CCM against the `ccm` crate.

use aes::{Aes128, Aes256};
use ccm::consts::{U7, U8, U13, U16};
use ccm::{AeadInOut, Ccm, KeyInit};
use cose_core::alg::{AesCcm16_64_128, AnyAead, Identified};
use cose_core::crypto::Aead;
use cose_core::{Alg, CryptoProvider, Error};
use cose_crypto_rustcrypto::RustCrypto;

fn bytes(len: usize, seed: u8) -> Vec<u8> {
    let sequence = (0..251).cycle().map(|n: u8| n.wrapping_mul(37) ^ seed);
    sequence.take(len).collect()
}

fn agrees<T: AeadInOut + KeyInit>(alg: Alg, lengths: &[(usize, usize)]) {
    let key = bytes(alg.key_len().unwrap(), 1);
    let nonce = bytes(alg.nonce_len().unwrap(), 2);
    let ours = RustCrypto
        .import(AnyAead::from_id(alg).unwrap(), &key)
        .unwrap();
    let theirs = T::new_from_slice(&key).unwrap();
    for &(aad_len, text_len) in lengths {
        let (aad, plaintext) = (bytes(aad_len, 3), bytes(text_len, 4));
        let mut expected = plaintext.clone();
        let expected_tag = theirs
            .encrypt_inout_detached(
                nonce[..].try_into().unwrap(),
                &aad,
                (&mut expected[..]).into(),
            )
            .unwrap();

        let (mut text, mut tag) = (plaintext.clone(), vec![0; ours.tag_len()]);
        ours.seal(&nonce, &aad, &mut text, &mut tag).unwrap();
        assert!(
            text == expected && tag == expected_tag[..],
            "{alg}: {aad_len}, {text_len}"
        );
        ours.open(&nonce, &aad, &mut text, &tag).unwrap();
        assert!(text == plaintext, "{alg}: {aad_len}, {text_len}");
    }
}

fn every_parameter_set_agrees(lengths: &[(usize, usize)]) {
    agrees::<Ccm<Aes128, U8, U13>>(Alg::AES_CCM_16_64_128, lengths);
    agrees::<Ccm<Aes256, U8, U13>>(Alg::AES_CCM_16_64_256, lengths);
    agrees::<Ccm<Aes128, U8, U7>>(Alg::AES_CCM_64_64_128, lengths);
    agrees::<Ccm<Aes256, U8, U7>>(Alg::AES_CCM_64_64_256, lengths);
    agrees::<Ccm<Aes128, U16, U13>>(Alg::AES_CCM_16_128_128, lengths);
    agrees::<Ccm<Aes256, U16, U13>>(Alg::AES_CCM_16_128_256, lengths);
    agrees::<Ccm<Aes128, U16, U7>>(Alg::AES_CCM_64_128_128, lengths);
    agrees::<Ccm<Aes256, U16, U7>>(Alg::AES_CCM_64_128_256, lengths);
}

#[test]
fn every_pair_of_lengths_up_to_three_blocks_agrees() {
    let pairs = (0..=48).flat_map(|aad| (0..=48).map(move |text| (aad, text)));
    every_parameter_set_agrees(&pairs.collect::<Vec<_>>());
}

#[test]
fn every_length_up_to_a_datagram_agrees() {
    let lengths: Vec<_> = (0..=1280).map(|len| (1280 - len, len)).collect();
    agrees::<Ccm<Aes128, U8, U13>>(Alg::AES_CCM_16_64_128, &lengths);
}

#[test]
fn lengths_where_an_encoding_changes_agree() {
    every_parameter_set_agrees(&[(0xfeff, 4095), (0xff00, 4097), (0x1_0000, 0xffff)]);
    agrees::<Ccm<Aes128, U8, U7>>(Alg::AES_CCM_64_64_128, &[(1, 0x1_0000), (0, 0x10_0011)]);
}

#[test]
fn text_past_the_length_field_is_refused() {
    let key = RustCrypto.import(AesCcm16_64_128, &[1; 16]).unwrap();
    let mut text = vec![7; 0x1_0000];
    let sealed = key.seal(&[0; 13], b"", &mut text, &mut [0; 8]);
    assert!(matches!(sealed, Err(Error::Usage(_))));
    assert!(text.iter().all(|byte| *byte == 7));
    assert_eq!(
        key.open(&[0; 13], b"", &mut text, &[0; 8]),
        Err(Error::Verification)
    );
}

#[test]
fn keys_are_no_larger_than_their_bytes_and_a_tag() {
    assert_eq!(
        size_of::<<RustCrypto as CryptoProvider<AesCcm16_64_128>>::Key>(),
        16
    );
    assert!(size_of::<<RustCrypto as CryptoProvider<AnyAead>>::Key>() <= 36);
}
