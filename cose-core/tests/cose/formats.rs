//! JWK, PEM and DER, against keys that OpenSSL made.

use cose_core::error::*;
use cose_core::*;
use serde_json::{Value, json};

use crate::support::*;

fn fixtures() -> Value {
    serde_json::from_str(include_str!("data/openssl-keys.json")).unwrap()
}

fn whole(pem: &Value) -> KeyBuf {
    let key = KeyBuf::from_pem(pem.as_str().unwrap()).unwrap();
    KeyBuf::from_vec(key.as_key().complete(&Crypto, Vec::new()).unwrap()).unwrap()
}

fn jwk(key: Key) -> Value {
    serde_json::from_str(&key.to_jwk().unwrap()).unwrap()
}

#[test]
fn jwk_becomes_the_pem_that_openssl_wrote() {
    for case in fixtures()["keys"].as_array().unwrap() {
        let key = KeyBuf::from_jwk(&case["jwk"].to_string()).unwrap();
        assert_eq!(
            case["pkcs8"],
            **key.as_key().to_pem().unwrap(),
            "{}",
            case["name"]
        );
        assert_eq!(
            case["spki"],
            **key.as_key().public().unwrap().to_pem().unwrap()
        );
    }
}

#[test]
fn every_pem_form_becomes_the_same_key() {
    for case in fixtures()["keys"].as_array().unwrap() {
        for pem in [&case["pkcs8"]]
            .into_iter()
            .chain(case["other_private"].as_array().unwrap())
        {
            assert_eq!(jwk(whole(pem).as_key()), case["jwk"]);
        }
        let public = jwk(whole(&case["pkcs8"]).as_key().public().unwrap());
        for pem in [&case["spki"]]
            .into_iter()
            .chain(case["other_public"].as_array().unwrap())
        {
            assert_eq!(jwk(whole(pem).as_key()), public);
        }
    }
}

#[test]
fn ml_dsa_key_survives_every_format() {
    let key = generate(Alg::ML_DSA_44);
    let pkcs8 = key.as_key().to_pkcs8().unwrap();
    // The seed-only form: version, id-ml-dsa-44, and `[0]` inside the OCTET STRING.
    assert_eq!(
        hex::encode(&pkcs8[..22]),
        "3034020100300b060960864801650304031104228020"
    );
    assert_eq!(
        whole(&json!(**key.as_key().to_pem().unwrap())).as_bytes(),
        key.as_bytes()
    );
    assert_eq!(
        KeyBuf::from_jwk(&key.as_key().to_jwk().unwrap())
            .unwrap()
            .as_bytes(),
        key.as_bytes()
    );
    assert_error!(
        KeyBuf::from_der(&pkcs8).unwrap().as_key().to_jwk(),
        Error::Usage(_)
    );
}

#[test]
fn pem_is_read_as_people_save_it() {
    let pem = fixtures()["keys"][0]["pkcs8"].as_str().unwrap().to_owned();
    let variants = [
        format!("\u{feff}{pem}"),
        pem.replace('\n', "\r\n"),
        pem.replace('\n', " \n\n\t"),
        pem.replace('\n', ""),
        pem.replace("BEGIN PRIVATE KEY", "begin private key"),
        format!("Bag Attributes\n  name: ----- x\n{pem}\ntrailing text"),
    ];
    for variant in variants {
        assert_eq!(
            **KeyBuf::from_pem(&variant)
                .unwrap()
                .as_key()
                .to_pem()
                .unwrap(),
            pem
        );
    }
}

#[test]
fn unusable_pem_says_why() {
    let fixtures = fixtures();
    let pem = fixtures["keys"][0]["pkcs8"].as_str().unwrap();
    assert_error!(
        KeyBuf::from_pem(&format!("\n\n{}", &pem[..100])),
        Error::Malformed(Malformed::Line(3, _))
    );
    assert_error!(
        KeyBuf::from_pem(&pem.replacen('M', "*", 1)),
        Error::Malformed(Malformed::Line(1, _))
    );
    let encrypted = KeyBuf::from_pem(fixtures["encrypted"].as_str().unwrap());
    assert!(encrypted.unwrap_err().to_string().contains("password"));
    assert_error!(Key::symmetric(&[0; 16]).to_pem(), Error::Unsupported(_));
}

#[test]
fn jwk_restrictions_carry_over() {
    let source = json!({"kty": "oct", "kid": "a", "alg": "HS256", "key_ops": ["verify"], "k": "A".repeat(43)});
    let key = KeyBuf::from_jwk(&source.to_string()).unwrap();
    let key = key.as_key();
    assert_eq!(
        (key.kid(), key.alg()),
        (Some(&b"a"[..]), Some(Alg::HMAC_256_256))
    );
    assert!(key.ops().unwrap().eq([KeyOp::MAC_VERIFY]));
    assert_eq!(jwk(key), source);
    for &alg in Alg::ALL {
        let key = KeyBuf::from_jwk(&key.with_alg(alg).to_jwk().unwrap()).unwrap();
        assert_eq!(key.as_key().alg(), Some(alg));
    }

    let mut for_encryption = fixtures()["keys"][0]["jwk"].clone();
    for_encryption["use"] = json!("enc");
    let key = KeyBuf::from_jwk(&for_encryption.to_string()).unwrap();
    assert_error!(
        Sign1::builder().sign_with(&Crypto, &key, b"", Vec::new()),
        Error::Refused(Refused::KeyOperation(_))
    );
    assert_error!(
        key.as_key().with_base_iv(b"a").to_jwk(),
        Error::Unsupported(_)
    );
}

#[test]
fn jwk_is_read_as_people_write_it() {
    let plain = KeyBuf::from_jwk(r#"{"kty":"oct","alg":"A128KW","k":"-_8"}"#).unwrap();
    for text in [
        "\u{feff}{\"KTY\":\"OCT\",\r\n\"alg\":\"a128kw\",\"k\":\"+/8=\"}",
        r#"{"kty":"oct","alg":"A128KW","k":"-_9"}"#,
    ] {
        assert_eq!(KeyBuf::from_jwk(text).unwrap().as_bytes(), plain.as_bytes());
    }
    assert_error!(
        KeyBuf::from_jwk("{\n\"kty\": oct}"),
        Error::Malformed(Malformed::Line(2, _))
    );
    assert!(
        KeyBuf::from_jwk(r#"{"kty":"oct"}"#)
            .unwrap_err()
            .to_string()
            .contains("\"k\" is missing")
    );
}

#[test]
fn jwk_set_leaves_out_keys_that_it_cannot_read() {
    let set = json!({"keys": [{"kty": "new"}, fixtures()["keys"][0]["jwk"]]});
    assert_eq!(KeyBuf::from_jwk_set(&set.to_string()).unwrap().len(), 1);
    assert_error!(
        KeyBuf::from_jwk_set(r#"{"keys":[{"kty":"new"}]}"#),
        Error::Unsupported(_)
    );
}

#[test]
fn key_for_pss_stays_restricted() {
    let key = KeyBuf::from_pem(fixtures()["pss_sha384"].as_str().unwrap()).unwrap();
    assert_eq!(key.as_key().alg(), Some(Alg::PS384));
}

#[test]
fn a_jwk_set_tells_which_of_its_keys_cannot_be_read() {
    let text = r#"{"keys":[{"kty":"oct"},{"kty":"oct","k":"Bw"}]}"#;
    let entries = KeyBuf::jwk_set_entries(text).unwrap();
    assert!(matches!(entries[..], [Err(Error::Malformed(_)), Ok(_)]));
    assert_eq!(KeyBuf::from_jwk_set(text).unwrap().len(), 1);
}
