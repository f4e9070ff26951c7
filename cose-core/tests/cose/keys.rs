use cose_core::alg::*;
use cose_core::cbor::Encode;
use cose_core::error::*;
use cose_core::*;
use hex_literal::hex;

use crate::printed::*;
use crate::support::*;

#[test]
fn public_parts_of_the_private_set_are_the_public_set() {
    let encoded = |key: Key| key.encode(Vec::new()).unwrap();
    let ours = rfc_keys()
        .iter()
        .filter_map(|key| key.public())
        .map(encoded);
    assert!(ours.eq(KeySet::decode(RFC9052_C_7_1).unwrap().iter().map(encoded)));
}

#[test]
fn unknown_parts_survive_a_round_trip() {
    let keys = [
        // A text `kty`; an unknown curve; a text `alg`, a text operation and unknown parameters.
        &hex!("a20161782041aa")[..],
        &hex!("a30102201901002141aa"),
        &hex!("a6010403616104820961621863002041aa616100"),
    ];
    for bytes in keys {
        let key = Key::decode(bytes).unwrap();
        assert_eq!(key.encode(Vec::new()).unwrap(), bytes);
        assert!(key.pin(Alg::HMAC_256_256).is_err() && key.public().is_none());
    }
}

#[test]
fn malformed_key_is_refused_and_left_out_of_its_set() {
    let malformed = [
        &hex!("a0")[..],
        &hex!("a10104"),
        &hex!("a3010120012141aa"),
        &hex!("a3010220012141aa"),
        &hex!("a301040201204100"),
    ];
    for bytes in malformed {
        assert_error!(Key::decode(bytes), Error::Malformed(Malformed::Key(_)));
    }
    let set = [&hex!("88a0"), &RFC9052_C_7_2[1..]].concat();
    let verified = Sign1::decode(RFC9052_C_2_1)
        .unwrap()
        .verify_with(&Crypto, &KeySet::decode(&set).unwrap());
    assert_eq!(verified.unwrap().key_index(), 2);
    assert_error!(KeySet::decode(&[0x80]), Error::Malformed(_));
}

#[test]
fn key_of_the_wrong_type_curve_or_size_does_not_fit() {
    let unfit = [
        (rfc_key("11"), Alg::EDDSA),
        (rfc_key("11"), Alg::ES256K),
        (rfc_key("11"), Alg::HMAC_256_256),
        (rfc_key("11"), Alg::PS256),
        (rfc_key("our-secret"), Alg::ES256),
        (rfc_key("our-secret"), Alg::A128GCM),
        (rfc_key("our-secret"), Alg::DIRECT_HKDF_AES_128),
        (Key::symmetric(b"password"), Alg::HMAC_256_256),
    ];
    for (key, alg) in unfit {
        assert_eq!(key.pin(alg).unwrap_err(), Refused::KeyUnfit(alg).into());
    }
    assert_error!(
        Crypto.signer::<Es256>(&rfc_key("11").public().unwrap()),
        Error::Refused(Refused::NoPrivateKey)
    );
    assert_error!(
        Key::generator(Alg::EDDSA)
            .curve(Curve::X25519)
            .generate(&Crypto),
        Error::Refused(_)
    );
}

#[test]
fn public_key_gets_the_public_operations() {
    let public = |op| {
        rfc_key("11")
            .with_ops(&[op])
            .public()
            .unwrap()
            .ops()
            .map(Iterator::collect::<Vec<_>>)
    };
    assert_eq!(public(KeyOp::SIGN), Some(vec![KeyOp::VERIFY]));
    assert_eq!(public(KeyOp::DERIVE_KEY), None);
}

/// RFC 9679 §5.7 and §6
#[test]
fn thumbprint_is_the_printed_one_for_every_form_of_the_key() {
    let pair = rfc_key(MERIADOC);
    let KeyMaterial::Curve(numbers) = *pair.material() else {
        panic!("not on a curve")
    };
    let (point, d) = (
        numbers.point().unwrap().compressed(),
        numbers.scalar().unwrap(),
    );
    let forms = [
        numbers,
        point.as_key(),
        CurveKey::from_private(Curve::P256, d.expose()),
    ];
    for key in forms {
        let thumbprint = key.as_key().thumbprint(&Crypto, Sha256).unwrap();
        assert_eq!(
            thumbprint.as_bytes(),
            hex!("496bd8afadf307e5b08c64b0421bf9dc01528a344a43bda88fadd1669da253ec")
        );
        assert_eq!(
            thumbprint.to_string(),
            "urn:ietf:params:oauth:ckt:sha-256:SWvYr63zB-WwjGSwQhv53AFSijRKQ72oj63RZp2iU-w"
        );
    }
}

#[test]
fn debug_shows_no_secret() {
    let secret = [0xab; 32];
    let key = Key::symmetric(&secret).to_buf().unwrap();
    let pair = CurveKey::from_private(Curve::P256, &secret);
    let bytes = Encrypt0::builder()
        .encrypt_with(&Crypto, &key, &secret, Vec::new())
        .unwrap();
    let shown = format!(
        "{key:?} {:?} {:?} {pair:?} {:?} {:?} {:?} {:?} {:?}",
        key.as_key().parameters(),
        key.as_key().parameters().get(-1),
        pair.scalar(),
        Crypto.mac::<Hmac256_256>(&key),
        Recipient::to(&key),
        KdfInputs::new().supp_priv_info(&secret),
        Encrypt0::decode(&bytes)
            .unwrap()
            .decrypt_with(&Crypto, &key, Vec::new()),
    );
    assert!(
        !shown.contains("171") && !shown.to_lowercase().contains("abab"),
        "{shown}"
    );
}

#[test]
fn a_key_is_read_from_the_start_of_other_data() {
    let bytes = hex!("a2 0104 204107 a0");
    let (key, rest) = Key::decode_prefix(&bytes).unwrap();
    assert!(matches!(key.material(), KeyMaterial::Symmetric([7])));
    assert_eq!(rest, [0xa0]);
    assert_error!(Key::decode_prefix(&bytes[..5]), Error::Malformed(_));
}

#[test]
fn what_is_received_or_kept_can_be_shared_between_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<(Message, Signature, Recipient, Verified, cwt::Claims, Error)>();
    shared::<(Key, KeyBuf, KeySet, Secret, NonceCounter, UnsignedSign1)>();
    shared::<Prepared<KeyOf<Crypto, Private<AnySignature>>>>();
    shared::<Prepared<KeyOf<Crypto, AnyAead>>>();
}
