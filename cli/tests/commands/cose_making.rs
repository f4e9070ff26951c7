//! `cose sign`, `mac`, `encrypt` and `countersign`.

use cose_core::{Alg, ContentType, Family, Message, MessageType, label};

use crate::dir::{BACKENDS, Dir, data};
use crate::printed::CONTENT;

/// How to make each type, how to read it, and its tag.
const TYPES: [(&str, &str, u64); 6] = [
    ("sign --key a", "verify --key a.pub", 18),
    ("sign --key a --key b", "verify --key a.pub --key b.pub", 98),
    ("mac --key mac", "verify --key mac", 17),
    (
        "mac --recipient kw --recipient ecdh.pub",
        "verify --key kw",
        97,
    ),
    ("encrypt --key aead", "decrypt --key aead", 16),
    (
        "encrypt --recipient kw --recipient ecdh.pub",
        "decrypt --key ecdh",
        96,
    ),
];

pub(crate) fn with_keys() -> Dir {
    let dir = Dir::new();
    let algs = [
        ("a", "ES256"),
        ("b", "EdDSA"),
        ("mac", "5"),
        ("aead", "A128GCM"),
        ("kw", "A128KW"),
        ("ecdh", "-29"),
    ];
    for (name, alg) in algs {
        dir.key(name, alg);
    }
    dir
}

/// The algorithm of the content, and those of the recipients.
pub(crate) fn algs(message: &[u8]) -> (Alg, Vec<Alg>) {
    let message = Message::decode(message).unwrap();
    let recipients: Vec<_> = match message {
        Message::Encrypt(message) => message.recipients().collect(),
        Message::Mac(message) => message.recipients().collect(),
        _ => Vec::new(),
    };
    let algs = recipients
        .iter()
        .map(|recipient| recipient.headers().alg().unwrap());
    (message.headers().alg().unwrap(), algs.collect())
}

#[test]
fn the_keys_decide_the_type_and_each_backend_reads_the_next_one_s() {
    let dir = with_keys();
    for (make, read, tag) in TYPES {
        for (maker, reader) in BACKENDS.iter().zip(BACKENDS.iter().cycle().skip(1)) {
            let message = dir
                .pipe(CONTENT, &format!("cose {make} --backend {maker}"))
                .ok();
            assert_eq!(Message::decode(&message).unwrap().message_type().tag(), tag);
            assert_eq!(
                dir.pipe(message, &format!("cose {read} --backend {reader}"))
                    .ok(),
                CONTENT
            );
        }
    }
    dir.run("cose mac").fails(2, "--recipient");
    dir.run("cose encrypt --key aead --recipient kw")
        .fails(2, "cannot be used with");
}

#[test]
fn every_algorithm_is_built_in() {
    let dir = Dir::new();
    for (index, &alg) in Alg::ALL.iter().enumerate() {
        let (make, read) = match alg.family().unwrap() {
            Family::Hash => continue,
            // It is verified only.
            _ if alg == Alg::HSS_LMS => continue,
            Family::Signature => ("sign --key", "verify --key"),
            Family::Mac => ("mac --key", "verify --key"),
            _ if alg.nonce_len() == Some(7) => {
                ("encrypt --iv 00010203040506 --key", "decrypt --key")
            }
            Family::Aead | Family::Cipher => ("encrypt --key", "decrypt --key"),
            _ if alg.to_string().starts_with("ECDH-SS") => (
                "encrypt --sender-key key --recipient",
                "decrypt --sender-key key --key",
            ),
            _ => ("encrypt --recipient", "decrypt --key"),
        };
        let flags = format!("--alg '{}' --force -o key", alg.to_string().to_lowercase());
        if ["PS", "RS"]
            .iter()
            .any(|start| alg.to_string().starts_with(start))
        {
            dir.pipe(
                data("openssl/rsa-pkcs1.pem"),
                &format!("cose key convert --to cose {flags}"),
            )
            .ok();
        } else {
            dir.run(&format!("cose key generate {flags}")).ok();
        }
        let backend = BACKENDS[index % 3];
        let message = dir
            .pipe(CONTENT, &format!("cose {make} key --backend {backend}"))
            .ok();
        let (content, recipients) = algs(&message);
        assert!(content == alg || recipients == [alg], "{alg}");
        assert_eq!(
            dir.pipe(message, &format!("cose {read} key")).ok(),
            CONTENT,
            "{alg}"
        );
    }
}

#[test]
fn aad_content_type_and_untagged_serve_every_type() {
    let dir = with_keys();
    for (make, read, tag) in TYPES {
        for (given, sent) in [
            ("60", ContentType::Format(60)),
            ("text/plain", "text/plain".into()),
        ] {
            let line = format!("cose {make} --aad 0a0b --content-type {given} --untagged");
            let message = dir.pipe(CONTENT, &line).ok();
            assert_eq!(message[0] >> 5, 4, "an array");
            let decoded =
                Message::decode_as(&message, MessageType::from_tag(tag).unwrap()).unwrap();
            assert_eq!(decoded.headers().content_type(), Some(sent));
            assert_eq!(
                dir.pipe(&message, &format!("cose {read} --aad 0A:0B")).ok(),
                CONTENT
            );
            dir.pipe(&message, &format!("cose {read}"))
                .fails(1, "verification failed");
        }
    }
    dir.run("cose sign --key a --content-type json")
        .fails(2, "media type");
}

#[test]
fn the_2016_format_is_written_on_request() {
    let dir = with_keys();
    for (make, read, _) in TYPES {
        let message = dir.pipe(CONTENT, &format!("cose {make} --draft-10")).ok();
        assert_eq!(message[..2], [0xd9, 0x03]);
        assert_eq!(
            dir.pipe(message, &format!("cose {read} --draft-10")).ok(),
            CONTENT
        );
    }
}

#[test]
fn detached_content_is_given_apart_and_verify_writes_nothing() {
    let dir = with_keys();
    dir.write("payload", CONTENT);
    dir.write("other", "other");
    for (make, read, _) in &TYPES[..4] {
        let message = dir.run(&format!("cose {make} --detached payload")).ok();
        assert_eq!(
            Message::decode(&message).unwrap().unverified_content(),
            None
        );
        assert_eq!(
            dir.pipe(&message, &format!("cose {read} --payload payload --hex"))
                .ok(),
            b""
        );
        dir.pipe(&message, &format!("cose {read} --payload other"))
            .fails(1, "verification failed");
        dir.pipe(&message, &format!("cose {read}"))
            .fails(2, "--payload");
        let attached = dir.run(&format!("cose {make} payload")).ok();
        dir.pipe(attached, &format!("cose {read} --payload other"))
            .fails(2, "has its own");
    }
}

#[test]
fn a_detached_ciphertext_goes_to_its_own_file() {
    let dir = with_keys();
    for (make, read, _) in &TYPES[4..] {
        let message = dir
            .pipe(
                CONTENT,
                &format!("cose {make} --detached --ciphertext apart --hex"),
            )
            .ok();
        assert_eq!(dir.read("apart").len(), CONTENT.len() + 16);
        assert_eq!(
            dir.pipe(&message, &format!("cose {read} --payload apart"))
                .ok(),
            CONTENT
        );
        dir.pipe(&message, &format!("cose {read}"))
            .fails(2, "--payload");
        dir.run(&format!("cose {make} --detached"))
            .fails(2, "--ciphertext");
        dir.run(&format!("cose {make} --ciphertext x"))
            .fails(2, "--detached");
        dir.run(&format!("cose {make} --detached --ciphertext x -o ./x"))
            .fails(2, "same place");
        dir.run(&format!(
            "cose {make} --detached --ciphertext x -o absent/x"
        ))
        .fails(2, "absent");
        assert!(!dir.path("x").exists());
    }
}

#[test]
fn large_detached_content_is_the_same_streamed_as_whole() {
    let dir = with_keys();
    dir.key("c", "ESP256");
    let large = vec![7; (4 << 20) + 1];
    dir.write("large", &large);
    dir.write("changed", [&large[1..], &[8]].concat());
    let makers = TYPES[..4].iter().map(|(make, read, _)| (*make, *read));
    for (make, read) in makers.chain([("sign --key a --key c", "verify --key c.pub --key a.pub")]) {
        let whole = dir.run(&format!("cose {make} large --backend ring")).ok();
        let whole = Message::decode(&whole).unwrap().detach(Vec::new()).unwrap();
        let streamed = dir
            .pipe(&large, &format!("cose {make} --detached --backend ring"))
            .ok();
        assert_eq!(streamed.len(), whole.len());
        for message in [&whole, &streamed] {
            dir.pipe(
                message,
                &format!("cose {read} --payload large --backend ring"),
            )
            .ok();
        }
        dir.pipe(whole, &format!("cose {read} --payload changed"))
            .fails(1, "verification failed");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn detached_content_may_be_larger_than_memory() {
    let dir = with_keys();
    std::fs::File::create(dir.path("large"))
        .unwrap()
        .set_len(100 << 20)
        .unwrap();
    let capped = |rest| {
        format!(
            "sh -c 'ulimit -d 65536; exec \"$0\" {rest}' '{}'",
            env!("CARGO_BIN_EXE_cose")
        )
    };
    let message = dir
        .run(&capped("sign --key a --detached large --backend ring"))
        .ok();
    dir.pipe(
        message,
        &capped("verify --key a.pub --payload large --backend ring"),
    )
    .ok();
    dir.run(&capped("sign --key b --detached large"))
        .fails(2, "of any size");
}

#[test]
fn a_key_that_cannot_make_the_message_exits_with_2() {
    let dir = with_keys();
    dir.run("cose sign --key a.pub").fails(2, "private");
    dir.run("cose sign --key a --alg ES384")
        .fails(2, "pins ES256");
    dir.run("cose sign --key a --key mac")
        .fails(2, "mac: HMAC 256/256 is for MACs");
    dir.run("cose encrypt --key ecdh.pub")
        .fails(2, "--recipient");
    dir.run("cose encrypt --recipient a.pub").fails(2, "ES256");
    dir.key_set("set", &["mac", "aead"]);
    dir.run("cose mac --key set").fails(2, "2 keys");
}

#[test]
fn the_nonce_is_drawn_unless_it_is_too_short_or_given() {
    let dir = with_keys();
    assert_ne!(
        dir.run("cose encrypt --key aead").ok(),
        dir.run("cose encrypt --key aead").ok()
    );
    dir.key("ccm", "AES-CCM-64-64-128");
    for make in [
        "encrypt --key ccm",
        "encrypt --recipient kw --alg AES-CCM-64-64-128",
    ] {
        dir.run(&format!("cose {make}")).fails(2, "--iv");
        dir.run(&format!("cose {make} --iv 0001")).fails(2, "IV");
        let message = dir.run(&format!("cose {make} --iv 00010203040506")).ok();
        assert_eq!(
            Message::decode(&message).unwrap().headers().iv(),
            Some(&[0, 1, 2, 3, 4, 5, 6][..])
        );
    }
}

#[test]
fn every_type_can_be_countersigned() {
    let dir = with_keys();
    dir.key("notary", "ES384");
    for (make, read, _) in TYPES {
        let message = dir.pipe(CONTENT, &format!("cose {make}")).ok();
        let checked = format!("cose {read} --countersigner notary.pub");
        dir.pipe(&message, &checked).fails(1, "has none");
        for (flag, label) in [
            ("", label::COUNTERSIGNATURE),
            ("--abbreviated", label::COUNTERSIGNATURE0),
        ] {
            let witnessed = dir
                .pipe(&message, &format!("cose countersign --key notary {flag}"))
                .ok();
            assert!(
                Message::decode(&witnessed)
                    .unwrap()
                    .headers()
                    .get(label)
                    .is_some()
            );
            assert_eq!(dir.pipe(&witnessed, &format!("cose {read}")).ok(), CONTENT);
            assert_eq!(dir.pipe(&witnessed, &checked).ok(), CONTENT);
            dir.pipe(&witnessed, &format!("cose {read} --countersigner a.pub"))
                .fails(1, "a.pub");
        }
    }
    dir.write("payload", CONTENT);
    let detached = dir
        .run("cose sign --key a --detached --aad 01 payload")
        .ok();
    dir.pipe(&detached, "cose countersign --key notary")
        .fails(2, "--payload");
    let witnessed = dir
        .pipe(
            &detached,
            "cose countersign --key notary --aad 01 --payload payload",
        )
        .ok();
    dir.pipe(
        witnessed,
        "cose verify --key a --countersigner notary --aad 01 --payload payload",
    )
    .ok();
    dir.pipe("00", "cose countersign --key notary")
        .fails(1, "malformed");
}
