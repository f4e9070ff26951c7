//! Nonces, buffers and detached ciphertexts.

use cose_core::alg::*;
use cose_core::error::*;
use cose_core::*;
use hex_literal::hex;

use crate::printed::*;
use crate::support::*;

#[test]
fn seven_byte_nonce_is_never_drawn_at_random() {
    let key = Crypto.aead::<AesCcm64_64_128>(&[1; 16]).unwrap();
    assert_error!(
        Encrypt0::builder().encrypt(&key, b"", Vec::new()),
        Error::Usage(Usage::NonceRequired(_))
    );

    let mut counter = NonceCounter::starting_at((1 << 56) - 1);
    let bytes = Encrypt0::builder()
        .counter(&mut counter)
        .encrypt(&key, b"", Vec::new())
        .unwrap();
    assert_eq!(
        Encrypt0::decode(&bytes).unwrap().headers().iv().unwrap(),
        [0xff; 7]
    );
    let spent = Encrypt0::builder()
        .counter(&mut counter)
        .encrypt(&key, b"", Vec::new());
    assert_error!(spent, Error::Usage(Usage::CounterExhausted));
}

#[test]
fn random_nonces_differ() {
    let key = Crypto.aead::<A128Gcm>(&[1; 16]).unwrap();
    let [one, two] = [(); 2].map(|()| Encrypt0::builder().encrypt(&key, b"", Vec::new()).unwrap());
    assert_ne!(
        Encrypt0::decode(&one).unwrap().headers().iv(),
        Encrypt0::decode(&two).unwrap().headers().iv()
    );
}

#[test]
fn failing_randomness_gives_no_message() {
    let (key, mut rng, mut out) = (
        Crypto.aead::<A128Gcm>(&[1; 16]).unwrap(),
        scripted(&[]),
        [7; 64],
    );
    assert_error!(
        Encrypt0::builder()
            .rng(&mut rng)
            .encrypt(&key, CONTENT, &mut out),
        Error::Provider(_)
    );
    assert!(!out.windows(4).any(|window| window == b"This"));
}

#[test]
fn short_buffer_says_the_size_and_uses_nothing_up() {
    let key = Crypto
        .aead::<AesCcm16_64_128>(&rfc_key("our-secret2").with_base_iv(&[1; 13]))
        .unwrap();
    let (mut counter, mut short) = (NonceCounter::starting_at(0x61a7), [7; 40]);
    let refused = Encrypt0::builder()
        .counter(&mut counter)
        .encrypt(&key, CONTENT, &mut short);
    assert_eq!(
        refused.unwrap_err(),
        Usage::BufferTooSmall(RFC9052_C_4_2.len()).into()
    );
    assert_eq!((counter.upcoming(), short), (0x61a7, [7; 40]));

    let (public, mut rng) = (rfc_key(MERIADOC), scripted(&[]));
    let to = [Recipient::to(&public)
        .alg(Alg::ECDH_ES_HKDF_256)
        .compress_points()];
    let refused = Encrypt::builder()
        .alg(Alg::A128GCM)
        .rng(&mut rng)
        .encrypt_with(&Crypto, &to, CONTENT, &mut short);
    assert_eq!(
        refused.unwrap_err(),
        Usage::BufferTooSmall(RFC9052_C_3_1.len()).into()
    );

    let refused = Encrypt0::decode(RFC9052_C_4_1)
        .unwrap()
        .decrypt(&key, &mut short[..19]);
    assert_eq!(refused.unwrap_err(), Usage::BufferTooSmall(20).into());
}

#[test]
fn wrong_or_missing_iv_is_refused() {
    let key = Crypto
        .aead::<AesCcm16_64_128>(&rfc_key("our-secret2"))
        .unwrap();
    for builder in [
        Encrypt0::builder().iv(&[0; 12]),
        Encrypt0::builder().partial_iv(&[1]),
    ] {
        assert_error!(builder.encrypt(&key, b"", Vec::new()), Error::Usage(_));
    }
    assert_error!(
        Encrypt0::decode(RFC9052_C_4_2)
            .unwrap()
            .decrypt(&key, Vec::new()),
        Error::Malformed(_)
    );
    let both = replaced(
        RFC9052_C_4_2,
        &hex!("a1064261a7"),
        &hex!("a2054100064261a7"),
    );
    assert_error!(Encrypt0::decode(&both), Error::Malformed(_));
}

#[test]
fn decrypts_in_place() {
    let key = Crypto
        .aead::<AesCcm16_64_128>(&rfc_key("our-secret2"))
        .unwrap();
    let mut message = RFC9052_C_4_1.to_vec();
    assert_eq!(
        Encrypt0::decrypt_in_place(&mut message, &key, b"", &mut [])
            .unwrap()
            .payload(),
        CONTENT
    );

    let mut message = RFC9052_C_4_1.to_vec();
    assert_error!(
        Encrypt0::decrypt_in_place(&mut message, &key, b"other", &mut []),
        Error::Verification
    );
    assert!(!message.windows(4).any(|window| window == b"This"));
}

#[test]
fn detached_ciphertext_decrypts() {
    let key = Crypto
        .aead::<AesCcm16_64_128>(&rfc_key("our-secret2"))
        .unwrap();
    let whole = Encrypt0::decode(RFC9052_C_4_1).unwrap();
    let (headers, mut ciphertext) = (
        whole.detach(Vec::new()).unwrap(),
        whole.unverified_content().unwrap().to_vec(),
    );
    let message = Encrypt0::decode(&headers).unwrap();
    assert_error!(
        message.decrypt(&key, Vec::new()),
        Error::Usage(Usage::MissingContent)
    );
    assert_eq!(
        message
            .with_detached(&ciphertext)
            .unwrap()
            .decrypt(&key, Vec::new())
            .unwrap()
            .payload(),
        CONTENT
    );
    assert_eq!(
        message
            .decrypt_detached_in_place(&key, &mut ciphertext, &mut [])
            .unwrap()
            .payload(),
        CONTENT
    );
}

#[test]
fn external_data_of_every_size_is_authenticated() {
    let key = Crypto.aead::<A128Gcm>(&[1; 16]).unwrap();
    for len in (1..300).chain([70_000]) {
        let aad = vec![9; len];
        let mut bytes = Encrypt0::builder()
            .external_aad(&aad)
            .encrypt(&key, CONTENT, Vec::new())
            .unwrap();
        let message = Encrypt0::decode(&bytes).unwrap();
        assert_eq!(
            message
                .external_aad(&aad)
                .decrypt(&key, Vec::new())
                .unwrap()
                .payload(),
            CONTENT
        );
        assert_error!(
            message.external_aad(&aad[1..]).decrypt(&key, Vec::new()),
            Error::Verification
        );
        assert_eq!(
            Encrypt0::decrypt_in_place(&mut bytes, &key, &aad, &mut [])
                .unwrap()
                .payload(),
            CONTENT
        );
    }
}

/// NIST SP 800-38A F.2.1 and F.5.1, first block.
#[test]
fn ctr_and_cbc_give_the_nist_blocks() {
    let (secret, block) = (
        hex!("2b7e151628aed2a6abf7158809cf4f3c"),
        hex!("6bc1bee22e409f96e93d7e117393172a"),
    );
    let ctr = Crypto.unauthenticated_cipher::<A128Ctr>(&secret).unwrap();
    let builder = Encrypt0::builder().iv(&hex!("f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff"));
    let bytes = builder
        .encrypt_unauthenticated(&ctr, &block, Vec::new())
        .unwrap();
    assert!(bytes.ends_with(&hex!("50 874d6191b620e3261bef6864990db6ce")));

    let cbc = Crypto.unauthenticated_cipher::<A128Cbc>(&secret).unwrap();
    let builder = Encrypt0::builder().iv(&hex!("000102030405060708090a0b0c0d0e0f"));
    let mut bytes = builder
        .encrypt_unauthenticated(&cbc, &block, Vec::new())
        .unwrap();
    let ciphertext = bytes.len() - 32;
    assert_eq!(
        bytes[ciphertext..][..16],
        hex!("7649abac8119b246cee98e9b12e9197d")
    );
    assert_eq!(
        Encrypt0::decode(&bytes)
            .unwrap()
            .decrypt_unauthenticated(&cbc, Vec::new())
            .unwrap(),
        block
    );

    // This changes the first byte of the padding.
    bytes[ciphertext] ^= 1;
    assert_error!(
        Encrypt0::decode(&bytes)
            .unwrap()
            .decrypt_unauthenticated(&cbc, Vec::new()),
        Error::Verification
    );
}

#[test]
fn ctr_takes_no_iv_that_counts() {
    let key = Key::symmetric(&[1; 16]).with_base_iv(&[0; 16]);
    let (key, mut counter) = (
        Crypto.unauthenticated_cipher::<A128Ctr>(&key).unwrap(),
        NonceCounter::starting_at(0),
    );
    for builder in [
        Encrypt0::builder().partial_iv(&[1]),
        Encrypt0::builder().counter(&mut counter),
    ] {
        assert_error!(
            builder.encrypt_unauthenticated(&key, CONTENT, Vec::new()),
            Error::Usage(_)
        );
    }
}

/// RFC 9053 §4.1.1, and §4.3.1 for the algorithm that has no such bound.
#[test]
fn gcm_counter_ends_after_two_to_the_32_messages() {
    for alg in [
        Alg::A128GCM,
        Alg::A192GCM,
        Alg::A256GCM,
        Alg::CHACHA20_POLY1305,
    ] {
        let (key, mut counter) = (generate(alg), NonceCounter::starting_at((1 << 32) - 1));
        let mut send = || {
            let builder = Encrypt0::builder().counter(&mut counter);
            builder
                .encrypt_with(&Crypto, &key, CONTENT, Vec::new())
                .err()
        };
        let refusal = (alg != Alg::CHACHA20_POLY1305).then_some(Usage::CounterExhausted.into());
        assert_eq!([send(), send()], [None, refusal], "{alg}");
    }
}
