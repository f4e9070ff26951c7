//! COSE objects inside a caller's own structures.

use cose_core::cbor::{Encode, Item};
use cose_core::*;
use serde::{Deserialize, Serialize};

use crate::printed::*;
use crate::support::*;

#[derive(Serialize, Deserialize)]
struct Bundle<M, K> {
    message: M,
    key: K,
}

#[test]
fn message_and_key_are_embedded_as_items() {
    let bundle = Bundle {
        message: Sign1::decode(RFC9052_C_2_1).unwrap(),
        key: rfc_key("11").public().unwrap(),
    };
    let bytes = Serialized::new(&bundle).unwrap();
    let key = bundle.key.encode(Vec::new()).unwrap();
    assert_eq!(
        *bytes,
        [b"\xa2\x67message", RFC9052_C_2_1, b"\x63key", &key].concat()
    );

    let read: Bundle<MessageBuf, KeyBuf> = ciborium::from_reader(&*bytes).unwrap();
    assert_eq!(
        read.message
            .decode()
            .unwrap()
            .verify_with(&Crypto, &read.key)
            .unwrap()
            .payload(),
        CONTENT
    );
}

#[test]
fn duplicate_label_is_not_lost_on_the_way_through_serde() {
    let twice = hex_literal::hex!("a30104204101204102");
    assert!(ciborium::from_reader::<KeyBuf, _>(&twice[..]).is_err());
}

#[test]
fn payload_of_another_type_is_refused_without_being_quoted() {
    let error = Item::decode(b"\x66secret")
        .unwrap()
        .deserialize::<u8>()
        .unwrap_err();
    assert!(matches!(error, Error::Malformed(_)) && !error.to_string().contains("secret"));

    let key = Key::symmetric(&[1; 32]);
    let bytes = Mac0::builder()
        .mac_with(&Crypto, &key, &[1, 2], Vec::new())
        .unwrap();
    let verified = Mac0::decode(&bytes)
        .unwrap()
        .verify_with(&Crypto, &key)
        .unwrap();
    assert_error!(
        verified.deserialize::<u8>(),
        Error::Malformed(error::Malformed::TrailingBytes(1))
    );
}
