//! `oscore context`

use oscore::store::ContextDir;

use crate::dir::{Dir, saved_forms};
use crate::printed::{LIBCOAP_CLIENT, MASTER_SECRET, PROTECTED_REQUEST, REQUEST, rfc8613};

/// The value of one row of `context show`.
fn shown(dir: &Dir, context: &str, name: &str) -> String {
    let report = dir.run(&format!("oscore context show {context}")).text();
    let row = report
        .lines()
        .find_map(|row| row.strip_prefix(name)?.strip_prefix(':'));
    row.unwrap().trim().into()
}

#[test]
fn new_makes_a_matching_pair_with_a_fresh_secret() {
    let dir = Dir::new();
    assert_eq!(dir.run("oscore context new a b").ok(), b"");
    dir.run("oscore context new c d").ok();
    assert_ne!(dir.read("a/secret.json"), dir.read("c/secret.json"));
    assert_ne!(shown(&dir, "a", "Sender ID"), shown(&dir, "c", "Sender ID"));
    for (from, to) in [("a", "b"), ("b", "a")] {
        let protected = dir
            .pipe(REQUEST, &format!("oscore protect --context {from}"))
            .ok();
        let plain = dir
            .pipe(&protected, &format!("oscore decode --context {to} --hex"))
            .text();
        assert_eq!(plain.trim(), REQUEST);
        dir.pipe(&protected, "oscore decode --context d")
            .fails(1, "failed");
    }
}

#[test]
fn new_takes_algorithms_and_ids() {
    let dir = Dir::new();
    dir.run("oscore context new a b --alg a256gcm --hkdf sha512 --client-id '' --server-id 0a0b --id-context 0c").ok();
    let rows = ["AEAD", "HKDF", "Sender ID", "Recipient ID", "ID Context"]
        .map(|name| shown(&dir, "b", name));
    assert_eq!(rows, ["A256GCM", "HKDF SHA-512", "0a0b", "(empty)", "0c"]);
    dir.run("oscore context new c d --alg AES-CCM-64-64-128")
        .ok();
    dir.run("oscore context new e f --alg ES256")
        .fails(2, "AEAD");
    dir.run("oscore context new e f --client-id 05 --server-id 05")
        .fails(2, "differ");
}

#[test]
fn new_overwrites_only_with_force_and_leaves_no_half_pair() {
    let dir = Dir::new();
    dir.run("oscore context new a b").ok();
    let before = dir.read("b/secret.json");
    dir.run("oscore context new a b").fails(2, "--force");
    dir.run("oscore context new c b").fails(2, "--force");
    dir.run("oscore context new b ./b --force")
        .fails(2, "same directory");
    assert_eq!(
        (dir.list(""), dir.read("b/secret.json")),
        (vec!["a".into(), "b".into()], before.clone())
    );
    dir.run("oscore context new a b --force").ok();
    assert_ne!(dir.read("b/secret.json"), before);
}

#[test]
fn nothing_is_sent_until_init_and_init_never_resets() {
    let dir = rfc8613();
    dir.pipe(REQUEST, "oscore protect --context client")
        .fails(2, "context init");
    assert!(!dir.path("client/sequence.json").exists());
    dir.run("oscore context init client").ok();
    assert_eq!(shown(&dir, "client", "Next sequence number"), "0");
    dir.pipe(REQUEST, "oscore protect --context client").ok();
    dir.run("oscore context init client")
        .fails(2, "never reset");
    assert_eq!(shown(&dir, "client", "Next sequence number"), "1");
    dir.write("client/sequence.json", "{");
    dir.pipe(REQUEST, "oscore protect --context client")
        .fails(2, "damaged");
    dir.run("oscore context init client").fails(2, "exists");
    dir.run("oscore context init absent").fails(2, "absent");
}

#[test]
fn aiocoap_s_counter_and_lock_are_honoured() {
    let dir = rfc8613();
    dir.write(
        "client/sequence.json",
        r#"{"next-to-send": 20, "received": "unknown"}"#,
    );
    let held = ContextDir::open(dir.path("client")).unwrap();
    dir.pipe(REQUEST, "oscore protect --context client")
        .fails(2, "in use");
    dir.pipe(PROTECTED_REQUEST, "oscore decode --context client")
        .ok();
    assert_eq!(shown(&dir, "client", "Next sequence number"), "20");
    drop(held);
    assert_eq!(
        dir.pipe(REQUEST, "oscore protect --context client --hex")
            .text()
            .trim(),
        PROTECTED_REQUEST
    );
    let state: serde_json::Value =
        serde_json::from_slice(&dir.read("client/sequence.json")).unwrap();
    assert_eq!(state["next-to-send"], 21);
}

#[test]
fn import_takes_a_libcoap_file_and_its_next_number() {
    let dir = rfc8613();
    dir.pipe(REQUEST, "oscore protect --context client.conf")
        .fails(2, "context import");
    dir.run("oscore context import client.conf new")
        .fails(2, "--next-seq");
    dir.run("oscore context import client.conf new --next-seq 1099511627776")
        .fails(2, "--next-seq");
    dir.run("oscore context import client new --next-seq 0")
        .fails(2, "directory");
    dir.write(
        "other.conf",
        LIBCOAP_CLIENT.replace(MASTER_SECRET, &"ab".repeat(16)),
    );
    for form in saved_forms(LIBCOAP_CLIENT) {
        dir.run("oscore context import other.conf new --next-seq 0 --force")
            .ok();
        dir.write("saved.conf", form);
        dir.run("oscore context import saved.conf new --next-seq 20 --force")
            .ok();
        assert_eq!(
            dir.pipe(REQUEST, "oscore protect --context new --hex")
                .text()
                .trim(),
            PROTECTED_REQUEST
        );
    }
    dir.run("oscore context import client.conf new --next-seq 0")
        .fails(2, "--force");
    dir.run("oscore context import client.conf new --next-seq 0 --force")
        .fails(2, "repeat nonces");
}

#[test]
fn import_takes_one_peer_of_several() {
    let dir = Dir::new();
    dir.write("two.conf", format!("{LIBCOAP_CLIENT}recipient_id,hex,02\n"));
    dir.run("oscore context import two.conf new --next-seq 0")
        .fails(2, "01, 02");
    dir.run("oscore context import two.conf new --next-seq 0 --recipient-id 02")
        .ok();
    assert_eq!(shown(&dir, "new", "Recipient ID"), "02");
}

#[test]
fn show_needs_no_state_and_hides_the_secret() {
    let dir = rfc8613();
    for context in ["client", "client.conf"] {
        assert_eq!(shown(&dir, context, "Recipient ID"), "01");
        assert_eq!(shown(&dir, context, "AEAD"), "AES-CCM-16-64-128");
        assert!(
            !dir.run(&format!("oscore context show {context}"))
                .text()
                .contains(&MASTER_SECRET[..8])
        );
    }
    assert_eq!(dir.list("client"), ["settings.json"]);
    dir.write(
        "misspelt.conf",
        LIBCOAP_CLIENT.replace("master_salt", "master_slat"),
    );
    dir.run("oscore context show misspelt.conf")
        .fails(2, "line 3");
}
