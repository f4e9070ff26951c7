//! What all three commands have in common.

use std::fs::File;

use base64ct::{Base64, Base64UrlUnpadded, Encoding};

use crate::dir::{BACKENDS, Dir, saved_forms};
use crate::printed::{CONTENT, KEY_11, SIGN1, rfc9052};

#[test]
fn input_is_a_file_or_standard_input() {
    let dir = rfc9052();
    dir.write("message", SIGN1);
    assert_eq!(dir.run("cose verify --key 11 message").ok(), CONTENT);
    assert_eq!(dir.pipe(SIGN1, "cose verify --key 11").ok(), CONTENT);
    assert_eq!(dir.pipe(SIGN1, "cose verify --key 11 -").ok(), CONTENT);
    assert_eq!(
        dir.pipe(KEY_11, "cose verify --key - message").ok(),
        CONTENT
    );
    dir.pipe(KEY_11, "cose verify --key -")
        .fails(2, "two inputs");
    dir.run("cose verify --key 11 absent").fails(2, "absent");
    dir.run("cose verify --key 11 .").fails(2, "name a file");
    dir.run("cose verify --key 11").fails(1, "empty");
}

#[test]
fn results_go_to_standard_output_or_a_file_and_nothing_else_does() {
    let dir = rfc9052();
    assert_eq!(dir.pipe(SIGN1, "cose verify --key 11").exits(0).stderr, "");
    assert_eq!(dir.pipe(SIGN1, "cose verify --key 11 -o -").ok(), CONTENT);
    dir.write("out", "an older and longer file, which is replaced");
    assert_eq!(dir.pipe(SIGN1, "cose verify --key 11 -o out").ok(), b"");
    assert_eq!(dir.read("out"), CONTENT);
    let line = dir.pipe(SIGN1, "cose verify --key 11 --hex").text();
    assert_eq!(line, hex::encode(CONTENT) + "\n");
}

fn encodings(hex: &str) -> Vec<Vec<u8>> {
    let bytes = hex::decode(hex).unwrap();
    let each = |format: fn(&u8) -> String| bytes.iter().map(format).collect::<Vec<_>>();
    let wrapped = |text: &str, width| {
        text.as_bytes()
            .chunks(width)
            .map(|line| str::from_utf8(line).unwrap().to_owned() + "\n")
            .collect::<String>()
    };
    let texts = [
        hex.to_uppercase(),
        format!("0x{hex}\n"),
        format!("# A comment\n{} # and another\n{}", &hex[..2], &hex[2..]),
        each(|byte| format!("{byte:02X}")).join(":"),
        each(|byte| format!("{byte:02x}")).join(" "),
        each(|byte| format!("0x{byte:02x}")).join(", "),
        Base64UrlUnpadded::encode_string(&bytes),
    ];
    let mut all = Vec::from(texts.map(String::into_bytes));
    all.extend(saved_forms(&wrapped(hex, 75)));
    all.extend(saved_forms(&wrapped(&Base64::encode_string(&bytes), 64)));
    all.push(bytes);
    all
}

#[test]
fn messages_and_keys_are_read_in_every_encoding() {
    let dir = Dir::new();
    for (message, key) in encodings(SIGN1).into_iter().zip(encodings(KEY_11)) {
        dir.write("key", key);
        assert_eq!(dir.pipe(message, "cose verify --key key").ok(), CONTENT);
    }
}

#[test]
fn a_mistake_in_hex_is_named_with_its_line() {
    let dir = rfc9052();
    dir.pipe("d28443a1\n0126g1", "cose verify --key 11")
        .fails(1, "line 2: 'g' is not a hex digit");
    dir.pipe("d28443a1\n\n012\n", "cose verify --key 11")
        .fails(1, "line 3: a byte has only one");
    dir.pipe("0xd2 0x8 0x4", "cose verify --key 11")
        .fails(1, "line 1: a byte has only one");
    dir.write("key", "a50102\n02z2");
    dir.pipe(SIGN1, "cose verify --key key")
        .fails(2, "key: line 2: 'z'");
}

#[test]
fn payloads_are_taken_as_they_are() {
    let dir = Dir::new();
    dir.key("key", "HMAC 256/256");
    for payload in [
        &b"cafe\r\n"[..],
        b"\xef\xbb\xbfaGk=",
        b"\xff\xfea\0",
        b"\x1b[2J",
        b"",
    ] {
        let message = dir.pipe(payload, "cose mac --key key").ok();
        assert_eq!(dir.pipe(message, "cose verify --key key").ok(), payload);
    }
}

#[test]
fn a_failure_leaves_no_file_and_spoils_no_older_one() {
    let dir = rfc9052();
    dir.write("old", "kept");
    let before = dir.list("");
    for name in ["new", "old"] {
        let line = format!("cose verify --key 11 --aad 00 -o {name}");
        dir.pipe(SIGN1, &line).fails(1, "verification failed");
        dir.run(&format!(
            "cose key generate --alg SHA-256 --force -o {name}"
        ))
        .fails(2, "SHA-256");
    }
    dir.pipe(SIGN1, "cose verify --key 11 -o absent/out")
        .fails(2, "absent/out");
    assert_eq!((dir.list(""), dir.read("old")), (before, b"kept".to_vec()));
}

#[test]
fn a_file_with_a_secret_is_overwritten_only_with_force() {
    let dir = Dir::new();
    dir.key("key", "ES256");
    dir.run("cose key convert key --to pem -o pem").ok();
    dir.run("oscore context new client server").ok();
    let secrets =
        || ["key", "pem", "client/secret.json", "client/sequence.json"].map(|name| dir.read(name));
    let before = secrets();
    for line in [
        "cose key generate --alg ES256 -o key",
        "cose key convert key --to jwk -o key.pub",
        "cose key public key -o key",
        "cose sign --key key -o pem",
        "cose algorithms -o client/secret.json",
        "oscore context show client -o client/sequence.json",
    ] {
        dir.run(line).fails(2, "--force");
    }
    assert_eq!(secrets(), before);
    dir.run("cose key generate --alg ES256 -o key --force").ok();
    assert_ne!(dir.read("key"), before[0]);
}

#[test]
fn a_file_over_its_limit_is_refused_by_name() {
    let dir = rfc9052();
    File::create(dir.path("huge"))
        .unwrap()
        .set_len((1 << 30) + 1)
        .unwrap();
    dir.run("cose verify --key 11 huge")
        .fails(2, "limit of 1024 MiB");
    dir.run("cose verify --key huge").fails(2, "limit of 4 MiB");
    let crowded = format!("{{\"keys\": [{}{{}}]}}", "{},".repeat(65_535));
    dir.pipe(crowded, "cose key public")
        .fails(2, "limit of 65536 JSON objects");
    dir.run("schc check huge").fails(2, "limit of 32 MiB");
    dir.run("oscore context new client server").ok();
    dir.run("oscore protect --context client huge")
        .fails(2, "limit of 1 MiB");
    let line = "0".repeat((1 << 20) + 1);
    dir.pipe(line, "oscore decode --context client")
        .fails(2, "line 1: over the limit of 1 MiB");
}

#[test]
fn a_long_result_in_hex_is_one_line() {
    let dir = Dir::new();
    dir.key("key", "HMAC 256/256");
    let payload: Vec<u8> = (0..=250).cycle().take(150_000).collect();
    let message = dir.pipe(&payload, "cose mac --key key").ok();
    let line = dir.pipe(message, "cose verify --key key --hex").text();
    assert_eq!(line, hex::encode(payload) + "\n");
}

#[test]
fn a_key_that_is_left_out_of_its_set_is_named() {
    let dir = Dir::new();
    let jwks = r#"{"keys": [{"kty": "oct", "k": "AQ"}, {"kty": "oct", "k": "?"}, {}]}"#;
    for set in [jwks, "83 a20104204101 a10104 a0"] {
        let ran = dir.pipe(set, "cose key convert - --to cose --hex");
        let ran = ran.says("warning: standard input: key 2 is left out, and 1 more");
        assert!(ran.text().ends_with("a20104204101\n"));
    }
}

#[test]
fn words_before_a_jwk_are_named_as_a_fault_of_its_json() {
    let jwk = "// ours\n{\"kty\": \"oct\", \"k\": \"AQ\"}";
    let ran = Dir::new().pipe(jwk, "cose key convert - --to cose");
    ran.fails(2, "line 1: this is not valid JSON");
    let hex = "# {\"kty\": \"oct\"}\na20104204101";
    let ran = Dir::new().pipe(hex, "cose key convert - --to cose --hex");
    assert_eq!(ran.text(), "a20104204101\n");
}

#[test]
fn a_wrong_call_exits_with_2() {
    let dir = rfc9052();
    for line in [
        "cose verify",
        "cose frobnicate",
        "oscore decode",
        "schc compress --rules x",
    ] {
        dir.run(line).fails(2, "Usage:");
    }
    dir.run("cose verify --key 11 --aad xyz").fails(2, "--aad");
    dir.run("cose verify --key 11 --backend openssl")
        .fails(2, "aws-lc-rs");
}

#[test]
fn the_backend_is_taken_before_or_after_the_subcommand() {
    let dir = rfc9052();
    for backend in BACKENDS {
        for line in [
            format!("cose --backend {backend} verify --key 11"),
            format!("cose verify --key 11 --backend {backend}"),
        ] {
            assert_eq!(dir.pipe(SIGN1, &line).ok(), CONTENT);
        }
    }
}

/// Checks the help of a command and of all below it, and counts them.
fn check_help(dir: &Dir, command: &str) -> usize {
    let help = dir.run(&format!("{command} --help")).text();
    let (_, examples) = help
        .split_once("\nExample")
        .unwrap_or_else(|| panic!("{help}"));
    assert!(examples.contains(command), "{help}");
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let listed = listed
        .take_while(|line| !line.is_empty())
        .filter(|line| !line.starts_with("   "));
    let names = listed
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help");
    1 + names
        .map(|name| check_help(dir, &format!("{command} {name}")))
        .sum::<usize>()
}

#[test]
fn help_has_an_example_for_every_subcommand() {
    for (program, at_least) in [("cose", 16), ("oscore", 9), ("schc", 10)] {
        assert!(check_help(&Dir::new(), program) >= at_least);
    }
}

/// Each line of the file is a subcommand, with the flags and the values that version 0.1 gave it.
/// Scripts depend on them, so the file is never regenerated.
#[test]
fn every_released_flag_is_still_there() {
    let released = String::from_utf8(crate::dir::data("stored/v1/flags.txt")).unwrap();
    assert_eq!(released.lines().count(), 38);
    for (command, words) in released.lines().map(|line| line.split_once(':').unwrap()) {
        let help = Dir::new().run(&format!("{command} -h")).text();
        let known: Vec<_> = help.split([' ', ',', ']', '\n']).collect();
        for word in words.split_whitespace() {
            assert!(known.contains(&word), "`{command}` has lost {word}");
        }
    }
}

#[test]
fn each_program_writes_completions_and_has_a_version() {
    let dir = Dir::new();
    for (program, word) in [
        ("cose", "countersign"),
        ("oscore", "next-seq"),
        ("schc", "rule-id"),
    ] {
        for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
            assert!(
                dir.run(&format!("{program} completions {shell}"))
                    .text()
                    .contains(word)
            );
        }
        let version = dir.run(&format!("{program} --version")).text();
        assert_eq!(
            version,
            format!("{program} {}\n", env!("CARGO_PKG_VERSION"))
        );
    }
}
