//! The examples of draft-ietf-cose-msg-10.

use cose_core::cbor::{Label, Param};
use cose_core::error::*;
use cose_core::*;
use serde_json::Value;

use crate::printed::{CONTENT, RFC9052_C_2_1};
use crate::support::*;

fn examples() -> Value {
    serde_json::from_str(include_str!("data/draft-10.json")).unwrap()
}

fn bytes(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap_or_default()).unwrap()
}

fn example(name: &str) -> Vec<u8> {
    bytes(
        &examples()["messages"]
            .as_array()
            .unwrap()
            .iter()
            .find(|case| case["name"] == name)
            .unwrap()["hex"],
    )
}

#[test]
fn all_17_examples_open_with_the_drafts_key_sets() {
    let examples = examples();
    let (public, private) = (
        bytes(&examples["public_key_set_hex"]),
        bytes(&examples["private_key_set_hex"]),
    );
    let (public, private) = (
        KeySet::decode(&public).unwrap(),
        KeySet::decode(&private).unwrap(),
    );
    assert_eq!((public.iter().count(), private.iter().count()), (4, 7));
    let cases = examples["messages"].as_array().unwrap();
    assert_eq!(cases.len(), 17);
    let mut countersigned = 0;
    for case in cases {
        let [encoded, aad, base_iv] =
            ["hex", "external_aad_hex", "base_iv_hex"].map(|name| bytes(&case[name]));
        let keys: Vec<_> = private
            .iter()
            .map(|key| key.with_base_iv(&base_iv))
            .collect();
        let mut inputs = KdfInputs::new();
        if let [Some(u), Some(v), Some(other)] =
            ["party_u_identity", "party_v_identity", "supp_pub_other"]
                .map(|name| case[name].as_str())
        {
            inputs = inputs
                .party_u_identity(u.as_bytes())
                .party_v_identity(v.as_bytes())
                .supp_pub_other(other.as_bytes());
        }
        let message = Message::decode_draft10(&encoded, None).unwrap();
        let mut message = message
            .external_aad(&aad)
            .kdf_inputs(&inputs)
            .understand(&[Label::Text("reserved")]);
        if case["name"] == "C.3.4" || case["name"] == "C.5.2" {
            message = message.sender_keys(&public);
        }
        let content = match message {
            Message::Encrypt(_) | Message::Encrypt0(_) => message
                .decrypt_with(&Crypto, &keys, Vec::new())
                .map(Verified::into_payload),
            _ => message
                .verify_with(&Crypto, &keys)
                .map(|verified| verified.payload().to_vec()),
        };
        assert_eq!(content.as_deref(), Ok(CONTENT), "{}", case["name"]);
        for found in message.layer().countersignatures() {
            // The draft's two countersignatures are not over the structure of its §4.5.
            assert_error!(
                found.unwrap().verify_with(&Crypto, &public),
                Error::Verification
            );
            countersigned += 1;
        }
    }
    assert_eq!(countersigned, 2);
}

#[test]
fn nothing_falls_back_from_one_format_to_the_other() {
    let old = example("C.4.1");
    assert_error!(
        Message::decode(&old),
        Error::Unsupported(Unsupported::Draft10Tag(993))
    );
    assert_error!(Sign1::decode_draft10(RFC9052_C_2_1), Error::Malformed(_));
    let untagged =
        Encrypt0::decode(&old[3..])
            .unwrap()
            .decrypt_with(&Crypto, &rfc_keys(), Vec::new());
    assert_error!(untagged, Error::Verification);
}

#[test]
fn symmetric_examples_are_made_byte_for_byte() {
    let key = rfc_key("our-secret").with_alg(Alg::AES_MAC_256_64);
    let mac0 = Mac0::builder()
        .draft10()
        .mac_with(&Crypto, &key.without_kid(), CONTENT, Vec::new());
    assert_eq!(mac0.unwrap(), example("C.6.1"));
    let mac =
        Mac::builder()
            .draft10()
            .mac_with(&Crypto, &[Recipient::to(&key)], CONTENT, Vec::new());
    assert_eq!(mac.unwrap(), example("C.5.1"));

    let (printed, key) = (example("C.4.1"), rfc_key("our-secret2").without_kid());
    let iv = Encrypt0::decode_draft10(&printed)
        .unwrap()
        .headers()
        .iv()
        .unwrap();
    let builder = Encrypt0::builder()
        .draft10()
        .alg(Alg::AES_CCM_16_64_128)
        .iv(iv);
    assert_eq!(
        builder
            .encrypt_with(&Crypto, &key, CONTENT, Vec::new())
            .unwrap(),
        printed
    );

    let (printed, key) = (example("C.3.2"), rfc_key("our-secret"));
    let printed = Encrypt::decode_draft10(&printed).unwrap();
    let inputs = KdfInputs::new()
        .party_u_identity(b"lighting-client")
        .party_v_identity(b"lighting-server");
    let salt = [Param::new(label::SALT, b"aabbccddeeffgghh")];
    let to = Recipient::to(&key)
        .alg(Alg::DIRECT_HKDF_SHA_256)
        .unprotected(&salt);
    let to = [to.kdf_inputs(&inputs.supp_pub_other(b"Encryption Example 02"))];
    let builder = Encrypt::builder()
        .draft10()
        .alg(Alg::AES_CCM_16_64_128)
        .iv(printed.headers().iv().unwrap());
    let ours = builder
        .encrypt_with(&Crypto, &to, CONTENT, Vec::new())
        .unwrap();
    assert_eq!(
        Encrypt::decode_draft10(&ours).unwrap().unverified_content(),
        printed.unverified_content()
    );
}

#[test]
fn signed_messages_have_the_drafts_tags_sizes_and_operation_time() {
    let key = rfc_key("11");
    let sign1 = Sign1::builder()
        .draft10()
        .sign_with(&Crypto, &key, CONTENT, Vec::new())
        .unwrap();
    let sign = Sign::builder()
        .draft10()
        .sign_with(&Crypto, &[key], CONTENT, Vec::new())
        .unwrap();
    for (ours, printed) in [(sign1, example("C.2.1")), (sign, example("C.1.1"))] {
        assert_eq!(ours[..ours.len() - 64], printed[..printed.len() - 64]);
        assert!(
            Message::decode_draft10(&ours, None)
                .unwrap()
                .verify_with(&Crypto, &key)
                .is_ok()
        );
    }

    let time = [Param::new(label::OPERATION_TIME, 1_458_000_000)];
    let builder = Sign1::builder()
        .draft10()
        .protected(&time)
        .critical(&[label::OPERATION_TIME]);
    let bytes = builder
        .sign_with(&Crypto, &key, CONTENT, Vec::new())
        .unwrap();
    let verified = Sign1::decode_draft10(&bytes)
        .unwrap()
        .verify_with(&Crypto, &key)
        .unwrap();
    assert_eq!(verified.headers().operation_time(), Some(1_458_000_000));
}
