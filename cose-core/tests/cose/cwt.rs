use cose_core::cbor::{Encode, Param};
use cose_core::cwt::{self, Claims, ClaimsBuilder, Confirmation, Validation};
use cose_core::error::*;
use cose_core::*;
use hex_literal::hex;

use crate::printed::*;
use crate::support::*;

const LIGHT: &str = "coap://light.example.com";
const ISSUED: i64 = 1_443_944_944;
const EXPIRES: i64 = 1_444_064_944;

/// The bytes of RFC 8392 A.2.2 say algorithm 10, and its diagnostic form rightly says 4.
fn mac_key() -> Key<'static> {
    Key::decode(RFC8392_A_2_2)
        .unwrap()
        .with_alg(Alg::HMAC_256_64)
}

fn judge(
    validation: Validation,
    claims: &[u8],
    header: Option<ClaimsBuilder>,
) -> Result<(), Error> {
    let params: Vec<_> = header
        .iter()
        .map(|claims| Param::new(label::CWT_CLAIMS, claims))
        .collect();
    let token =
        Mac0::builder()
            .protected(&params)
            .mac_with(&Crypto, &mac_key(), claims, Vec::new())?;
    validation
        .validate(&Mac0::decode(&token)?.verify_with(&Crypto, &mac_key())?)
        .map(drop)
}

#[test]
fn printed_tokens_are_made_byte_for_byte() {
    let claims = Claims::builder()
        .issuer("coap://as.example.com")
        .subject("erikw")
        .audience(&[LIGHT])
        .expires_at(EXPIRES)
        .not_before(ISSUED)
        .issued_at(ISSUED)
        .id(&[0x0b, 0x71]);
    let claims = claims.encode(Vec::new()).unwrap();
    assert_eq!(claims, RFC8392_A_1);
    let signing = Key::decode(RFC8392_A_2_3).unwrap();
    assert_eq!(
        Sign1::builder()
            .sign_with(&Crypto, &signing, &claims, Vec::new())
            .unwrap(),
        RFC8392_A_3
    );
    assert_eq!(
        Mac0::builder()
            .cwt_tag()
            .mac_with(&Crypto, &mac_key(), &claims, Vec::new())
            .unwrap(),
        RFC8392_A_4
    );
    let (key, iv) = (
        Key::decode(RFC8392_A_2_1).unwrap(),
        hex!("99a0d7846e762c49ffe8a63e0b"),
    );
    assert_eq!(
        Encrypt0::builder()
            .iv(&iv)
            .encrypt_with(&Crypto, &key, &claims, Vec::new())
            .unwrap(),
        RFC8392_A_5
    );
}

#[test]
fn nested_token_is_opened_layer_by_layer() {
    let keys = [RFC8392_A_2_1, RFC8392_A_2_3].map(|bytes| Key::decode(bytes).unwrap());
    let validation = Validation::at(ISSUED).audience(LIGHT).subject("erikw");
    let outer = Message::decode(RFC8392_A_6)
        .unwrap()
        .decrypt_with(&Crypto, &keys, Vec::new())
        .unwrap();
    assert!(cwt::is_nested(outer.as_ref()));
    assert_error!(validation.validate(&outer), Error::Malformed(_));

    let inner = Message::decode(outer.as_ref())
        .unwrap()
        .verify_with(&Crypto, &keys)
        .unwrap();
    let claims = validation.validate(&inner).unwrap();
    assert_eq!(
        (claims.issuer(), claims.id()),
        (Some("coap://as.example.com"), Some(&[0x0b, 0x71][..]))
    );
}

#[test]
fn token_is_valid_from_nbf_until_just_before_exp() {
    let at = |now, leeway| {
        judge(
            Validation::at(now).leeway(leeway).audience(LIGHT),
            RFC8392_A_1,
            None,
        )
    };
    assert_eq!(at(ISSUED - 1, 0), Err(Refused::NotYetValid.into()));
    assert_eq!((at(ISSUED, 0), at(EXPIRES - 1, 0)), (Ok(()), Ok(())));
    assert_eq!(at(EXPIRES, 0), Err(Refused::Expired.into()));
    assert_eq!(
        (at(ISSUED - 60, 60), at(EXPIRES + 59, 60)),
        (Ok(()), Ok(()))
    );
    assert_eq!(at(EXPIRES + 60, 60), Err(Refused::Expired.into()));
    assert_eq!(at(i64::MAX, u32::MAX), Err(Refused::Expired.into()));
}

#[test]
fn fractional_times_are_read() {
    let verified = Mac0::decode(RFC8392_A_7)
        .unwrap()
        .verify_with(&Crypto, &mac_key())
        .unwrap();
    assert_eq!(
        Claims::decode(verified.payload())
            .unwrap()
            .issued_at()
            .unwrap()
            .seconds(),
        ISSUED
    );
    // `exp` is 1.5.
    let at = |now| judge(Validation::at(now), &hex!("a104f93e00"), None);
    assert_eq!((at(1), at(2)), (Ok(()), Err(Refused::Expired.into())));
}

#[test]
fn claim_of_the_wrong_type_is_refused() {
    for claims in [
        &hex!("a104f97e00")[..],
        &hex!("a104c101"),
        &hex!("a1046131"),
        &hex!("a10101"),
        &hex!("a1038101"),
    ] {
        assert_error!(
            Claims::decode(claims),
            Error::Malformed(Malformed::Parameter(_))
        );
    }
}

#[test]
fn token_for_someone_else_is_refused() {
    let now = Validation::at(ISSUED);
    let refused = [
        (now, RFC8392_A_1, "aud"),
        (now.audience("coap://door.example.com"), RFC8392_A_1, "aud"),
        (now.audience(LIGHT), &[0xa0], "aud"),
        (now.any_audience().issuer("other"), RFC8392_A_1, "iss"),
        (now.any_audience().subject("other"), RFC8392_A_1, "sub"),
        (
            now.any_audience().typ("application/eat+cwt"),
            RFC8392_A_1,
            "typ",
        ),
        (now.require_expiry(), &[0xa0], "exp"),
    ];
    for (validation, claims, name) in refused {
        assert_eq!(
            judge(validation, claims, None),
            Err(Refused::Claim(name).into())
        );
    }
    assert_eq!(
        judge(now.audience("b"), &hex!("a1038261616162"), None),
        Ok(())
    );
}

#[test]
fn header_claims_count_and_must_agree_with_the_payload() {
    let now = Validation::at(ISSUED).any_audience();
    assert_eq!(
        judge(now, RFC8392_A_1, Some(Claims::builder().subject("erikw"))),
        Ok(())
    );
    let differing = judge(now, RFC8392_A_1, Some(Claims::builder().subject("other")));
    assert_eq!(differing, Err(Refused::Claim("CWT Claims").into()));
    assert_eq!(
        judge(now, &[0xa0], Some(Claims::builder().expires_at(1))),
        Err(Refused::Expired.into())
    );
}

/// RFC 8747 §3.3
#[test]
fn encrypted_confirmation_key_decrypts() {
    let claims = hex!(
        "a108a102 83 43a1010a a1054d636898994ff0ec7bfcf6d3f95b 5830"
        "0573318a3573eb983e55a7c2f06cadd0796c9e584f1d0e3ea8c5b052592a8b2694be9654f0431f38d5bbc8049fa7f13f"
    );
    let Ok(Some(Confirmation::EncryptedKey(message))) =
        Claims::decode(&claims).unwrap().confirmation()
    else {
        panic!("not an encrypted key");
    };
    let outer = Key::symmetric(&hex!("6162630405060708090a0b0c0d0e0f10"));
    let key = message
        .decrypt_with(&Crypto, &outer, Vec::new())
        .unwrap()
        .into_payload();
    let secret = hex!("6684523ab17337f173500e5728c628547cb37dfe68449c65f885d1b73b49eae1");
    assert!(
        matches!(Key::decode(&key).unwrap().material(), KeyMaterial::Symmetric(k) if *k == secret)
    );
}

#[test]
fn confirmation_never_carries_a_private_key() {
    let pair = Confirmation::Key(rfc_key("11"));
    let claims = Claims::builder()
        .confirmation(&pair)
        .encode(Vec::new())
        .unwrap();
    let read = Claims::decode(&claims).unwrap().confirmation().unwrap();
    assert!(matches!(read, Some(Confirmation::Key(key)) if !key.material().is_secret()));

    let by_id = Claims::builder()
        .confirmation(&Confirmation::Kid(b"a"))
        .encode(Vec::new());
    assert_eq!(by_id.unwrap(), hex!("a108a1034161"));
    assert_error!(
        Claims::decode(&hex!("a108a201a00280"))
            .unwrap()
            .confirmation(),
        Error::Malformed(_)
    );
}

#[test]
fn confirmation_refuses_a_key_whose_secret_it_cannot_tell() {
    let on_unknown_curve = Confirmation::Key(Key::decode(&hex!("a30102201901002341aa")).unwrap());
    assert_error!(
        Claims::builder()
            .confirmation(&on_unknown_curve)
            .encode(Vec::new()),
        Error::Malformed(_)
    );
}

#[test]
fn the_system_clock_is_between_2015_and_the_year_9999() {
    let judge = |expiry| {
        let claims = Claims::builder().expires_at(expiry).encode(Vec::new())?;
        Validation::now().validate_claims(&Claims::decode(&claims)?)
    };
    assert_eq!(judge(1_444_064_944), Err(Refused::Expired.into()));
    assert_eq!(judge(253_402_300_799), Ok(()));
}
