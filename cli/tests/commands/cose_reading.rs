//! `cose verify` and `cose decrypt`.

use cose_core::cbor::{Encode, Item, Writer};
use cose_core::{Key, Mac0};
use cose_crypto_rustcrypto::RustCrypto;

use crate::dir::{BACKENDS, Dir};
use crate::printed::{CONTENT, SIGN1, case, json, rfc9052};

/// A directory with the signers `a` to `d`, and a Sign by `a` and `b`.
fn signed_by_two() -> (Dir, Vec<u8>) {
    let dir = Dir::new();
    for (name, alg) in [
        ("a", "ES256"),
        ("b", "EdDSA"),
        ("c", "ES256"),
        ("d", "ES384"),
    ] {
        dir.key(name, alg);
    }
    let message = dir.pipe(CONTENT, "cose sign --key a --key b").ok();
    (dir, message)
}

/// A directory with the key of the edge cases, which has no `alg`.
fn with_bare_key() -> Dir {
    let dir = Dir::new();
    dir.write("key", format!("a20104205820{}", "01".repeat(32)));
    dir
}

#[test]
fn every_key_must_verify_a_signature_unless_any_is_given() {
    let (dir, message) = signed_by_two();
    dir.key_set("a-or-c", &["c.pub", "a.pub"]);
    dir.key_set("c-or-d", &["c.pub", "d.pub"]);
    for (keys, every, any) in [
        (&["a.pub"][..], 0, 0),
        (&["b.pub", "a.pub"], 0, 0),
        (&["a.pub", "c.pub"], 1, 0),
        (&["d.pub", "b.pub"], 1, 0),
        (&["a.pub", "b.pub", "d.pub"], 1, 0),
        (&["c.pub", "d.pub"], 1, 1),
        (&["a-or-c"], 0, 0),
        (&["a-or-c", "b.pub"], 0, 0),
        (&["a.pub", "c-or-d"], 1, 0),
        (&["c-or-d"], 1, 1),
    ] {
        for (flag, status) in [("", every), ("--any", any)] {
            let line = format!("cose verify {flag} --key {}", keys.join(" --key "));
            let payload = dir.pipe(&message, &line).exits(status).stdout;
            assert_eq!(payload, if status == 0 { CONTENT } else { b"" }, "{line}");
        }
    }
}

#[test]
fn a_signature_that_was_removed_or_changed_is_missed() {
    let (dir, message) = signed_by_two();
    let (_, body) = Item::decode(&message).unwrap().as_tagged().unwrap();
    let parts: Vec<_> = body.as_array().unwrap().collect();
    let first = parts[3].as_array().unwrap().next().unwrap();
    let mut buffer = [0; 512];
    let mut stripped = Writer::new(&mut buffer);
    stripped
        .tag(98)
        .array(4)
        .raw(parts[0].encoded())
        .raw(parts[1].encoded())
        .raw(parts[2].encoded());
    stripped.array(2).raw(first.encoded()).raw(first.encoded());
    let mut changed = message.clone();
    *changed.last_mut().unwrap() ^= 1;
    for message in [stripped.finish().unwrap(), &changed] {
        dir.pipe(message, "cose verify --key a.pub --key b.pub")
            .fails(1, "with b.pub");
        assert_eq!(dir.pipe(message, "cose verify --key a.pub").ok(), CONTENT);
    }
}

#[test]
fn the_same_holds_for_one_signature_and_decrypt_takes_any_key() {
    let (dir, _) = signed_by_two();
    let message = dir.pipe(CONTENT, "cose sign --key a").ok();
    dir.pipe(&message, "cose verify --key a.pub --key c.pub")
        .fails(1, "--any");
    assert_eq!(
        dir.pipe(&message, "cose verify --key c.pub --key a.pub --any")
            .ok(),
        CONTENT
    );
    dir.key("right", "A128GCM");
    dir.key("wrong", "A128GCM");
    let message = dir.pipe(CONTENT, "cose encrypt --key right").ok();
    assert_eq!(
        dir.pipe(&message, "cose decrypt --key a --key wrong --key right")
            .ok(),
        CONTENT
    );
    dir.pipe(&message, "cose decrypt --key a --key wrong")
        .fails(1, "with wrong: verification");
}

#[test]
fn kid_is_a_hint() {
    let dir = rfc9052();
    dir.key("other", "ES256");
    dir.run("cose key convert 11 --to cose --kid renamed -o renamed")
        .ok();
    dir.run("cose key convert other.pub --to cose --kid 11 -o impostor")
        .ok();
    dir.run("cose key convert 11 --to cose -o binary").ok();
    dir.key_set("unnamed", &["other.pub", "renamed"]);
    dir.key_set("shared-kid", &["impostor", "binary"]);
    for key in ["renamed", "public", "unnamed", "shared-kid"] {
        assert_eq!(
            dir.pipe(SIGN1, &format!("cose verify --key {key}")).ok(),
            CONTENT
        );
    }
    dir.pipe(SIGN1, "cose verify --key impostor")
        .fails(1, "verification failed");
}

#[test]
fn a_key_that_does_not_fit_the_message_exits_with_1() {
    let dir = rfc9052();
    for (name, alg) in [
        ("ed", "EdDSA"),
        ("mac", "5"),
        ("aead", "A128GCM"),
        ("ecdh", "-25"),
    ] {
        dir.key(name, alg);
        dir.pipe(SIGN1, &format!("cose verify --key {name}"))
            .fails(1, "ES256");
    }
    dir.pipe(SIGN1, "cose decrypt --key aead")
        .fails(1, "cose verify");
    let encrypted = dir.run("cose encrypt --recipient ecdh.pub").ok();
    dir.pipe(&encrypted, "cose verify --key ecdh")
        .fails(1, "cose decrypt");
    dir.pipe(&encrypted, "cose decrypt --key aead")
        .fails(1, "with aead");
    dir.pipe(&encrypted, "cose decrypt --key ecdh.pub")
        .fails(2, "private");
}

#[test]
fn alg_pins_the_algorithm() {
    let dir = rfc9052();
    assert_eq!(
        dir.pipe(SIGN1, "cose verify --key 11 --alg=-7").ok(),
        CONTENT
    );
    dir.pipe(SIGN1, "cose verify --key 11 --alg ES384")
        .fails(1, "pins ES384");
    let (dir, unprotected) = (
        with_bare_key(),
        case(&json("edge-cases.json"), "protected-a0"),
    );
    dir.pipe(&unprotected, "cose verify --key key")
        .fails(1, "--alg");
    assert_eq!(
        dir.pipe(&unprotected, "cose verify --key key --alg 'hmac 256/256'")
            .ok(),
        b"hi"
    );
}

#[test]
fn type_is_needed_only_where_an_untagged_message_is_ambiguous() {
    let dir = rfc9052();
    assert_eq!(dir.pipe(&SIGN1[2..], "cose verify --key 11").ok(), CONTENT);
    assert_eq!(
        dir.pipe(SIGN1, "cose verify --key 11 --type sign1").ok(),
        CONTENT
    );
    for other in ["sign", "mac0", "mac", "encrypt0", "encrypt"] {
        dir.pipe(SIGN1, &format!("cose verify --key 11 --type {other}"))
            .fails(1, "COSE_Sign1");
    }
    let key = Key::symmetric(&[1; 32]).with_alg(cose_core::Alg::HMAC_256_256);
    dir.write("key", key.encode(Vec::new()).unwrap());
    let bare = Mac0::builder()
        .untagged()
        .omit_alg()
        .mac_with(&RustCrypto, &key, CONTENT, Vec::new())
        .unwrap();
    dir.pipe(&bare, "cose verify --key key").fails(2, "--type");
    assert_eq!(
        dir.pipe(&bare, "cose verify --key key --type mac0").ok(),
        CONTENT
    );
    assert_eq!(
        dir.pipe(&bare, "cose verify --key key --alg 5").ok(),
        CONTENT
    );
}

#[test]
fn crit_needs_understand_and_malformed_messages_exit_with_1() {
    let (dir, cases) = (with_bare_key(), json("edge-cases.json"));
    let verify = |name, flags| {
        dir.pipe(
            case(&cases, name),
            &format!("cose verify --key key {flags}"),
        )
    };
    verify("unknown-crit", "").fails(1, "--understand");
    verify("unknown-crit", "--understand -99").fails(1, "99");
    assert_eq!(
        verify("unknown-crit", "--understand other --understand 99").ok(),
        b"hi"
    );
    assert_eq!(verify("cwt-tag-61", "").ok(), [0xa0]);
    assert_eq!(verify("empty-payload", "").ok(), b"");
    verify("duplicate-label", "").fails(1, "duplicate");
    verify("trailing-byte", "").fails(1, "trailing");
    verify("chunked-payload", "").fails(1, "chunked");
}

#[test]
fn verify_does_not_look_at_a_token_s_claims() {
    let dir = with_bare_key();
    // {exp: 1}
    let expired = [0xa1, 4, 1];
    let token = dir.pipe(expired, "cose mac --key key").ok();
    assert_eq!(
        dir.pipe([&[0xd8, 61], &token[..]].concat(), "cose verify --key key")
            .ok(),
        expired
    );
}

#[test]
fn the_messages_of_the_2016_draft_are_read_only_on_request() {
    let (dir, vectors) = (rfc9052(), json("draft-10.json"));
    let messages = vectors["messages"].as_array().unwrap();
    assert_eq!(messages.len(), 17);
    for (case, backend) in messages.iter().zip(BACKENDS.iter().cycle()) {
        let verb = if [992, 993].contains(&case["tag"].as_u64().unwrap()) {
            "decrypt"
        } else {
            "verify"
        };
        let flags = match case["name"].as_str().unwrap() {
            "C.1.4" => "--key public --understand reserved".into(),
            "C.3.2" => {
                let [u, v, other] = [
                    "lighting-client",
                    "lighting-server",
                    "Encryption Example 02",
                ]
                .map(hex::encode);
                format!("--key private --party-u {u} --party-v {v} --supp-pub {other}")
            }
            "C.3.4" => "--key private --sender-key public --aad 0011bbcc22dd44ee55ff660077".into(),
            "C.4.2" => {
                let key = "cose key convert private --select our-secret2 --to cose";
                let base_iv = case["base_iv_hex"].as_str().unwrap();
                dir.run(&format!("{key} --base-iv {base_iv} -o with-iv"))
                    .ok();
                dir.run(&format!("{key} -o without")).ok();
                let line = "cose decrypt --key without --draft-10";
                dir.pipe(case["hex"].as_str().unwrap(), line)
                    .fails(1, "--base-iv");
                "--key with-iv".into()
            }
            "C.5.2" => "--key private --sender-key public".into(),
            _ => String::from("--key private"),
        };
        let (hex, line) = (
            case["hex"].as_str().unwrap(),
            format!("cose {verb} {flags} --backend {backend}"),
        );
        assert_eq!(
            dir.pipe(hex, &format!("{line} --draft-10")).ok(),
            CONTENT,
            "{case}"
        );
        dir.pipe(hex, &line)
            .says("draft-ietf-cose-msg-10")
            .fails(1, "--draft-10");
    }
    dir.pipe(SIGN1, "cose verify --key 11 --draft-10")
        .fails(1, "tag");
}
