use cose_core::alg::*;
use cose_core::cbor::Param;
use cose_core::error::*;
use cose_core::*;
use hex_literal::hex;

use crate::printed::*;
use crate::support::*;

fn encrypt(to: &[RecipientBuilder]) -> Result<Vec<u8>, Error> {
    Encrypt::builder().encrypt_with(&Crypto, to, CONTENT, Vec::new())
}

fn decrypt(bytes: &[u8], keys: &(impl Keys + ?Sized)) -> Result<Vec<u8>, Error> {
    Ok(Encrypt::decode(bytes)?
        .decrypt_with(&Crypto, keys, Vec::new())?
        .into_payload())
}

fn first_recipient(bytes: &[u8]) -> Headers<'_> {
    *Encrypt::decode(bytes)
        .unwrap()
        .recipients()
        .next()
        .unwrap()
        .headers()
}

fn of_family(family: Family) -> impl Iterator<Item = Alg> {
    Alg::ALL
        .iter()
        .copied()
        .filter(move |alg| alg.family() == Some(family))
}

#[test]
fn every_symmetric_recipient_opens_with_its_key_only() {
    for alg in [Family::Direct, Family::KeyWrap]
        .into_iter()
        .flat_map(of_family)
    {
        let key = generate(alg);
        let bytes = encrypt(&[Recipient::to(&key)]).unwrap();
        assert_eq!(first_recipient(&bytes).alg(), Some(alg));
        assert_eq!(decrypt(&bytes, &key).unwrap(), CONTENT, "{alg}");
        assert_error!(decrypt(&bytes, &generate(alg)), Error::Verification);
    }
}

#[test]
fn every_ecdh_recipient_opens_on_every_curve() {
    for alg in of_family(Family::KeyAgreement) {
        for curve in [Curve::P256, Curve::P384, Curve::P521, Curve::X25519] {
            let (key, sender) = (generate_on(alg, curve), generate_on(alg, curve));
            let public = key.as_key().public().unwrap();
            let mut to = Recipient::to(&public);
            if alg.to_string().contains("SS") {
                to = to.sender(&sender);
            }
            let to = if curve == Curve::P384 {
                to.compress_points()
            } else {
                to
            };
            let bytes = Mac::builder()
                .mac_with(&Crypto, &[to], CONTENT, Vec::new())
                .unwrap();
            let message = Mac::decode(&bytes).unwrap();
            assert_eq!(
                message.verify_with(&Crypto, &key).unwrap().payload(),
                CONTENT,
                "{alg} {curve}"
            );
            assert_error!(message.verify_with(&Crypto, &sender), Error::Verification);
        }
    }
}

#[test]
fn salt_or_nonce_is_drawn_where_the_key_would_otherwise_repeat() {
    let sender = generate(Alg::ECDH_SS_HKDF_256);
    let cases = [
        (Alg::DIRECT_HKDF_SHA_256, label::SALT),
        (Alg::DIRECT_HKDF_AES_128, label::PARTY_U_NONCE),
        (Alg::ECDH_SS_HKDF_256, label::SALT),
    ];
    for (alg, label) in cases {
        let key = generate(alg);
        let [one, two] = [(); 2].map(|()| encrypt(&[Recipient::to(&key).sender(&sender)]).unwrap());
        assert_ne!(
            first_recipient(&one).get(label).unwrap(),
            first_recipient(&two).get(label).unwrap()
        );
    }
}

#[test]
fn trusted_senders_shut_out_every_other() {
    let (receiver, sender) = (rfc_key(MERIADOC), rfc_key(PEREGRIN));
    let (trusted, stranger) = (sender.public().unwrap(), rfc_key("11").without_kid());
    let open = |bytes: &[u8]| {
        let message = Encrypt::decode(bytes)?.sender_keys(&trusted);
        message
            .decrypt_with(&Crypto, &receiver, Vec::new())
            .map(drop)
    };
    let genuine = encrypt(&[Recipient::to(&receiver).sender(&sender)]).unwrap();
    assert_eq!(open(&genuine), Ok(()));
    assert_error!(
        decrypt(&genuine, &receiver),
        Error::Refused(Refused::NoSenderKey)
    );

    let with_own_key_inside = encrypt(&[Recipient::to(&receiver).sender(&stranger)]).unwrap();
    assert_eq!(decrypt(&with_own_key_inside, &receiver).unwrap(), CONTENT);
    assert_error!(open(&with_own_key_inside), Error::Verification);
    let anonymous = encrypt(&[Recipient::to(&receiver)]).unwrap();
    assert_error!(open(&anonymous), Error::Refused(Refused::AnonymousSender));
}

#[test]
fn sender_key_may_live_elsewhere() {
    let (receiver, sender) = (rfc_key(MERIADOC), rfc_key(PEREGRIN));
    let (element, public) = (
        Crypto.agreement::<P256>(&sender).unwrap(),
        sender.public().unwrap(),
    );
    let bytes = encrypt(&[Recipient::to(&receiver).sender_elsewhere(&element, &public)]).unwrap();
    let message = Encrypt::decode(&bytes).unwrap().sender_keys(&public);
    assert_eq!(
        message
            .decrypt_with(&Crypto, &receiver, Vec::new())
            .unwrap()
            .payload(),
        CONTENT
    );
}

#[test]
fn known_identity_overrides_the_claimed_one() {
    let (key, claim) = (
        generate(Alg::DIRECT_HKDF_SHA_256),
        [Param::new(label::PARTY_U_IDENTITY, b"lamp")],
    );
    let bytes = encrypt(&[Recipient::to(&key).unprotected(&claim)]).unwrap();
    let open = |identity: &[u8]| {
        let inputs = KdfInputs::new().party_u_identity(identity);
        Encrypt::decode(&bytes)?
            .kdf_inputs(&inputs)
            .decrypt_with(&Crypto, &key, Vec::new())
            .map(drop)
    };
    assert_eq!(
        (open(b"lamp"), open(b"door")),
        (Ok(()), Err(Error::Verification))
    );
}

#[test]
fn nested_and_aead_recipients_open() {
    let (inner, aead) = (
        generate(Alg::ECDH_ES_HKDF_256),
        generate(Alg::CHACHA20_POLY1305),
    );
    let (innermost, deep) = ([Recipient::to(&inner)], [Recipient::to(&aead)]);
    let middle = [Recipient::nested(&deep).alg(Alg::A128GCM)];
    let bytes = encrypt(&[Recipient::nested(&innermost), Recipient::nested(&middle)]).unwrap();
    for key in [&inner, &aead] {
        assert_eq!(decrypt(&bytes, key).unwrap(), CONTENT);
    }
}

#[test]
fn aead_recipient_is_bound_to_its_context() {
    let key = Key::symmetric(&[1; 16]);
    let to = [Recipient::to(&key).alg(Alg::A128GCM)];
    let bytes = Mac::builder()
        .mac_with(&Crypto, &to, CONTENT, Vec::new())
        .unwrap();
    let recipient = Mac::decode(&bytes).unwrap().recipients().next().unwrap();
    let mut wrapped = recipient.ciphertext().to_vec();
    let (text, tag) = wrapped.split_at_mut(32);
    let aad = b"\x83\x6dMac_Recipient\x43\xa1\x01\x01\x40";
    let aead = Crypto.aead::<A128Gcm>(&key).unwrap();
    crypto::Aead::open(&aead, recipient.headers().iv().unwrap(), aad, text, tag).unwrap();
    assert!(
        Mac::decode(&bytes)
            .unwrap()
            .verify(&Crypto.mac::<Hmac256_256>(text).unwrap())
            .is_ok()
    );
}

#[test]
fn keys_that_share_a_kid_are_all_tried() {
    let secrets = [[1; 16], [2; 16], [3; 16]];
    let keys = secrets
        .each_ref()
        .map(|secret| Key::symmetric(secret).with_kid(b"same"));
    let bytes = encrypt(&[Recipient::to(&keys[2])]).unwrap();
    let opened = Encrypt::decode(&bytes)
        .unwrap()
        .decrypt_with(&Crypto, &keys, Vec::new());
    assert_eq!(opened.unwrap().key_index(), 2);

    let renamed = keys.map(|key| key.with_kid(b"other"));
    assert_error!(decrypt(&bytes, &renamed), Error::Refused(Refused::NoKey));
    assert_eq!(decrypt(&bytes, &renamed[2]).unwrap(), CONTENT);
}

#[test]
fn recipient_with_an_unknown_algorithm_is_passed_over() {
    let bytes = replaced(RFC9052_C_5_4, &hex!("44a101381c"), &hex!("45a1013903e7"));
    assert!(
        Mac::decode(&bytes)
            .unwrap()
            .verify_with(&Crypto, &rfc_keys())
            .is_ok()
    );
}

#[test]
fn direct_recipient_must_be_alone() {
    let (direct, wrap) = (generate(Alg::DIRECT), generate(Alg::A128KW));
    assert_error!(
        encrypt(&[Recipient::to(&wrap), Recipient::to(&direct)]),
        Error::Usage(_)
    );
    assert_error!(encrypt(&[]), Error::Usage(_));
    let mixed = [
        &replaced(RFC9052_C_5_1, &hex!("818340"), &hex!("828340"))[..],
        &hex!("8340a1012240"),
    ]
    .concat();
    assert_error!(
        Mac::decode(&mixed)
            .unwrap()
            .verify_with(&Crypto, &rfc_keys()),
        Error::Malformed(_)
    );
}

#[test]
fn recipient_that_breaks_its_class_rules_is_refused() {
    let with_ciphertext = [&RFC9052_C_5_1[..RFC9052_C_5_1.len() - 1], &hex!("4100")].concat();
    let protected_direct = replaced(RFC9052_C_5_1, &hex!("818340"), &hex!("818343a10300"));
    let protected_wrap = replaced(RFC9052_C_5_3, &hex!("818340"), &hex!("818343a10300"));
    for bytes in [with_ciphertext, protected_direct, protected_wrap] {
        assert_error!(
            Mac::decode(&bytes)
                .unwrap()
                .verify_with(&Crypto, &rfc_keys()),
            Error::Malformed(_)
        );
    }
}

#[test]
fn invalid_ephemeral_point_is_refused() {
    let key = generate(Alg::ECDH_ES_HKDF_256);
    let mut bytes = encrypt(&[Recipient::to(&key)]).unwrap();
    let last_of_y = bytes.len() - 2;
    bytes[last_of_y] ^= 1;
    assert_error!(decrypt(&bytes, &key), Error::Malformed(Malformed::Key(_)));

    let key = generate_on(Alg::ECDH_ES_HKDF_256, Curve::X25519);
    let mut bytes = encrypt(&[Recipient::to(&key)]).unwrap();
    let end = bytes.len() - 1;
    bytes[end - 32..end].fill(0);
    assert_error!(decrypt(&bytes, &key), Error::Malformed(Malformed::Key(_)));
}

#[test]
fn unprotected_content_algorithm_needs_a_pin() {
    let (key, alg) = (
        generate(Alg::A128KW),
        [Param::new(label::ALG, Alg::A256GCM)],
    );
    let bytes = Encrypt::builder().unprotected(&alg).encrypt_with(
        &Crypto,
        &[Recipient::to(&key)],
        b"",
        Vec::new(),
    );
    let bytes = bytes.unwrap();
    assert_error!(
        decrypt(&bytes, &key),
        Error::Refused(Refused::UnpinnedAlgorithm)
    );
    let pinned = Encrypt::decode(&bytes).unwrap().pin(Alg::A256GCM);
    assert!(pinned.decrypt_with(&Crypto, &key, Vec::new()).is_ok());
}

#[test]
fn firmware_is_encrypted_with_cbc_for_a_recipient() {
    let key = generate(Alg::ECDH_ES_A128KW);
    let bytes = Encrypt::builder().encrypt_unauthenticated_with(
        &Crypto,
        A128Cbc,
        &[Recipient::to(&key)],
        CONTENT,
        Vec::new(),
    );
    let bytes = bytes.unwrap();
    let message = Encrypt::decode(&bytes).unwrap();
    assert_eq!(
        message
            .decrypt_unauthenticated_with(&Crypto, A128Cbc, &key, Vec::new())
            .unwrap(),
        CONTENT
    );
    let other = message.decrypt_unauthenticated_with(&Crypto, A128Ctr, &key, Vec::new());
    assert_error!(other, Error::Refused(Refused::AlgorithmMismatch(..)));
    assert_error!(
        decrypt(&bytes, &key),
        Error::Refused(Refused::UnpinnedAlgorithm)
    );
}

#[test]
fn direct_recipient_takes_only_a_symmetric_key() {
    let key = generate(Alg::ECDH_ES_A128KW);
    let bytes = encrypt(&[Recipient::to(&key)]).unwrap();
    let nested = [
        &replaced(&bytes, &hex!("818344"), &hex!("818444"))[..],
        &hex!("818340a1012540"),
    ]
    .concat();
    assert_error!(
        decrypt(&nested, &key),
        Error::Refused(Refused::KeyUnfit(Alg::DIRECT))
    );
}

#[test]
fn steps_honour_the_trusted_senders_too() {
    let (trusted, own) = (
        rfc_key(PEREGRIN),
        Crypto.agreement::<P256>(&rfc_key(MERIADOC)).unwrap(),
    );
    let recipient = Encrypt::decode(RFC9052_C_3_1)
        .unwrap()
        .sender_keys(&trusted)
        .recipients()
        .next()
        .unwrap();
    let agreed = recipient.agree::<HkdfSha256>(&Crypto, &own, None, Alg::A128GCM);
    assert_error!(agreed, Error::Refused(Refused::AnonymousSender));
}

#[test]
fn sender_keys_draw_on_the_same_trials() {
    let [key, sender, stranger] = [(); 3].map(|()| generate_on(Alg::ECDH_SS_A128KW, Curve::X25519));
    let bytes = encrypt(&[Recipient::to(&key).sender(&sender); 20]).unwrap();
    let strangers = [stranger.as_key(); 20];
    let opened = Encrypt::decode(&bytes)
        .unwrap()
        .sender_keys(&strangers)
        .decrypt_with(&Crypto, &key, Vec::new());
    assert_eq!(opened.unwrap_err(), Limit::Trials.into());
}
