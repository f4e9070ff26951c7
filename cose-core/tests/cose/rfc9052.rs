//! RFC 9052 Appendices B and C, received and, where they fix the randomness, sent.

use cose_core::alg::{AesCcm16_64_128, AesMac256_64, Es256};
use cose_core::cbor::{Item, Label, Param};
use cose_core::*;
use hex_literal::hex;

use crate::printed::*;
use crate::support::*;

/// C.4.2 prints two more bytes, which its ciphertext was not made with.
const BASE_IV: [u8; 8] = hex!("89f52f65a1c58093");
const LIGHTING: KdfInputs = KdfInputs::new()
    .party_u_identity(b"lighting-client")
    .party_v_identity(b"lighting-server")
    .supp_pub_other(b"Encryption Example 02");

/// The examples do not sort their maps, and we do.
fn assert_same_but_for_map_order(ours: &[u8], printed: &[u8]) {
    fn sorted(item: Item) -> String {
        if let Some(pairs) = item.as_pairs() {
            let mut pairs: Vec<_> = pairs.map(|(k, v)| format!("{k}: {}", sorted(v))).collect();
            pairs.sort();
            format!("{{{}}}", pairs.join(", "))
        } else if let Some(items) = item.as_array() {
            format!("[{}]", items.map(sorted).collect::<Vec<_>>().join(", "))
        } else if let Some((tag, inner)) = item.as_tagged() {
            format!("{tag}({})", sorted(inner))
        } else {
            item.to_string()
        }
    }
    assert_eq!(
        sorted(Item::decode(ours).unwrap()),
        sorted(Item::decode(printed).unwrap())
    );
}

#[test]
fn signed_and_maced_examples_verify() {
    let examples = [
        RFC9052_C_1_1,
        RFC9052_C_1_2,
        RFC9052_C_1_3,
        RFC9052_C_2_1,
        RFC9052_C_5_1,
        RFC9052_C_5_3,
        RFC9052_C_5_4,
    ];
    for bytes in examples {
        let message = Message::decode(bytes)
            .unwrap()
            .understand(&[Label::Text("reserved")]);
        assert_eq!(
            message.verify_with(&Crypto, &rfc_keys()).unwrap().payload(),
            CONTENT
        );
    }
    let message = Mac0::decode(RFC9052_C_6_1).unwrap();
    assert_eq!(
        message
            .verify_with(&Crypto, &rfc_keys())
            .unwrap()
            .key_index(),
        3
    );
}

#[test]
fn each_recipient_of_c_5_4_opens_it_alone() {
    for kid in [BILBO, KEK] {
        let verified = Mac::decode(RFC9052_C_5_4)
            .unwrap()
            .verify_with(&Crypto, &rfc_key(kid));
        assert_eq!(verified.unwrap().payload(), CONTENT);
    }
}

#[test]
fn encrypted_examples_decrypt() {
    let senders = KeySet::decode(RFC9052_C_7_1).unwrap();
    let aad = hex!("0011bbcc22dd44ee55ff660077");
    let messages = [
        Message::decode(RFC9052_B).unwrap(),
        Message::decode(RFC9052_C_3_1).unwrap(),
        Message::decode(RFC9052_C_3_2)
            .unwrap()
            .kdf_inputs(&LIGHTING),
        Message::decode(RFC9052_C_3_3)
            .unwrap()
            .sender_keys(&senders)
            .external_aad(&aad),
        Message::decode(RFC9052_C_4_1).unwrap(),
    ];
    for message in messages {
        let mut exact = [0; CONTENT.len()];
        assert_eq!(
            message
                .decrypt_with(&Crypto, &rfc_keys(), &mut exact)
                .unwrap()
                .payload(),
            CONTENT
        );
    }
    let message = Mac::decode(RFC9052_C_5_2).unwrap().sender_keys(&senders);
    assert_eq!(
        message.verify_with(&Crypto, &rfc_keys()).unwrap().payload(),
        CONTENT
    );
}

#[test]
fn partial_iv_is_completed_by_the_base_iv() {
    let key = rfc_key("our-secret2").with_base_iv(&BASE_IV);
    let key = Crypto.aead::<AesCcm16_64_128>(&key).unwrap();
    let message = Encrypt0::decode(RFC9052_C_4_2).unwrap();
    assert_eq!(
        message.decrypt(&key, Vec::new()).unwrap().payload(),
        CONTENT
    );

    let mut counter = NonceCounter::starting_at(0x61a7);
    let ours = Encrypt0::builder()
        .counter(&mut counter)
        .encrypt(&key, CONTENT, Vec::new());
    assert_eq!(ours.unwrap(), RFC9052_C_4_2);
    assert_eq!(counter.upcoming(), 0x61a8);
}

#[test]
fn signatures_are_the_printed_ones() {
    let key = rfc_key("11");
    assert_eq!(
        Sign1::builder()
            .sign_with(&Crypto, &key, CONTENT, Vec::new())
            .unwrap(),
        RFC9052_C_2_1
    );
    assert_eq!(
        Sign::builder()
            .sign_with(&Crypto, &[key], CONTENT, Vec::new())
            .unwrap(),
        RFC9052_C_1_1
    );

    let signer = Crypto.signer::<Es256>(&key).unwrap();
    let ours = Sign::builder().sign(&[Signature::by(&signer).kid(b"11")], CONTENT, Vec::new());
    assert_eq!(ours.unwrap(), RFC9052_C_1_1);
}

#[test]
fn tags_are_the_printed_ones() {
    let secret = rfc_key("our-secret");
    let key = Crypto.mac::<AesMac256_64>(&secret).unwrap();
    assert_eq!(
        Mac0::builder().mac(&key, CONTENT, Vec::new()).unwrap(),
        RFC9052_C_6_1
    );

    let direct = secret.with_alg(Alg::AES_MAC_256_64);
    let ours = Mac::builder().mac_with(&Crypto, &[Recipient::to(&direct)], CONTENT, Vec::new());
    assert_eq!(ours.unwrap(), RFC9052_C_5_1);

    let printed = Mac::decode(RFC9052_C_5_2)
        .unwrap()
        .recipients()
        .next()
        .unwrap();
    let nonce = [Param::new(
        label::PARTY_U_NONCE,
        printed.headers().get(label::PARTY_U_NONCE).unwrap(),
    )];
    let (receiver, sender) = (rfc_key(MERIADOC).public().unwrap(), rfc_key(PEREGRIN));
    let to = Recipient::to(&receiver)
        .alg(Alg::ECDH_SS_HKDF_256)
        .sender(&sender)
        .unprotected(&nonce);
    let ours = Mac::builder()
        .mac_with(&Crypto, &[to], CONTENT, Vec::new())
        .unwrap();
    assert_same_but_for_map_order(&ours, RFC9052_C_5_2);
}

#[test]
fn wrapped_key_is_the_printed_one() {
    let kek = rfc_key(KEK);
    let message = Mac::decode(RFC9052_C_5_3).unwrap();
    let unwrapper = Crypto.key_wrap::<alg::A256Kw>(&kek).unwrap();
    let content_key = message
        .recipients()
        .next()
        .unwrap()
        .unwrap_key(&unwrapper)
        .unwrap();
    for to in [
        Recipient::to(&kek),
        Recipient::wrapped_by(&unwrapper).kid(KEK.as_bytes()),
    ] {
        let mut rng = scripted(content_key.expose());
        let builder = Mac::builder().alg(Alg::AES_MAC_128_64).rng(&mut rng);
        assert_eq!(
            builder
                .mac_with(&Crypto, &[to], CONTENT, Vec::new())
                .unwrap(),
            RFC9052_C_5_3
        );
    }
}

#[test]
fn ciphertexts_are_the_printed_ones() {
    let mut rng = scripted(&hex!("89f52f65a1c580933b5261a78c"));
    let key = rfc_key("our-secret2").without_kid();
    let builder = Encrypt0::builder()
        .alg(Alg::AES_CCM_16_64_128)
        .rng(&mut rng);
    assert_eq!(
        builder
            .encrypt_with(&Crypto, &key, CONTENT, Vec::new())
            .unwrap(),
        RFC9052_C_4_1
    );

    let (secret, salt) = (
        rfc_key("our-secret"),
        [Param::new(label::SALT, b"aabbccddeeffgghh")],
    );
    let to = Recipient::to(&secret)
        .alg(Alg::DIRECT_HKDF_SHA_256)
        .unprotected(&salt)
        .kdf_inputs(&LIGHTING);
    let builder = Encrypt::builder()
        .alg(Alg::AES_CCM_16_64_128)
        .iv(&hex!("89f52f65a1c580933b5261a76c"));
    let ours = builder
        .encrypt_with(&Crypto, &[to], CONTENT, Vec::new())
        .unwrap();
    assert_same_but_for_map_order(&ours, RFC9052_C_3_2);
}

#[test]
fn untagged_message_is_told_by_its_shape() {
    let examples = [
        RFC9052_C_1_1,
        RFC9052_C_2_1,
        RFC9052_C_3_1,
        RFC9052_C_4_1,
        RFC9052_C_5_1,
        RFC9052_C_6_1,
    ];
    for (bytes, &expected) in examples.into_iter().zip(MessageType::ALL) {
        let (tag, untagged) = Item::decode(bytes).unwrap().as_tagged().unwrap();
        assert_eq!(MessageType::from_tag(tag), Some(expected));
        assert_eq!(
            Message::decode(untagged.encoded()).unwrap().message_type(),
            expected
        );
    }
    assert_error!(
        Message::decode(&hex!("8440a04040")),
        Error::Usage(error::Usage::AmbiguousType)
    );
}

#[test]
fn media_types_are_those_of_table_2() {
    let sign1 = Some(MessageType::Sign1);
    assert_eq!(
        MessageType::from_media_type("Application/COSE;cose-type=cose-sign1"),
        sign1
    );
    assert_eq!(MessageType::from_content_format(18), sign1);
    assert_eq!(
        MessageType::Mac.media_type(),
        r#"application/cose; cose-type="cose-mac""#
    );
    assert_eq!(MessageType::from_media_type("application/cose"), None);
}
