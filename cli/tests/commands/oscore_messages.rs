//! `oscore protect`, and `oscore decode` on lines.

use std::collections::BTreeSet;

use coap_wire::{Message, OptionNumber, OscoreOption};

use crate::dir::{BACKENDS, Dir, saved_forms};
use crate::printed::{PROTECTED_REQUEST, PROTECTED_RESPONSE, REQUEST, RESPONSE, rfc8613};

fn option(protected: &[u8]) -> OscoreOption<'_> {
    OscoreOption::parse(
        Message::parse(protected)
            .unwrap()
            .option(OptionNumber::OSCORE)
            .unwrap(),
    )
    .unwrap()
}

#[test]
fn protect_gives_the_rfc_s_bytes_on_every_backend() {
    let dir = rfc8613();
    let binary = hex::decode(REQUEST).unwrap();
    let forms = [
        &binary,
        REQUEST.as_bytes(),
        b"RAFdHwAAOXQ5bG9jYWxob3N0g3R2MQ==",
    ];
    for (backend, request) in BACKENDS.iter().zip(forms) {
        dir.run(&format!(
            "oscore context import client.conf {backend} --next-seq 20"
        ))
        .ok();
        let protected = dir.pipe(
            request,
            &format!("oscore protect --context {backend} --backend {backend}"),
        );
        assert_eq!(hex::encode(protected.ok()), PROTECTED_REQUEST);
    }
}

#[test]
fn protect_uses_up_one_number_and_a_refusal_none() {
    let dir = Dir::new();
    dir.run("oscore context new client server").ok();
    for number in 0..3 {
        let protected = dir.pipe(REQUEST, "oscore protect --context client").ok();
        assert_eq!(option(&protected).partial_iv(), Some(&[number][..]));
        for refused in ["", "40", RESPONSE, PROTECTED_REQUEST] {
            dir.pipe(refused, "oscore protect --context client")
                .fails(1, "standard input");
        }
        dir.pipe(REQUEST, "oscore protect --context client -o absent/out")
            .fails(2, "absent");
    }
}

#[test]
fn commands_side_by_side_never_share_a_number() {
    let dir = Dir::new();
    dir.run("oscore context new client server").ok();
    let runs = std::thread::scope(|scope| {
        let started =
            [(); 8].map(|()| scope.spawn(|| dir.pipe(REQUEST, "oscore protect --context client")));
        started.map(|run| run.join().unwrap())
    });
    let (sent, locked_out): (Vec<_>, Vec<_>) =
        runs.into_iter().partition(|ran| ran.status == Some(0));
    locked_out
        .into_iter()
        .for_each(|ran| ran.fails(2, "in use"));
    let numbers: BTreeSet<_> = sent
        .iter()
        .map(|ran| option(&ran.stdout).partial_iv())
        .collect();
    assert!(!sent.is_empty() && numbers.len() == sent.len());
}

#[test]
fn the_last_number_ends_a_context() {
    let dir = rfc8613();
    dir.run("oscore context import client.conf last --next-seq 1099511627775")
        .ok();
    dir.pipe(REQUEST, "oscore protect --context last").ok();
    dir.pipe(REQUEST, "oscore protect --context last")
        .fails(2, "used up");
}

#[test]
fn protect_sends_the_id_context() {
    let dir = Dir::new();
    dir.run("oscore context new client server --id-context 37cb")
        .ok();
    let protected = dir.pipe(REQUEST, "oscore protect --context client").ok();
    assert_eq!(option(&protected).kid_context(), Some(&[0x37, 0xcb][..]));
}

#[test]
fn either_side_s_context_decodes_both_directions_and_changes_nothing() {
    let dir = rfc8613();
    dir.run("oscore context new other peer").ok();
    let state = dir.read("other/sequence.json");
    let lines = format!("{PROTECTED_REQUEST}\n{PROTECTED_RESPONSE}\n");
    for (context, backend) in ["client", "server", "client.conf"].iter().zip(BACKENDS) {
        let line =
            format!("oscore decode --context other --context {context} --hex --backend {backend}");
        // A replay is decoded too.
        assert_eq!(
            dir.pipe(lines.repeat(2), &line).text(),
            format!("{REQUEST}\n{RESPONSE}\n").repeat(2)
        );
    }
    assert_eq!(
        [dir.list("client"), dir.list("server")],
        [["settings.json"]; 2]
    );
    assert_eq!(dir.read("other/sequence.json"), state);
}

#[test]
fn decode_prints_each_message_readably() {
    let lines = format!("{PROTECTED_REQUEST}\n{PROTECTED_RESPONSE}\n60000001\n");
    assert_eq!(
        rfc8613()
            .pipe(lines, "oscore decode --context server")
            .text(),
        "line 1: request 20, verified with server
  0.01 GET, CON, Message ID 23839, token 00003974
  Uri-Host: \"localhost\"
  Uri-Path: \"tv1\"
line 2: response to request 20, verified with server
  2.05 Content, ACK, Message ID 23839, token 00003974
  Payload (12 bytes): \"Hello World!\"
line 3: not protected
  0.00 Empty, ACK, Message ID 1, token (empty)
"
    );
}

#[test]
fn unprotected_messages_pass_by_and_a_failed_one_makes_the_status_1() {
    let (dir, line) = (rfc8613(), "oscore decode --context server --hex");
    assert_eq!(dir.pipe(REQUEST, line).text().trim(), REQUEST);
    let changed = PROTECTED_REQUEST.replace("825e", "825f");
    for failing in [&changed, PROTECTED_RESPONSE, "4f", "44xx"] {
        let ran = dir
            .pipe(format!("{RESPONSE}\n{failing}\n{PROTECTED_REQUEST}"), line)
            .exits(1);
        assert_eq!(
            ran.says("line 2: ").stdout,
            format!("{RESPONSE}\n{REQUEST}\n").as_bytes()
        );
    }
}

#[test]
fn lines_are_read_as_people_save_them() {
    let dir = rfc8613();
    let text = format!(
        "# RFC 8613\n0x{}\n{PROTECTED_RESPONSE} # C.7\n",
        PROTECTED_REQUEST.to_uppercase()
    );
    for form in saved_forms(&text)
        .into_iter()
        .chain(saved_forms(&text[11..]))
    {
        let plain = dir
            .pipe(form, "oscore decode --context server --hex")
            .text();
        assert_eq!(plain, format!("{REQUEST}\n{RESPONSE}\n"));
    }
}

#[test]
fn a_proxy_uri_comes_back_as_its_origin_plus_path_and_query() {
    let dir = Dir::new();
    dir.run("oscore context new client server").ok();
    // RFC 8613 §4.1.3.3
    let uri = b"coap://example.com/resource?q=1";
    let request = [&[0x40, 1, 0, 1, 0xdd, 35 - 13, 31 - 13], &uri[..]].concat();
    let protected = dir.pipe(request, "oscore protect --context client").ok();
    let plain = dir.pipe(protected, "oscore decode --context server").text();
    let options: Vec<_> = plain.lines().skip(2).map(str::trim).collect();
    assert_eq!(
        options,
        [
            "Uri-Path: \"resource\"",
            "Uri-Query: \"q=1\"",
            "Proxy-Uri: \"coap://example.com\""
        ]
    );
}
