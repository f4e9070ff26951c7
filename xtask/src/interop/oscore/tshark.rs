//! tshark decrypts a capture of our client and our server, and only with the right secret.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use anyhow::{Context as _, Result, ensure};
use oscore::coap_wire::{Message, MessageMut};
use oscore::{Context, Parameters, Rng, SystemRng, rustcrypto};

use crate::process::{need_debian_package, read};
use crate::table;

const SALT: &[u8] = b"salt";
const ID_CONTEXT: &[u8] = b"site";

/// What tshark must find in each datagram: the code, the path, the query and the Max-Age.
const EXPECTED: [&str; 7] = [
    "3|valve,34|to=3|",
    "68|||",
    "1|temperature||",
    "69|||60",
    "1|glucose||",
    "69|||10",
    "69|||20",
];

pub(super) fn run() -> Result<()> {
    need_debian_package("tshark", "/usr/bin/tshark")?;
    let mut secret = [0; 16];
    SystemRng.fill(&mut secret)?;
    let folder = tempfile::tempdir()?;
    let (dump, capture) = (
        folder.path().join("dump"),
        folder.path().join("oscore.pcapng"),
    );
    std::fs::write(&dump, traffic(&secret)?)?;
    let mut text2pcap = Command::new("text2pcap");
    read(
        text2pcap
            .args(["-q", "-D", "-u", "40000,5683"])
            .args([&dump, &capture]),
    )?;

    let found = decrypt(&capture, &secret)?;
    ensure!(
        found == EXPECTED,
        "tshark found {found:?}, not {EXPECTED:?}"
    );
    secret[0] ^= 1;
    let wrong = decrypt(&capture, &secret)?;
    ensure!(
        wrong.is_empty(),
        "with a wrong secret, tshark found {wrong:?}"
    );
    let row =
        |name: &str, count: usize| vec![name.into(), format!("{count} of {}", EXPECTED.len())];
    table::print(&[
        vec!["tshark".into(), "Datagrams decrypted".into()],
        row("the right secret", found.len()),
        row("a wrong secret", wrong.len()),
    ]);
    Ok(())
}

/// Three exchanges, as text2pcap reads them.
fn traffic(secret: &[u8]) -> Result<String> {
    let parameters = Parameters::new(secret, b"c", b"s")
        .with_salt(SALT)
        .with_id_context(ID_CONTEXT);
    let mut client = Context::from_unused_keys(rustcrypto::derive(&parameters)?);
    let mut server = Context::from_unused_keys(rustcrypto::derive(&parameters.mirrored())?);
    let mut dump = String::new();
    let mut record = |direction: char, wire: &[u8]| {
        let bytes: Vec<_> = wire.iter().map(|byte| format!("{byte:02x}")).collect();
        writeln!(dump, "{direction} 000000 {}", bytes.join(" "))
    };
    let exchanges: [(&[u8], &[u8], bool); 3] = [
        (
            b"\x41\x03\0\x01A\xb5valve\x0234\x44to=3\xffopen",
            b"\x61\x44\0\x01A",
            false,
        ),
        (
            b"\x41\x01\0\x02B\xbbtemperature",
            b"\x61\x45\0\x02B\xd1\x01\x3c\xff21",
            true,
        ),
        (
            b"\x41\x01\0\x03C\x60\x57glucose",
            b"\x61\x45\0\x03C\x61\x01\x81\x0a\xff220",
            false,
        ),
    ];
    let (mut out, mut observer) = ([0; 128], None);
    for (request, response, has_partial_iv) in exchanges {
        let (wire, _) = client.protect_request(&Message::parse(request)?, &mut out)?;
        record('I', wire)?;
        let (_, mut reply) = server.unprotect_request(MessageMut::parse(wire)?)?;
        observer = reply.observer();
        if has_partial_iv {
            reply = reply.with_partial_iv();
        }
        record(
            'O',
            server.protect_response(reply, &Message::parse(response)?, &mut out)?,
        )?;
    }
    let notification = Message::parse(b"\x51\x45\0\x04C\x61\x02\x81\x14\xff180")?;
    let observer = observer.context("the last request is a registration")?;
    record(
        'O',
        server.protect_notification(observer, &notification, &mut out)?,
    )?;
    Ok(dump)
}

/// The fields of each datagram whose tag tshark finds right.
fn decrypt(capture: &Path, secret: &[u8]) -> Result<Vec<String>> {
    let fields =
        [b"c", b"s", secret, SALT, ID_CONTEXT].map(|field| format!("{:?}", hex::encode(field)));
    let context = format!(
        "uat:oscore_contexts:{},\"AES-CCM-16-64-128 (CCM*)\"",
        fields.join(",")
    );
    let mut tshark = Command::new("tshark");
    tshark.args(["-n", "-o", &context, "-r"]).arg(capture);
    tshark.args(["-Y", "oscore.code && !oscore.tag_check_failed"]);
    tshark.args(["-T", "fields", "-E", "separator=|"]);
    for field in ["code", "opt.uri_path", "opt.uri_query", "opt.max_age"] {
        tshark.args(["-e", &format!("oscore.{field}")]);
    }
    Ok(read(&mut tshark)?.lines().map(String::from).collect())
}
