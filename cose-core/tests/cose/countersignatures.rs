use cose_core::alg::*;
use cose_core::cbor::Item;
use cose_core::crypto::Signer;
use cose_core::error::*;
use cose_core::*;
use hex_literal::hex;

use crate::printed::*;
use crate::support::*;

/// RFC 8032 §7.1, test 1, which signs three of the examples.
fn ed25519() -> Key<'static> {
    let d = &hex!("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60");
    let x = &hex!("d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a");
    let key = CurveKey::from_point(Curve::ED25519, x)
        .unwrap()
        .with_private(d);
    Key::new(KeyMaterial::Curve(key)).with_kid(b"11")
}

fn only<'a>(layer: &Layer<'a>) -> Signature<'a> {
    let found: Vec<_> = layer.countersignatures().collect();
    assert_eq!(found.len(), 1);
    found[0].unwrap()
}

/// The example as it was before it was countersigned.
fn stripped(example: &[u8]) -> Vec<u8> {
    let unprotected = Message::decode(example).unwrap().headers().unprotected();
    let (map, value) = (
        unprotected.as_item().encoded(),
        unprotected.get(11).unwrap().encoded(),
    );
    let mut smaller = replaced(map, &[&[11], value].concat(), &[]);
    smaller[0] -= 1;
    replaced(example, map, &smaller)
}

#[test]
fn examples_of_rfc_9338_verify() {
    let keys = [rfc_key("11"), rfc_key(BILBO), ed25519()];
    for bytes in [
        RFC9338_A_1_1,
        RFC9338_A_2_1,
        RFC9338_A_3_1,
        RFC9338_A_4_1,
        RFC9338_A_5_1,
        RFC9338_A_6_1,
    ] {
        let countersignature = only(Message::decode(bytes).unwrap().layer());
        assert_eq!(countersignature.kind(), SignatureKind::Countersignature);
        assert!(countersignature.verify_with(&Crypto, &keys).is_ok());
    }
}

#[test]
fn countersigning_gives_the_examples_of_rfc_9338() {
    let cases = [
        (RFC9338_A_1_1, rfc_key("11")),
        (RFC9338_A_4_1, ed25519()),
        (RFC9338_A_5_1, ed25519()),
        (RFC9338_A_6_1, ed25519()),
    ];
    for (example, key) in cases {
        let (before, signer) = (
            stripped(example),
            Crypto.signer::<AnySignature>(&key).unwrap(),
        );
        let ours = Message::decode(&before)
            .unwrap()
            .layer()
            .countersign(Signature::by(&signer).kid(b"11"), Vec::new());
        assert_eq!(ours.unwrap(), example);
    }
}

#[test]
fn version_2_covers_the_targets_tag_and_version_1_does_not() {
    let mut retagged = RFC9338_A_6_1.to_vec();
    *retagged.last_mut().unwrap() ^= 1;
    let verified = only(Mac0::decode(&retagged).unwrap().layer()).verify_with(&Crypto, &ed25519());
    assert_error!(verified, Error::Verification);

    // RFC 8152 §4.5, and the form of the abbreviated one that has an empty `sign_protected`.
    let cases: [(&[u8], &[u8], _); 3] = [
        (
            b"\x85\x70CounterSignature\x43\xa1\x01\x0f\x43\xa1\x01\x27\x40\x54",
            &hex!("a1078343a10127a05840"),
            SignatureKind::CountersignatureV1,
        ),
        (
            b"\x84\x71CounterSignature0\x43\xa1\x01\x0f\x40\x54",
            &hex!("a1095840"),
            SignatureKind::Countersignature0V1,
        ),
        (
            b"\x85\x71CounterSignature0\x43\xa1\x01\x0f\x40\x40\x54",
            &hex!("a1095840"),
            SignatureKind::Countersignature0V1,
        ),
    ];
    let key = ed25519().with_alg(Alg::EDDSA);
    for (structure, header, kind) in cases {
        let mut signature = [0; 64];
        let signer = Crypto.signer::<EdDsa>(&key).unwrap();
        signer
            .sign(&[structure, CONTENT], &mut SystemRng, &mut signature)
            .unwrap();
        let bytes = replaced(RFC9052_C_6_1, &[0xa0], &[header, &signature].concat());
        let found = only(Mac0::decode(&bytes).unwrap().layer());
        assert_eq!(found.kind(), kind);
        assert_eq!(found.verify_with(&Crypto, &key).unwrap().payload(), CONTENT);
    }
}

#[test]
fn every_kind_of_layer_takes_both_forms() {
    type Pick = for<'a> fn(Message<'a>) -> Layer<'a>;
    let body: Pick = |message| *message.layer();
    let inner: Pick = |message| match message {
        Message::Sign(sign) => *sign.signatures().last().unwrap().layer(),
        Message::Mac(mac) => *mac.recipients().last().unwrap().layer(),
        Message::Encrypt(encrypt) => *encrypt
            .recipients()
            .next()
            .unwrap()
            .recipients()
            .next()
            .unwrap()
            .layer(),
        _ => *only(message.layer()).layer(),
    };
    let bodies = [
        RFC9052_C_1_1,
        RFC9052_C_2_1,
        RFC9052_C_3_1,
        RFC9052_C_4_1,
        RFC9052_C_5_1,
        RFC9052_C_6_1,
    ];
    let inners = [RFC9052_C_1_2, RFC9052_C_5_4, RFC9052_B, RFC9338_A_2_1];
    let signer = Crypto.signer::<EdDsa>(&ed25519()).unwrap();
    let verifier = Crypto.verifier::<EdDsa>(&ed25519()).unwrap();

    for (original, pick) in bodies
        .map(|bytes| (bytes, body))
        .into_iter()
        .chain(inners.map(|bytes| (bytes, inner)))
    {
        let mut bytes = original.to_vec();
        for abbreviated in [false, true, false] {
            let (layer, by) = (
                pick(Message::decode(&bytes).unwrap()),
                Signature::by(&signer),
            );
            let added = if abbreviated {
                layer.countersign0(by, Vec::new())
            } else {
                layer.countersign(by, Vec::new())
            };
            bytes = added.unwrap();
        }
        let message = Message::decode(&bytes).unwrap();
        let verified = pick(message)
            .countersignatures()
            .filter(|found| found.unwrap().verify(&verifier).is_ok());
        assert_eq!(verified.count(), 3);
        assert_error!(
            pick(message).countersign0(Signature::by(&signer), Vec::new()),
            Error::Usage(_)
        );
        let opened = message
            .verify_with(&Crypto, &rfc_keys())
            .map(|verified| verified.payload().to_vec());
        let opened = opened.or_else(|_| {
            message
                .decrypt_with(&Crypto, &rfc_keys(), Vec::new())
                .map(Verified::into_payload)
        });
        assert_eq!(opened.unwrap(), CONTENT);
    }
}

#[test]
fn abbreviated_structure_is_that_of_section_3_3() {
    let remote = Signature::by_remote(RemoteKey::new(Alg::ED25519).unwrap());
    let signed = |bytes| {
        let layer = *Message::decode(bytes).unwrap().layer();
        let structure = layer
            .to_be_countersigned(SignatureKind::Countersignature0, remote, Vec::new())
            .unwrap();
        Item::decode(&structure).unwrap().to_string()
    };
    let content = hex::encode(CONTENT);
    assert_eq!(
        signed(RFC9052_C_6_1),
        format!(r#"["CounterSignature0V2", h'a1010f', h'', h'{content}', [h'726043745027214f']]"#)
    );
    assert_eq!(
        signed(RFC9052_C_1_1),
        format!(r#"["CounterSignature0", h'', h'', h'{content}']"#)
    );
}

#[test]
fn abbreviated_countersignature_needs_a_pinned_algorithm() {
    let signer = Crypto.signer::<EdDsa>(&ed25519()).unwrap();
    let bytes = Mac0::decode(RFC9052_C_6_1)
        .unwrap()
        .layer()
        .countersign0(Signature::by(&signer), Vec::new())
        .unwrap();
    let found = only(Mac0::decode(&bytes).unwrap().layer());
    assert_error!(
        found.verify_with(&Crypto, &ed25519()),
        Error::Refused(Refused::UnpinnedAlgorithm)
    );
    assert!(
        found
            .pin(Alg::EDDSA)
            .verify_with(&Crypto, &ed25519())
            .is_ok()
    );
}

#[test]
fn malformed_countersignature_does_not_spoil_its_message() {
    let bytes = replaced(RFC9052_C_6_1, &[0xa0], &hex!("a20b800c00"));
    let message = Mac0::decode(&bytes).unwrap();
    assert!(message.verify_with(&Crypto, &rfc_keys()).is_ok());
    assert_eq!(
        message
            .layer()
            .countersignatures()
            .filter(Result::is_err)
            .count(),
        2
    );
}
