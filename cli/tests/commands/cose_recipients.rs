//! `--recipient`, and what goes with it.

use cose_core::Alg;

use crate::cose_making::{algs, with_keys};
use crate::dir::data;
use crate::printed::CONTENT;

#[test]
fn alg_is_the_content_s_and_a_recipient_s_is_its_key_s_or_a_default() {
    let dir = with_keys();
    dir.write("p256", data("openssl/p256-spki.pem"));
    dir.write("rsa", data("openssl/rsa-pkcs1-public.pem"));
    dir.write("bare", format!("a20104205820{}", "01".repeat(32)));
    let made = |line: &str| algs(&dir.run(&format!("cose {line}")).ok());
    assert_eq!(
        made(
            "encrypt --alg ChaCha20/Poly1305 --recipient kw --recipient p256 --recipient rsa --recipient bare"
        ),
        (
            Alg::CHACHA20_POLY1305,
            vec![
                Alg::A128KW,
                Alg::ECDH_ES_A128KW,
                Alg::RSA_OAEP_SHA_256,
                Alg::A256KW
            ]
        )
    );
    assert_eq!(
        made("mac --alg 7 --recipient kw"),
        (Alg::HMAC_512_512, vec![Alg::A128KW])
    );
    assert_eq!(made("mac --alg 4 --key bare").0, Alg::HMAC_256_64);
    assert_eq!(
        made("encrypt --recipient aead"),
        (Alg::A128GCM, vec![Alg::DIRECT])
    );
    assert_eq!(
        made("mac --alg 5 --recipient mac"),
        (Alg::HMAC_256_256, vec![Alg::DIRECT])
    );
    dir.run("cose encrypt --alg A128KW --recipient kw")
        .fails(2, "only the content's");
}

#[test]
fn a_set_signs_or_receives_with_each_of_its_keys() {
    let dir = with_keys();
    dir.key_set("signers", &["a", "b"]);
    let message = dir.pipe(CONTENT, "cose sign --key signers").ok();
    assert_eq!(
        dir.pipe(message, "cose verify --key a.pub --key b.pub")
            .ok(),
        CONTENT
    );
    dir.key_set("all", &["kw", "ecdh.pub"]);
    assert_eq!(
        algs(&dir.run("cose encrypt --recipient all").ok()).1,
        [Alg::A128KW, Alg::ECDH_ES_A128KW]
    );
}

#[test]
fn the_salt_is_drawn_and_kdf_inputs_are_not_sent() {
    let dir = with_keys();
    dir.key("hkdf", "direct+HKDF-SHA-256");
    let inputs = [
        "--party-u a1a1a1a1a1",
        "--party-v b2b2b2b2b2",
        "--supp-pub c3c3c3c3c3",
    ];
    let make = || {
        dir.pipe(
            CONTENT,
            &format!("cose mac --recipient hkdf --hex {}", inputs.join(" ")),
        )
        .text()
    };
    let message = make();
    assert_ne!(message, make());
    assert_eq!(
        dir.pipe(
            &message,
            &format!("cose verify --key hkdf {}", inputs.join(" "))
        )
        .ok(),
        CONTENT
    );
    for left_out in inputs {
        assert!(!message.contains(left_out.split(' ').nth(1).unwrap()));
        let line = format!(
            "cose verify --key hkdf {}",
            inputs.join(" ").replace(left_out, "")
        );
        dir.pipe(&message, &line).fails(1, "verification failed");
    }
    dir.run("cose encrypt --recipient kw --party-u 00")
        .fails(2, "no recipient derives");
    dir.run("cose encrypt --key aead --party-u 00")
        .fails(2, "--recipient");
}

#[test]
fn the_sender_key_serves_static_static_ecdh_on_both_sides() {
    let dir = with_keys();
    for name in ["sender", "receiver", "stranger"] {
        dir.key(name, "ECDH-SS + HKDF-256");
    }
    for (make, read) in [("encrypt", "decrypt"), ("mac", "verify")] {
        let message = dir
            .pipe(
                CONTENT,
                &format!("cose {make} --recipient receiver.pub --sender-key sender"),
            )
            .ok();
        let read = |flags| dir.pipe(&message, &format!("cose {read} --key receiver {flags}"));
        assert_eq!(read("--sender-key sender.pub").ok(), CONTENT);
        read("--sender-key stranger.pub").fails(1, "verification failed");
        read("").fails(1, "--sender-key");
        dir.run(&format!("cose {make} --recipient receiver.pub"))
            .fails(2, "--sender-key");
        dir.run(&format!(
            "cose {make} --recipient ecdh.pub --sender-key sender"
        ))
        .fails(2, "takes no sender key");
    }
    let anonymous = dir.run("cose mac --recipient ecdh.pub").ok();
    dir.pipe(&anonymous, "cose verify --key ecdh")
        .says("anyone who has your public key")
        .ok();
    dir.pipe(&anonymous, "cose verify --key ecdh --sender-key sender.pub")
        .fails(1, "static-static");
}

#[test]
fn a_cipher_that_does_not_authenticate_must_be_asked_for() {
    let dir = with_keys();
    let message = dir
        .pipe(CONTENT, "cose encrypt --recipient kw --alg A128CBC")
        .says("warning")
        .ok();
    dir.pipe(&message, "cose decrypt --key kw")
        .fails(1, "--alg A128CBC");
    assert_eq!(
        dir.pipe(&message, "cose decrypt --key kw --alg A128CBC")
            .says("warning")
            .ok(),
        CONTENT
    );
}
