//! `cose key`, `cose inspect` and `cose algorithms`.

use base64ct::{Base64, Encoding};
use cose_core::{Alg, Key, KeyMaterial, KeySet};
use serde_json::{Value, json};

use crate::dir::{BACKENDS, Dir, data, saved_forms};
use crate::printed::{self, CONTENT, SIGN1, case, rfc9052};

/// The key "11" of RFC 9052 C.7.1.
fn jwk_11() -> Value {
    json!({
        "kty": "EC", "kid": "11", "crv": "P-256",
        "x": "usWxHK2PmfnHKwXPS54m0kTcGJ90UiglWiGahtagnv8",
        "y": "IBOL-C3BttVivg-lSreASjpkttcsz-1rb7btKLv8EX4",
    })
}

fn openssl(name: &str) -> String {
    String::from_utf8(data(&format!("openssl/{name}.pem"))).unwrap()
}

/// The last block of a PEM file.
fn der(pem: &str) -> Vec<u8> {
    let body = pem.rsplit("-----").nth(2).unwrap();
    Base64::decode_vec(&body.split_whitespace().collect::<String>()).unwrap()
}

#[test]
fn generate_writes_a_binary_key_with_its_alg_and_private_part() {
    let dir = Dir::new();
    for (index, alg) in ["--alg ES256", "--alg es256", "--alg=-7", "--alg -7"]
        .iter()
        .enumerate()
    {
        let backend = BACKENDS[index % 3];
        dir.run(&format!(
            "cose key generate {alg} --kid signer -o {index} --backend {backend}"
        ))
        .ok();
        let bytes = dir.read(&index.to_string());
        let key = Key::decode(&bytes).unwrap();
        assert_eq!(
            (key.alg(), key.kid()),
            (Some(Alg::ES256), Some(&b"signer"[..]))
        );
        assert!(key.material().is_secret());
    }
    assert_ne!(dir.read("0"), dir.read("3"));
    dir.run("cose key generate --alg hmac256")
        .fails(2, "'HMAC 256/256'");
    dir.run("cose key generate --alg 99999").fails(2, "99999");
    dir.run("cose key generate --alg ES256 --curve X25519")
        .fails(2, "ES256");
}

#[test]
fn public_leaves_the_private_part_out() {
    let dir = rfc9052();
    dir.key("key", "EdDSA");
    let bytes = dir.read("key.pub");
    let key = Key::decode(&bytes).unwrap();
    assert_eq!(
        (key.alg(), key.material().is_secret()),
        (Some(Alg::EDDSA), false)
    );
    let set = dir.run("cose key public private").says("left out: 3").ok();
    let secrets: Vec<_> = KeySet::decode(&set)
        .unwrap()
        .iter()
        .map(|key| key.material().is_secret())
        .collect();
    assert_eq!(secrets, [false; 4]);
    dir.key("shared", "A128GCM");
    dir.run("cose key public shared").fails(2, "no public part");
}

#[test]
fn keys_from_openssl_sign_and_verify_in_pem_and_der() {
    let dir = Dir::new();
    for (private, public) in [
        ("p256-sec1", "p256-spki"),
        ("p256-pkcs8", "p256-certificate"),
        ("rsa-pkcs1", "rsa-pkcs1-public"),
        ("ed25519-pkcs8", "ed25519-spki"),
    ] {
        let forms: [fn(&str) -> Vec<u8>; 3] =
            [|pem| pem.into(), der, |pem| hex::encode(der(pem)).into()];
        for form in forms {
            dir.write("private", form(&openssl(private)));
            dir.write("public", form(&openssl(public)));
            let message = dir.pipe(CONTENT, "cose sign --key private").ok();
            assert_eq!(dir.pipe(&message, "cose verify --key public").ok(), CONTENT);
            assert_eq!(
                dir.pipe(&message, "cose verify --key private").ok(),
                CONTENT
            );
        }
    }
}

#[test]
fn a_certificate_gives_way_to_its_own_private_key_only() {
    let dir = Dir::new();
    dir.write("own", openssl("p256-certificate") + &openssl("p256-sec1"));
    dir.write(
        "other",
        openssl("p256-certificate") + &openssl("ed25519-pkcs8"),
    );
    let message = dir.pipe(CONTENT, "cose sign --key own").ok();
    assert_eq!(dir.pipe(message, "cose verify --key other").ok(), CONTENT);
    dir.run("cose sign --key other").fails(2, "private");
    dir.run("cose key public other -o other")
        .fails(2, "--force");
}

#[test]
fn convert_writes_what_openssl_and_jose_write() {
    let dir = rfc9052();
    for (from, line, to) in [
        ("p256-sec1", "convert", "p256-pkcs8"),
        ("p256-certificate", "convert", "p256-spki"),
        ("ed25519-pkcs8", "public", "ed25519-spki"),
    ] {
        let cose = dir
            .pipe(openssl(from), &format!("cose key {line} - --to cose"))
            .ok();
        let jwk = dir.pipe(cose, "cose key convert - --to jwk").ok();
        let pem = dir.pipe(&jwk, "cose key convert - --to pem").text();
        assert!(pem.lines().eq(openssl(to).lines()), "{pem}");
        assert_eq!(
            dir.pipe(&jwk, "cose key convert - --to der").ok(),
            der(&pem)
        );
    }
    let jwk = dir.run("cose key convert 11 --to jwk").ok();
    assert_eq!(serde_json::from_slice::<Value>(&jwk).unwrap(), jwk_11());
}

#[test]
fn convert_keeps_alg_kid_and_the_private_part() {
    let dir = Dir::new();
    for (name, alg) in [("a", "ES384"), ("b", "A128GCM"), ("c", "ECDH-SS + A128KW")] {
        dir.key(name, alg);
        let jwk = dir.run(&format!("cose key convert {name} --to jwk")).ok();
        assert_eq!(
            dir.pipe(jwk, "cose key convert --to cose").ok(),
            dir.read(name)
        );
    }
    dir.key_set("set", &["a", "b", "c"]);
    let jwks = dir.run("cose key convert set --to jwk").ok();
    assert_eq!(
        dir.pipe(jwks, "cose key convert --to cose").ok(),
        dir.read("set")
    );
    assert_eq!(
        dir.run("cose key convert set --to cose --select b").ok(),
        dir.read("b")
    );
    let pem = dir.run("cose key convert a --to pem").ok();
    assert_eq!(
        dir.pipe(pem, "cose key convert --to cose --alg ES384 --kid a")
            .ok(),
        dir.read("a")
    );
    dir.run("cose key convert b --to pem").fails(2, "--to cose");
    dir.run("cose key convert set --to pem")
        .fails(2, "--select");
}

#[test]
fn import_makes_a_key_of_a_bare_secret() {
    let dir = Dir::new();
    dir.write("secret", "01".repeat(32));
    dir.run("cose mac --key secret").fails(2, "cose key import");
    dir.run("cose key import --alg A128GCM secret")
        .fails(2, "does not fit");
    dir.run("cose key import --alg 5 secret -o key").ok();
    let baseline = case(&printed::json("edge-cases.json"), "baseline");
    assert_eq!(
        dir.pipe("hi", "cose mac --key key --hex").text(),
        baseline + "\n"
    );
}

#[test]
fn text_keys_are_read_as_people_save_them() {
    let dir = rfc9052();
    let set = json!({"keys": [{"kty": "unknown"}, jwk_11()]});
    let pem = dir.run("cose key convert 11 --to pem").text();
    for text in [
        format!("{:#}\n", jwk_11()),
        format!("{set:#}\n"),
        format!("Schlüssel 11\n{pem}"),
    ] {
        for form in saved_forms(&text) {
            dir.write("key", form);
            assert_eq!(dir.pipe(SIGN1, "cose verify --key key").ok(), CONTENT);
        }
    }
    dir.write("key", [b"\xc9cole, cl\xe9 11\n", pem.as_bytes()].concat());
    assert_eq!(dir.pipe(SIGN1, "cose verify --key key").ok(), CONTENT);
    dir.write(
        "key",
        b"{\n\"kid\": \"cl\xe9\", \"kty\": \"oct\", \"k\": \"AA\"}",
    );
    dir.run("cose inspect key")
        .fails(2, "line 2: the text is neither UTF-8");
}

#[test]
fn an_unusable_key_exits_with_2() {
    let dir = Dir::new();
    let off_curve = printed::KEY_11.replace("117e", "117f");
    for key in [
        "",
        "hello there!",
        "{",
        "{}",
        "a0",
        "80",
        "3000",
        "-----BEGIN PUBLIC KEY-----",
        SIGN1,
        &off_curve,
    ] {
        dir.write("key", key);
        dir.pipe(SIGN1, "cose verify --key key").fails(2, "key");
    }
}

#[test]
fn the_thumbprint_is_that_of_rfc_9679() {
    let dir = rfc9052();
    dir.run(
        "cose key convert private --to cose --select meriadoc.brandybuck@buckland.example -o key",
    )
    .ok();
    let expected = "496bd8afadf307e5b08c64b0421bf9dc01528a344a43bda88fadd1669da253ec";
    assert_eq!(
        hex::encode(dir.run("cose key thumbprint key").ok()),
        expected
    );
    for backend in BACKENDS {
        let line = dir
            .run(&format!(
                "cose key thumbprint key --hex --backend {backend}"
            ))
            .text();
        assert_eq!(line, format!("{expected}\n"));
    }
    assert_eq!(
        dir.run("cose key thumbprint key --uri").text(),
        "urn:ietf:params:oauth:ckt:sha-256:SWvYr63zB-WwjGSwQhv53AFSijRKQ72oj63RZp2iU-w\n"
    );
}

#[test]
fn inspect_shows_a_message_with_names() {
    let expected = format!(
        "18([ # COSE_Sign1
  / protected / << {{
    / alg / 1: -7 # ES256
  }} >>,
  / unprotected / {{
    / kid / 4: h'3131' # \"11\"
  }},
  / payload / h'{}', # \"This is the content.\"
  / signature / h'{}'
])
",
        hex::encode(CONTENT),
        &SIGN1[SIGN1.len() - 128..]
    );
    let dir = Dir::new();
    assert_eq!(dir.pipe(SIGN1, "cose inspect").text(), expected);
    let draft = case(&printed::json("draft-10.json")["messages"], "C.3.1");
    let shown = dir.pipe(draft, "cose inspect").text();
    for name in [
        "draft-ietf-cose-msg-10",
        "recipients",
        "ECDH-ES + HKDF-256",
        "ephemeral key",
        "P-256",
    ] {
        assert!(shown.contains(name), "{shown}");
    }
    assert!(
        dir.pipe("8440a0f640", "cose inspect")
            .text()
            .contains("null, # detached")
    );
    dir.key("key", "EdDSA");
    let holds_pem = dir.pipe(openssl("p256-spki"), "cose sign --key key").ok();
    assert!(
        dir.pipe(holds_pem, "cose inspect")
            .text()
            .contains("COSE_Sign1")
    );
    dir.pipe(&SIGN1[..40], "cose inspect")
        .fails(1, "ends inside");
}

#[test]
fn inspect_hides_secrets_wherever_they_stand() {
    let dir = Dir::new();
    dir.key("mac", "HMAC 256/256");
    dir.key("ec", "ES256");
    dir.key("ml", "ML-DSA-44");
    dir.pipe(openssl("rsa-pkcs1"), "cose key convert --to cose -o rsa")
        .ok();
    for name in ["mac", "ec", "ml", "rsa"] {
        let bytes = dir.read(name);
        let secrets = match *Key::decode(&bytes).unwrap().material() {
            KeyMaterial::Symmetric(secret) => vec![hex::encode(secret)],
            KeyMaterial::Curve(key) => vec![hex::encode(key.scalar().unwrap().expose())],
            KeyMaterial::Akp(key) => vec![hex::encode(key.private().unwrap())],
            KeyMaterial::Rsa(key) => {
                let parts = key.private().unwrap();
                [parts.d, parts.p, parts.q, parts.dp, parts.dq, parts.q_inv]
                    .map(hex::encode)
                    .into()
            }
            _ => panic!("{name}"),
        };
        let set = [&[0x81], &bytes[..]].concat();
        let jwk = dir.run(&format!("cose key convert {name} --to jwk")).ok();
        // The claims {cnf: {COSE_Key: key}}
        let token = dir
            .pipe(
                [&[0xa1, 8, 0xa1, 1], &bytes[..]].concat(),
                "cose mac --key mac",
            )
            .ok();
        for input in [bytes, set, jwk, token] {
            let shown = dir.pipe(input, "cose inspect").text();
            assert!(
                shown.contains("/ kty /") && shown.contains("(hidden)"),
                "{shown}"
            );
            assert!(
                !secrets.iter().any(|secret| shown.contains(&secret[..16])),
                "{shown}"
            );
        }
    }
    let unknown_type = dir.pipe("a201186320420a0b", "cose inspect").text();
    assert!(!unknown_type.contains("0a0b"), "{unknown_type}");
}

#[test]
fn algorithms_shows_what_each_backend_leaves_to_rustcrypto() {
    let table = Dir::new().run("cose algorithms").text();
    let cells = |name: &str| {
        let rows = table.lines().map(|row| {
            row.split("  ")
                .map(str::trim)
                .filter(|cell| !cell.is_empty())
        });
        rows.map(Vec::from_iter)
            .find(|row| row.get(1) == Some(&name))
            .unwrap()[3..]
            .join(", ")
    };
    assert_eq!(cells("name"), "rustcrypto, ring, aws-lc-rs");
    assert_eq!(cells("ES256"), "yes, yes, yes");
    assert_eq!(cells("PS256"), "yes, yes, yes");
    assert_eq!(cells("AES-CCM-16-64-128"), "yes, fallback, yes");
    assert_eq!(cells("Ed448"), "yes, fallback, fallback");
    assert_eq!(cells("ECDH-ES + HKDF-256"), "yes, send only, yes");
    for alg in Alg::ALL {
        assert!(!cells(&alg.to_string()).starts_with("fallback"), "{alg}");
    }
}
