//! Policies, remote signers, streams and hash envelopes.

use std::io::Cursor;

use cose_core::alg::*;
use cose_core::cbor::Param;
use cose_core::crypto::Verifier;
use cose_core::error::*;
use cose_core::*;
use hex_literal::hex;

use crate::printed::*;
use crate::support::*;

#[test]
fn policy_decides_which_signatures_must_verify() {
    let (one, two, absent) = (rfc_key("11"), rfc_key(BILBO), rfc_key(MERIADOC));
    let outcomes = |bytes: &[u8], keys: &[Key]| {
        let message = Sign::decode(bytes).unwrap();
        let prepared: Vec<_> = (keys.iter())
            .map(|key| {
                key.pin(key.default_alg(Family::Signature).unwrap())
                    .unwrap()
            })
            .map(|key| Crypto.verifier::<AnySignature>(&key).unwrap())
            .collect();
        let prepared: Vec<&dyn Verifier> = prepared.iter().map(|key| key as _).collect();
        [Policy::Any, Policy::EverySignature, Policy::EveryKey].map(|policy| {
            let verified = message.verify_with(&Crypto, keys, policy).is_ok();
            assert_eq!(
                message.verify(&prepared, policy).is_ok(),
                verified,
                "{policy:?}"
            );
            verified
        })
    };
    assert_eq!(outcomes(RFC9052_C_1_2, &[one, two]), [true, true, true]);
    assert_eq!(outcomes(RFC9052_C_1_2, &[two]), [true, false, true]);
    assert_eq!(
        outcomes(RFC9052_C_1_2, &[one, absent, two]),
        [true, true, false]
    );
    assert_eq!(outcomes(RFC9052_C_1_2, &[absent]), [false; 3]);
    assert_eq!(outcomes(RFC9052_C_1_2, &[]), [false; 3]);
    // The second signature is stripped, and then the first is damaged.
    assert_eq!(outcomes(RFC9052_C_1_1, &[one, two]), [true, true, false]);
    let damaged = replaced(RFC9052_C_1_2, &hex!("e2aeafd4"), &hex!("e2aeafd5"));
    assert_eq!(outcomes(&damaged, &[one, two]), [true, false, false]);
}

#[test]
fn message_without_a_signature_is_malformed() {
    assert_error!(Sign::decode(&hex!("d8628440a04080")), Error::Malformed(_));
    assert_error!(Sign::builder().sign(&[], b"", Vec::new()), Error::Usage(_));
}

#[test]
fn two_steps_give_the_printed_messages() {
    let public = rfc_key("11").public().unwrap();
    let key = RemoteKey::for_key(&public).unwrap();
    let unsigned = Sign1::builder().kid(b"11").prepare(key, CONTENT);
    let expected = [b"\x84\x6aSignature1\x43\xa1\x01\x26\x40\x54", CONTENT].concat();
    assert_eq!(unsigned.to_be_signed(Vec::new()).unwrap(), expected);
    let signature = Sign1::decode(RFC9052_C_2_1).unwrap().signature();
    assert_eq!(
        unsigned.attach(signature, Vec::new()).unwrap(),
        RFC9052_C_2_1
    );
    assert_error!(unsigned.attach(&[0x30; 71], Vec::new()), Error::Usage(_));

    let signer = Signature::by_remote(key).kid(b"11");
    let expected = [b"\x85\x69Signature\x40\x43\xa1\x01\x26\x40\x54", CONTENT].concat();
    assert_eq!(
        Sign::builder()
            .to_be_signed(signer, CONTENT, Vec::new())
            .unwrap(),
        expected
    );
    assert_error!(
        Sign::builder().sign(&[signer], CONTENT, Vec::new()),
        Error::Usage(_)
    );
    let signature = Sign::decode(RFC9052_C_1_1)
        .unwrap()
        .signatures()
        .next()
        .unwrap()
        .value();
    let signers = [signer.attach(signature).unwrap()];
    assert_eq!(
        Sign::builder().sign(&signers, CONTENT, Vec::new()).unwrap(),
        RFC9052_C_1_1
    );
}

#[test]
fn der_signature_is_converted_only_if_strict() {
    let signature = Sign1::decode(RFC9052_C_2_1).unwrap().signature();
    let (r, s) = signature.split_at(32);
    let der = [&hex!("3045022100")[..], r, &hex!("0220"), s].concat();
    assert_eq!(
        ecdsa_signature_from_der(Curve::P256, &der, Vec::new()).unwrap(),
        signature
    );
    let negative = [&hex!("30440220")[..], r, &hex!("0220"), s].concat();
    let padded = [&hex!("3046022100")[..], r, &hex!("022100"), s].concat();
    for der in [&negative[..], &padded, &der[..70], &hex!("3003020101"), &[]] {
        assert_error!(
            ecdsa_signature_from_der(Curve::P256, der, Vec::new()),
            Error::Malformed(_)
        );
    }
}

#[test]
fn streamed_messages_are_the_printed_ones_detached() {
    let detached = |bytes| Message::decode(bytes).unwrap().detach(Vec::new()).unwrap();
    let mut file = ReadSource::new(Cursor::new(CONTENT)).unwrap();
    let (signer, verifier) = (
        Crypto.signer::<Es256>(&rfc_key("11")),
        Crypto.verifier::<Es256>(&rfc_key("11")),
    );
    let (signer, verifier) = (signer.unwrap(), verifier.unwrap());

    let sign1 = Sign1::builder()
        .kid(b"11")
        .sign_streamed(&signer, &mut file, Vec::new())
        .unwrap();
    assert_eq!(sign1, detached(RFC9052_C_2_1));
    assert!(
        Sign1::decode(&sign1)
            .unwrap()
            .verify_streamed(&verifier, &mut file)
            .is_ok()
    );
    assert_error!(
        Sign1::decode(&sign1)
            .unwrap()
            .verify_streamed(&verifier, &mut &CONTENT[1..]),
        Error::Verification
    );

    let signers = [Signature::streamed_by(&signer).kid(b"11")];
    assert_eq!(
        Sign::builder()
            .sign_streamed(&signers, &mut file, Vec::new())
            .unwrap(),
        detached(RFC9052_C_1_1)
    );
    let both = detached(RFC9052_C_1_2);
    let verified = Sign::decode(&both).unwrap().try_keys(
        &rfc_keys(),
        Policy::EverySignature,
        |signature, key| {
            signature.verify_streamed(&Crypto.verifier::<AnySignature>(key)?, &mut file)
        },
    );
    assert!(verified.is_ok());

    let secret = rfc_key("our-secret").with_alg(Alg::AES_MAC_256_64);
    let key = Crypto.mac::<AesMac256_64>(&secret).unwrap();
    let mac0 = Mac0::builder()
        .mac_streamed(&key, &mut file, Vec::new())
        .unwrap();
    assert_eq!(mac0, detached(RFC9052_C_6_1));
    assert!(
        Mac0::decode(&mac0)
            .unwrap()
            .verify_streamed(&key, &mut file)
            .is_ok()
    );
    let mac =
        Mac::builder().mac_streamed_with(&Crypto, &[Recipient::to(&secret)], &mut file, Vec::new());
    assert_eq!(mac.unwrap(), detached(RFC9052_C_5_1));
}

#[test]
fn stream_of_the_wrong_size_is_refused() {
    struct Shrinking;
    impl Source for Shrinking {
        fn size(&self) -> u64 {
            3
        }
        fn feed(&mut self, sink: &mut dyn FnMut(&[u8])) -> Result<(), Error> {
            sink(b"hi");
            Ok(())
        }
    }
    let key = Crypto.mac::<Hmac256_256>(&[1; 32]).unwrap();
    assert_error!(
        Mac0::builder().mac_streamed(&key, &mut Shrinking, Vec::new()),
        Error::Source
    );
}

#[test]
fn eddsa_says_that_it_cannot_stream() {
    let signer = Crypto
        .signer::<AnySignature>(&generate(Alg::EDDSA))
        .unwrap();
    assert_error!(
        Sign1::builder().sign_streamed(&signer, &mut &b""[..], Vec::new()),
        Error::Unsupported(_)
    );
}

/// FIPS 180-4: SHA-256 of "abc".
const ABC: [u8; 32] = hex!("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");

#[test]
fn hash_envelope_has_the_headers_of_rfc_9995_and_checks_its_content() {
    let envelope = HashEnvelope::new(Alg::SHA_256, &ABC)
        .unwrap()
        .with_content_type(50)
        .with_location("a");
    let bytes = envelope
        .builder()
        .sign_with(&Crypto, &rfc_key("11"), &ABC, Vec::new())
        .unwrap();
    let message = Sign1::decode(&bytes).unwrap();
    assert_eq!(
        message.headers().protected().as_item().to_string(),
        r#"{1: -7, 258: -16, 259: 50, 260: "a"}"#
    );

    let read =
        HashEnvelope::read(&message, message.verify_with(&Crypto, &rfc_keys()).unwrap()).unwrap();
    assert_eq!(
        (read.content_type(), read.location()),
        (Some(ContentType::Format(50)), Some("a"))
    );
    assert_eq!(read.check::<AnyHash>(&Crypto, &mut &b"abc"[..]), Ok(()));
    assert_eq!(
        read.check::<Sha256>(&Crypto, &mut &b"abd"[..]),
        Err(Error::Verification)
    );
}

#[test]
fn hash_envelope_that_breaks_the_rules_is_refused() {
    let (key, envelope) = (
        rfc_key("11"),
        HashEnvelope::new(Alg::SHA_256, &ABC).unwrap(),
    );
    assert_error!(
        envelope
            .builder()
            .content_type(0)
            .sign_with(&Crypto, &key, &ABC, Vec::new()),
        Error::Usage(_)
    );
    assert_error!(
        HashEnvelope::new(Alg::SHA_256_64, &ABC[..8]),
        Error::Unsupported(_)
    );

    let location = [Param::new(label::PAYLOAD_LOCATION, "a")];
    let made = [
        envelope
            .builder()
            .unprotected(&location)
            .sign_with(&Crypto, &key, &ABC, Vec::new()),
        envelope
            .builder()
            .sign_with(&Crypto, &key, &ABC[1..], Vec::new()),
        Sign1::builder().sign_with(&Crypto, &key, &ABC, Vec::new()),
    ];
    for bytes in made.map(Result::unwrap) {
        let message = Sign1::decode(&bytes).unwrap();
        let read = HashEnvelope::read(&message, message.verify_with(&Crypto, &key).unwrap());
        assert_error!(read, Error::Malformed(Malformed::Parameter(_)));
    }
}

#[test]
fn malformed_key_in_a_set_does_not_count_as_having_signed() {
    let set = [
        &[0x82, 0xa0][..],
        rfc_key("11").to_buf().unwrap().as_bytes(),
    ]
    .concat();
    let (message, set) = (
        Sign::decode(RFC9052_C_1_1).unwrap(),
        KeySet::decode(&set).unwrap(),
    );
    assert!(message.verify_with(&Crypto, &set, Policy::Any).is_ok());
    assert_error!(
        message.verify_with(&Crypto, &set, Policy::EveryKey),
        Error::Refused(_)
    );
}

#[test]
fn most_signers_verify_without_kids() {
    let keys: Vec<_> = (0..Limit::Signers.max())
        .map(|_| generate(Alg::ED25519))
        .collect();
    let bytes = Sign::builder()
        .sign_with(&Crypto, &keys, CONTENT, Vec::new())
        .unwrap();
    for policy in [Policy::EverySignature, Policy::EveryKey] {
        assert!(
            Sign::decode(&bytes)
                .unwrap()
                .verify_with(&Crypto, &keys, policy)
                .is_ok()
        );
    }
}

#[test]
fn a_remote_key_sends_its_kid_unless_another_is_given() -> Result<(), Error> {
    let key = rfc_key("11");
    let remote = RemoteKey::for_key(&key)?;
    for (builder, kid) in [
        (Sign1::builder(), b"11"),
        (Sign1::builder().kid(b"22"), b"22"),
    ] {
        let bytes = builder
            .prepare(remote, CONTENT)
            .attach(&[1; 64], Vec::new())?;
        assert_eq!(Sign1::decode(&bytes)?.headers().kid(), Some(&kid[..]));
    }

    let by = Signature::by_remote(remote).attach(&[1; 64])?;
    let bytes = Sign::builder().sign(&[by], CONTENT, Vec::new())?;
    let message = Sign::decode(&bytes)?;
    assert_eq!(
        message.signatures().next().unwrap().headers().kid(),
        key.kid()
    );
    // An abbreviated countersignature has no place for it.
    message.layer().countersign0(by, Vec::new()).map(drop)
}

#[test]
fn only_the_signature_of_an_ec2_key_is_read_as_der() {
    let der = [0x30, 6, 2, 1, 5, 2, 1, 9];
    let read = |alg| generate(alg).as_key().signature_from_der(&der, Vec::new());
    assert_eq!(
        read(Alg::ES384),
        Ok([&[0; 47][..], &[5], &[0; 47], &[9]].concat())
    );
    assert_eq!(read(Alg::ED25519), Ok(der.to_vec()));
}
