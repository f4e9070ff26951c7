//! The kinds of fault that other COSE libraries have had.

use cose_core::alg::*;
use cose_core::cbor::{Encode, Label, Param};
use cose_core::crypto::{Kdf, MacKey, Signer};
use cose_core::cwt::Claims;
use cose_core::error::*;
use cose_core::*;
use hex_literal::hex;

use crate::printed::*;
use crate::support::*;

const KEY: Key = Key::symmetric(&[1; 32]);

fn case(name: &str) -> Vec<u8> {
    let cases: Vec<serde_json::Value> =
        serde_json::from_str(include_str!("data/edge-cases.json")).unwrap();
    let case = cases.iter().find(|case| case["name"] == name).unwrap();
    hex::decode(case["hex"].as_str().unwrap()).unwrap()
}

fn verify(bytes: &[u8]) -> Result<&[u8], Error> {
    Ok(Mac0::decode(bytes)?.verify_with(&Crypto, &KEY)?.payload())
}

/// A Mac0 of "hi" with these buckets, whose tag covers `authenticated` as the protected one.
fn handmade(protected: &[u8], authenticated: &[u8], unprotected: &[u8]) -> Vec<u8> {
    let (key, mut tag) = (Crypto.mac::<Hmac256_256>(&KEY).unwrap(), [0; 32]);
    key.tag(&[b"\x84\x64MAC0", authenticated, b"\x40\x42hi"], &mut tag)
        .unwrap();
    [b"\xd1\x84", protected, unprotected, b"\x42hi\x58\x20", &tag].concat()
}

#[test]
fn protected_bytes_are_verified_as_received() {
    for name in [
        "baseline",
        "protected-unsorted-nonshortest",
        "protected-indefinite-map",
    ] {
        assert_eq!(verify(&case(name)).unwrap(), b"hi", "{name}");
    }
}

#[test]
fn long_length_head_is_verified_in_its_shortest_form() {
    assert_eq!(verify(&case("protected-long-length-head")).unwrap(), b"hi");
}

#[test]
fn indefinite_arrays_and_maps_are_read() {
    let baseline = case("baseline");
    let indefinite = [&hex!("d19f43a10105bfff"), &baseline[7..], &[0xff]].concat();
    assert_eq!(verify(&indefinite).unwrap(), b"hi");
}

#[test]
fn empty_protected_map_verifies_in_both_forms_once_the_algorithm_is_pinned() {
    for bytes in [
        case("protected-a0"),
        handmade(&hex!("41a0"), &hex!("41a0"), &hex!("a10105")),
    ] {
        assert_error!(verify(&bytes), Error::Refused(Refused::UnpinnedAlgorithm));
        let message = Mac0::decode(&bytes).unwrap();
        assert!(
            message
                .pin(Alg::HMAC_256_256)
                .verify_with(&Crypto, &KEY)
                .is_ok()
        );
        assert!(
            message
                .verify_with(&Crypto, &KEY.with_alg(Alg::HMAC_256_256))
                .is_ok()
        );
        let other = message.pin(Alg::HMAC_256_64).verify_with(&Crypto, &KEY);
        assert_error!(other, Error::Refused(Refused::AlgorithmMismatch(..)));
    }
}

#[test]
fn one_decoder_takes_tagged_untagged_and_cwt() {
    assert_eq!(verify(&case("untagged")).unwrap(), b"hi");
    assert_eq!(verify(&case("cwt-tag-61")).unwrap(), [0xa0]);
    let cwt_tag_alone = [&hex!("d83d")[..], &case("untagged")].concat();
    assert_error!(
        verify(&cwt_tag_alone),
        Error::Malformed(Malformed::Expected(2, _))
    );
}

#[test]
fn another_types_tag_is_refused() {
    let mac0 = case("baseline");
    assert_error!(
        Sign1::decode(&mac0),
        Error::Malformed(Malformed::OtherType(MessageType::Mac0))
    );
    let draft = [&hex!("d903e4")[..], &mac0[1..]].concat();
    assert_error!(
        Message::decode(&draft),
        Error::Unsupported(Unsupported::Draft10Tag(996))
    );
}

#[test]
fn detached_and_empty_are_different() {
    let (detached, empty) = (case("detached"), case("empty-payload"));
    assert_error!(verify(&detached), Error::Usage(Usage::MissingContent));
    let message = Mac0::decode(&detached).unwrap();
    assert_eq!(
        message
            .with_detached(b"hi")
            .unwrap()
            .verify_with(&Crypto, &KEY)
            .unwrap()
            .payload(),
        b"hi"
    );
    assert_error!(
        message
            .with_detached(b"")
            .unwrap()
            .verify_with(&Crypto, &KEY),
        Error::Verification
    );
    assert_eq!(verify(&empty).unwrap(), b"");
    assert_error!(
        Mac0::decode(&empty).unwrap().with_detached(b""),
        Error::Usage(Usage::UnexpectedContent)
    );

    assert_eq!(
        Mac0::builder()
            .detached()
            .mac_with(&Crypto, &KEY, b"hi", Vec::new())
            .unwrap(),
        detached
    );
    assert_eq!(
        Mac0::decode(&case("baseline"))
            .unwrap()
            .detach(Vec::new())
            .unwrap(),
        detached
    );
    assert_eq!(
        Mac0::builder()
            .mac_with(&Crypto, &KEY, b"", Vec::new())
            .unwrap(),
        empty
    );
}

#[test]
fn chunked_string_is_refused_by_name() {
    assert_error!(
        verify(&case("chunked-payload")),
        Error::Unsupported(Unsupported::ChunkedString(7))
    );
}

#[test]
fn duplicate_label_is_refused() {
    assert_error!(
        verify(&case("duplicate-label")),
        Error::Malformed(Malformed::DuplicateLabel(6))
    );
    // The same label in a longer encoding, a text label, and one that is not next to its twin.
    for unprotected in [
        &hex!("a20440180440")[..],
        &hex!("a2616100616100"),
        &hex!("a3044020000440"),
    ] {
        let bytes = handmade(&hex!("43a10105"), &hex!("43a10105"), unprotected);
        assert_error!(
            verify(&bytes),
            Error::Malformed(Malformed::DuplicateLabel(_))
        );
    }
    assert_error!(
        Key::decode(&hex!("a30104204101204102")),
        Error::Malformed(Malformed::DuplicateLabel(_))
    );
}

#[test]
fn unknown_critical_label_is_refused_unless_declared() {
    let bytes = case("unknown-crit");
    assert_error!(verify(&bytes), Error::Refused(Refused::Critical(Some(99))));
    let message = Mac0::decode(&bytes).unwrap().understand(&[Label::Int(99)]);
    assert!(message.verify_with(&Crypto, &KEY).is_ok());
    let sign = Sign::decode(RFC9052_C_1_3)
        .unwrap()
        .verify_with(&Crypto, &rfc_keys(), Policy::Any);
    assert_error!(sign, Error::Refused(Refused::Critical(None)));
}

#[test]
fn crit_must_be_protected_and_list_protected_labels() {
    let alg = hex!("43a10105");
    let broken = [
        handmade(&alg, &alg, &hex!("a1028101")),
        handmade(&hex!("45a201050280"), &hex!("45a201050280"), &hex!("a0")),
        handmade(
            &hex!("46a20105028104"),
            &hex!("46a20105028104"),
            &hex!("a10440"),
        ),
    ];
    for bytes in broken {
        assert_error!(verify(&bytes), Error::Malformed(Malformed::Parameter(_)));
    }
}

#[test]
fn trailing_bytes_are_refused() {
    assert_error!(
        verify(&case("trailing-byte")),
        Error::Malformed(Malformed::TrailingBytes(44))
    );
    let inside = handmade(&hex!("44a1010500"), &hex!("44a1010500"), &hex!("a0"));
    assert_error!(
        verify(&inside),
        Error::Malformed(Malformed::TrailingBytes(6))
    );
}

#[test]
fn protected_bucket_wins_over_the_unprotected() {
    let protected = hex!("46a20105044141");
    let bytes = handmade(&protected, &protected, &hex!("a20104044142"));
    let headers = *Mac0::decode(&bytes).unwrap().headers();
    assert_eq!(
        (headers.alg(), headers.kid()),
        (Some(Alg::HMAC_256_256), Some(&b"A"[..]))
    );
    assert_eq!(verify(&bytes).unwrap(), b"hi");
}

#[test]
fn unassigned_values_parse_and_fail_only_when_used() {
    let bytes = case("unregistered-content-format");
    let verified = Mac0::decode(&bytes)
        .unwrap()
        .verify_with(&Crypto, &KEY)
        .unwrap();
    assert_eq!(
        verified.headers().content_type(),
        Some(ContentType::Format(65000))
    );

    let bytes = case("unassigned-alg-key");
    let key = Key::decode(&bytes).unwrap();
    assert_eq!(key.encode(Vec::new()).unwrap(), bytes);
    let made = Mac0::builder().mac_with(&Crypto, &key, b"hi", Vec::new());
    assert_eq!(
        made.unwrap_err(),
        Unsupported::Algorithm(Alg::new(-1000)).into()
    );

    assert!(
        Claims::decode(&case("unassigned-claim"))
            .unwrap()
            .get(9999)
            .is_some()
    );
    assert!(
        Claims::decode(&case("aud-array"))
            .unwrap()
            .audience()
            .eq(["a", "b"])
    );
}

#[test]
fn key_for_another_algorithm_is_refused_on_every_path() {
    let (bytes, baseline) = (case("key-pinned-to-other-alg"), case("baseline"));
    let (key, message) = (
        Key::decode(&bytes).unwrap(),
        Mac0::decode(&baseline).unwrap(),
    );
    let signing = rfc_key("11").with_alg(Alg::ES384);
    let outcomes = [
        message.verify_with(&Crypto, &key).map(drop),
        message
            .verify(&Crypto.mac::<Hmac256_64>(&key).unwrap())
            .map(drop),
        Crypto.mac::<Hmac256_256>(&key).map(drop),
        Mac0::builder()
            .alg(Alg::HMAC_256_256)
            .mac_with(&Crypto, &key, b"", Vec::new())
            .map(drop),
        Crypto.signer::<Es256>(&signing).map(drop),
        Sign1::decode(RFC9052_C_2_1)
            .unwrap()
            .verify_with(&Crypto, &signing)
            .map(drop),
        (Sign1::builder()
            .alg(Alg::ES256)
            .prepare(RemoteKey::for_key(&signing).unwrap(), b""))
        .to_be_signed(Vec::new())
        .map(drop),
        (Encrypt::decode(RFC9052_C_3_1).unwrap())
            .decrypt_with(&Crypto, &rfc_key(MERIADOC).with_alg(Alg::ES256), Vec::new())
            .map(drop),
        (Mac::decode(RFC9052_C_5_1).unwrap())
            .verify_with(&Crypto, &rfc_key("our-secret").with_alg(Alg::HMAC_256_256))
            .map(drop),
    ];
    for outcome in outcomes {
        assert_error!(outcome, Error::Refused(Refused::AlgorithmMismatch(..)));
    }
}

#[test]
fn key_ops_are_enforced_on_every_path() {
    let only = |kid, op| rfc_key(kid).with_ops(&[op]);
    let (verify_only, sign_only) = (only("11", KeyOp::VERIFY), only("11", KeyOp::SIGN));
    let (mac_verify, mac_create) = (
        only("our-secret", KeyOp::MAC_VERIFY),
        only("our-secret", KeyOp::MAC_CREATE),
    );
    let (decrypt, encrypt) = (
        only("our-secret2", KeyOp::DECRYPT),
        only("our-secret2", KeyOp::ENCRYPT),
    );
    let (signer, mut stream) = (Crypto.signer::<Es256>(&verify_only).unwrap(), CONTENT);
    let sign1 = Sign1::decode(RFC9052_C_2_1).unwrap();
    let open = |bytes, key: Key| {
        Message::decode(bytes)
            .unwrap()
            .decrypt_with(&Crypto, &key, Vec::new())
            .map(drop)
    };
    let check = |bytes, key: Key| {
        Message::decode(bytes)
            .unwrap()
            .verify_with(&Crypto, &key)
            .map(drop)
    };
    let send = |to| {
        Encrypt::builder()
            .encrypt_with(&Crypto, &[to], b"", Vec::new())
            .map(drop)
    };
    let outcomes = [
        (
            Sign1::builder().sign(&signer, b"", Vec::new()).map(drop),
            KeyOp::SIGN,
        ),
        (
            Sign1::builder()
                .sign_streamed(&signer, &mut stream, Vec::new())
                .map(drop),
            KeyOp::SIGN,
        ),
        (
            sign1
                .layer()
                .countersign(Signature::by(&signer), Vec::new())
                .map(drop),
            KeyOp::SIGN,
        ),
        (RemoteKey::for_key(&verify_only).map(drop), KeyOp::SIGN),
        (check(RFC9052_C_2_1, sign_only), KeyOp::VERIFY),
        (check(RFC9052_C_1_1, sign_only), KeyOp::VERIFY),
        (
            Mac0::builder()
                .mac_with(&Crypto, &mac_verify, b"", Vec::new())
                .map(drop),
            KeyOp::MAC_CREATE,
        ),
        (check(RFC9052_C_6_1, mac_create), KeyOp::MAC_VERIFY),
        (check(RFC9052_C_5_1, mac_create), KeyOp::MAC_VERIFY),
        (
            Encrypt0::builder()
                .encrypt_with(&Crypto, &decrypt, b"", Vec::new())
                .map(drop),
            KeyOp::ENCRYPT,
        ),
        (open(RFC9052_C_4_1, encrypt), KeyOp::DECRYPT),
        (send(Recipient::to(&decrypt)), KeyOp::ENCRYPT),
        (
            send(Recipient::to(&decrypt).alg(Alg::DIRECT)),
            KeyOp::ENCRYPT,
        ),
        (
            send(Recipient::to(&decrypt).alg(Alg::DIRECT_HKDF_SHA_256)),
            KeyOp::DERIVE_KEY,
        ),
        (
            check(RFC9052_C_5_3, only(KEK, KeyOp::WRAP_KEY)),
            KeyOp::DECRYPT,
        ),
        (
            open(RFC9052_C_3_1, only(MERIADOC, KeyOp::SIGN)),
            KeyOp::DERIVE_KEY,
        ),
        (open(RFC9052_C_3_2, mac_verify), KeyOp::DERIVE_KEY),
    ];
    for (index, (outcome, op)) in outcomes.into_iter().enumerate() {
        assert_eq!(
            outcome,
            Err(Refused::KeyOperation(op).into()),
            "path {index}"
        );
    }
    // The other operation of each pair stays open.
    assert_eq!(check(RFC9052_C_6_1, mac_verify), Ok(()));
    assert_eq!(open(RFC9052_C_4_1, decrypt), Ok(()));
    assert_eq!(check(RFC9052_C_5_3, only(KEK, KeyOp::UNWRAP_KEY)), Ok(()));
}

#[test]
fn coordinate_is_padded_on_reading_and_written_at_full_width() {
    let (full, short) = (case("ec2-x-leading-zero"), case("ec2-x-31-bytes"));
    assert_eq!(
        Key::decode(&short).unwrap().encode(Vec::new()).unwrap(),
        full
    );

    let private = Key::new(KeyMaterial::Curve(CurveKey::from_private(
        Curve::P256,
        &[0x01, 0x7b],
    )));
    let pair = private.complete(&Crypto, Vec::new()).unwrap();
    assert_eq!(
        Key::decode(&pair)
            .unwrap()
            .public()
            .unwrap()
            .encode(Vec::new())
            .unwrap(),
        full
    );
    let signed = Sign1::builder()
        .sign_with(&Crypto, &private, b"hi", Vec::new())
        .unwrap();
    assert!(
        Sign1::decode(&signed)
            .unwrap()
            .verify_with(&Crypto, &Key::decode(&short).unwrap())
            .is_ok()
    );
}

#[test]
fn ecdsa_verifies_with_either_s() {
    const ORDER: [u8; 32] =
        hex!("ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551");
    let (mut mirrored, mut borrow) = (RFC9052_C_2_1.to_vec(), 0);
    for (s, n) in mirrored.iter_mut().rev().zip(ORDER.iter().rev()) {
        let difference = i16::from(*n) - i16::from(*s) - borrow;
        (*s, borrow) = (difference.to_le_bytes()[0], i16::from(difference < 0));
    }
    assert!(mirrored[mirrored.len() - 32] >= 0x80);
    assert!(
        Sign1::decode(&mirrored)
            .unwrap()
            .verify_with(&Crypto, &rfc_key("11"))
            .is_ok()
    );
}

#[test]
fn ecdsa_hash_and_curve_mix_unless_fully_specified() {
    for (alg, curve, fixed) in [
        (Alg::ES256, Curve::P384, Alg::ESP256),
        (Alg::ES512, Curve::P256, Alg::ESP512),
    ] {
        let key = generate_on(alg, curve);
        let bytes = Sign1::builder()
            .sign_with(&Crypto, &key, b"hi", Vec::new())
            .unwrap();
        assert!(
            Sign1::decode(&bytes)
                .unwrap()
                .verify_with(&Crypto, &key)
                .is_ok()
        );
        let signer = Crypto.signer::<AnySignature>(&key).unwrap();
        assert_eq!(signer.signature_len(), 2 * curve.width().unwrap());
        assert_eq!(
            Key::new(*key.as_key().material()).pin(fixed).unwrap_err(),
            Refused::KeyUnfit(fixed).into()
        );
    }
}

#[test]
fn kdf_context_holds_the_protected_bytes_as_received() {
    // `alg` is -10, in a longer encoding than is needed.
    let (protected, secret) = (hex!("44a1013809"), [1; 32]);
    let context = [&hex!("8405 83f6f6f6 83f6f6f6 82190100")[..], &protected];
    let (kdf, mut key) = (
        Crypto
            .import(HkdfSha256, KdfSecret::new(&secret, b""))
            .unwrap(),
        [0; 32],
    );
    kdf.expand(&context, &mut key).unwrap();
    let (key, mut tag) = (Crypto.mac::<Hmac256_256>(&key).unwrap(), [0; 32]);
    key.tag(&[b"\x84\x63MAC\x43\xa1\x01\x05\x40\x42hi"], &mut tag)
        .unwrap();

    let bytes = [
        &hex!("d861 85 43a10105 a0 426869 5820")[..],
        &tag,
        &hex!("8183"),
        &protected,
        &hex!("a040"),
    ]
    .concat();
    assert!(
        Mac::decode(&bytes)
            .unwrap()
            .verify_with(&Crypto, &KEY)
            .is_ok()
    );
    let shortest = replaced(&bytes, &protected, &hex!("43a10129"));
    assert_error!(
        Mac::decode(&shortest).unwrap().verify_with(&Crypto, &KEY),
        Error::Verification
    );
}

#[test]
fn ctr_and_cbc_need_an_empty_protected_bucket_and_an_opt_in() {
    let secret = Key::symmetric(&[1; 16]);
    let key = Crypto.unauthenticated_cipher::<A128Ctr>(&secret).unwrap();
    let bytes = Encrypt0::builder()
        .encrypt_unauthenticated(&key, b"hi", Vec::new())
        .unwrap();
    let message = Encrypt0::decode(&bytes).unwrap();
    assert_eq!(message.headers().protected_bytes(), b"");
    assert_eq!(
        message.decrypt_unauthenticated(&key, Vec::new()).unwrap(),
        b"hi"
    );

    let ordinary = message
        .pin(Alg::A128CTR)
        .decrypt_with(&Crypto, &secret, Vec::new());
    assert_eq!(
        ordinary.unwrap_err(),
        Unsupported::Algorithm(Alg::A128CTR).into()
    );
    let ordinary =
        Encrypt0::builder()
            .alg(Alg::A128CBC)
            .encrypt_with(&Crypto, &secret, b"", Vec::new());
    assert_error!(ordinary, Error::Unsupported(_));

    let protected = replaced(&bytes, &hex!("8340"), &hex!("8343a10300"));
    let opened = Encrypt0::decode(&protected)
        .unwrap()
        .decrypt_unauthenticated(&key, Vec::new());
    assert_error!(opened, Error::Malformed(_));
    assert_error!(
        message
            .external_aad(b"x")
            .decrypt_unauthenticated(&key, Vec::new()),
        Error::Usage(_)
    );
    let params = [Param::new(99, 0)];
    for builder in [
        Encrypt0::builder().protected(&params),
        Encrypt0::builder().external_aad(b"x"),
    ] {
        assert_error!(
            builder.encrypt_unauthenticated(&key, b"", Vec::new()),
            Error::Usage(_)
        );
    }
}
