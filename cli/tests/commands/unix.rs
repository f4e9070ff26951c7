//! Terminals, pipes, full disks and file modes.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Stdio;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};

use crate::dir::{Dir, data};
use crate::printed::{CONTENT, SIGN1, rfc9052};

/// The two ends of a pseudo-terminal: the screen, and what a program writes to.
fn terminal() -> (File, File) {
    let screen = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    rustix::io::fcntl_setfd(&screen, rustix::io::FdFlags::CLOEXEC).unwrap();
    pty::grantpt(&screen).unwrap();
    pty::unlockpt(&screen).unwrap();
    let name = pty::ptsname(&screen, Vec::new()).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    (
        screen.into(),
        rustix::fs::open(name, flags, Mode::empty()).unwrap().into(),
    )
}

/// What a command shows when both its outputs are a terminal.
fn on_terminal(dir: &Dir, line: &str) -> String {
    let (mut screen, device) = terminal();
    let mut command = dir.command(line);
    command
        .env("NO_COLOR", "1")
        .env("TERM", "dumb")
        .stdin(Stdio::null());
    let mut child = command
        .stdout(device.try_clone().unwrap())
        .stderr(device)
        .spawn()
        .unwrap();
    drop(command);
    let mut shown = Vec::new();
    // It ends with an error once the other side is closed.
    let _ = screen.read_to_end(&mut shown);
    child.wait().unwrap();
    let shown = String::from_utf8(shown).unwrap().replace("\r\n", "\n");
    assert!(
        !shown.contains(|c: char| c.is_control() && c != '\n'),
        "{shown:?}"
    );
    shown
}

#[test]
fn binary_is_shown_in_hex_on_a_terminal() {
    let dir = Dir::new();
    dir.key("key", "HMAC 256/256");
    dir.write("payload", [0xff, 0x1b, 0x00]);
    let message = dir.run("cose mac --key key payload --hex").text();
    assert!(on_terminal(&dir, "cose mac --key key payload").ends_with(&message));
    assert!(on_terminal(&dir, "cose mac --key key payload -o /dev/stderr").ends_with(&message));
    dir.write("message", message);
    assert!(on_terminal(&dir, "cose verify --key key message").ends_with("ff1b00\n"));
}

#[test]
fn control_characters_from_input_are_escaped_on_a_terminal() {
    let dir = Dir::new();
    let text = "a\x1b[2J\u{9b}b\rc\u{202e}d";
    dir.run(&format!("cose key generate --alg 5 --kid '{text}' -o key"))
        .ok();
    dir.pipe(
        text,
        &format!("cose mac --key key --content-type 'a/{text}' -o message"),
    )
    .ok();
    let shown = on_terminal(&dir, "cose verify --key key message");
    assert_eq!(shown, "a\\u{1b}[2J\\u{9b}b\\u{d}c\\u{202e}d\n");
    assert!(on_terminal(&dir, "cose inspect message").contains("\\u001b[2J"));
    assert!(on_terminal(&dir, &format!("cose inspect '{text}'")).contains("\\u{1b}[2J"));

    dir.run("oscore context new client server").ok();
    dir.write("datagram", "40010001b31b5b4aff1b5b4a");
    assert!(on_terminal(&dir, "oscore decode --context client datagram").contains("1b5b4a"));
    dir.write(
        "rules",
        r#"[{"RuleID": 1, "RuleIDLength": 1, "Compression": [{"FID": "\u001b[2J"}]}]"#,
    );
    assert!(on_terminal(&dir, "schc check rules").contains("[2J"));
}

#[test]
fn long_work_shows_progress_on_a_terminal() {
    let dir = Dir::new();
    dir.write("rules", data("rules.json"));
    dir.write(
        "packets",
        "4101000182bb74656d7065726174757265\n".repeat(200_000),
    );
    let (mut screen, device) = terminal();
    let mut command =
        dir.command("schc compress --rules rules --direction up --stack coap packets");
    let mut child = command
        .env("TERM", "xterm")
        .stdout(Stdio::piped())
        .stderr(device)
        .spawn()
        .unwrap();
    drop(command);
    // The work lasts for as long as its output is not taken.
    let mut output = child.stdout.take().unwrap();
    output.read_exact(&mut [0]).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(400));
    let reader = std::thread::spawn(move || std::io::copy(&mut output, &mut std::io::sink()));
    let mut shown = Vec::new();
    let _ = screen.read_to_end(&mut shown);
    reader.join().unwrap().unwrap();
    assert!(child.wait().unwrap().success());
    assert!(String::from_utf8_lossy(&shown).contains("of 6.68 MiB"));
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let dir = rfc9052();
    dir.write("message", SIGN1);
    for line in [
        "cose verify --key 11 message",
        "cose inspect message",
        "schc completions bash",
        "oscore --help",
    ] {
        // A socket that is shut down is closed even while another test's child has a copy of it.
        let (closed, _other_end) = std::os::unix::net::UnixStream::pair().unwrap();
        closed.shutdown(std::net::Shutdown::Write).unwrap();
        let closed = || Stdio::from(std::os::fd::OwnedFd::from(closed.try_clone().unwrap()));
        let ran = dir.command(line).stdout(closed()).output().unwrap();
        assert_eq!((ran.status.code(), ran.stderr), (Some(2), Vec::new()));
        let ran = dir
            .command("cose verify --key 11 --aad 00 message")
            .stderr(closed())
            .output();
        assert_eq!(ran.unwrap().status.code(), Some(1));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_an_error() {
    let dir = rfc9052();
    dir.pipe(SIGN1, "cose verify --key 11 -o /dev/full")
        .fails(2, "make room");
}

#[test]
fn a_write_that_fails_midway_leaves_no_half_key_or_state() {
    let dir = Dir::new();
    dir.key("old", "A128GCM");
    dir.run("oscore context new client server").ok();
    let state = || {
        (
            dir.list(""),
            dir.list("client"),
            dir.read("old"),
            dir.read("client/sequence.json"),
        )
    };
    let before = state();
    let limited = |blocks, program, rest| {
        format!("sh -c 'ulimit -f {blocks}; exec \"$0\" {rest}' '{program}'")
    };
    let (cose, oscore) = (env!("CARGO_BIN_EXE_cose"), env!("CARGO_BIN_EXE_oscore"));
    dir.run(&limited(1, cose, "key generate --alg ML-DSA-44 -o new"))
        .fails(2, "make room");
    dir.run(&limited(
        1,
        cose,
        "key generate --alg ML-DSA-44 -o old --force",
    ))
    .fails(2, "make room");
    dir.pipe("40010001", &limited(0, oscore, "protect --context client"))
        .fails(2, "free space");
    dir.run(&limited(0, oscore, "context new client server --force"))
        .fails(2, "make room");
    dir.run(&limited(0, oscore, "context new one other"))
        .fails(2, "free space");
    assert_eq!(state(), before);
}

#[test]
fn force_replaces_neither_context_if_one_is_in_use() {
    let dir = Dir::new();
    dir.run("oscore context new client server").ok();
    let before = dir.read("client/secret.json");
    let _in_use = oscore::store::ContextDir::open(dir.path("server")).unwrap();
    dir.run("oscore context new client server --force")
        .fails(2, "in use");
    assert_eq!(dir.read("client/secret.json"), before);
}

#[test]
fn files_with_secrets_have_mode_0600() {
    let dir = Dir::new();
    dir.key("key", "ES256");
    dir.key("shared", "A128GCM");
    dir.write("forced", "");
    dir.run("cose key convert key --to jwk -o forced --force")
        .ok();
    dir.run("cose key convert key --to pem -o pem").ok();
    let message = dir.run("cose encrypt --key shared").ok();
    dir.pipe(message, "cose decrypt --key shared -o plaintext")
        .ok();
    let redirected = File::create(dir.path("redirected")).unwrap();
    assert!(
        dir.command("cose key convert key --to cose")
            .stdout(redirected)
            .status()
            .unwrap()
            .success()
    );
    dir.run("oscore context new client server").ok();

    let mode = |name| fs::metadata(dir.path(name)).unwrap().permissions().mode() & 0o777;
    for name in [
        "key",
        "forced",
        "pem",
        "plaintext",
        "redirected",
        "client/secret.json",
    ] {
        assert_eq!(mode(name), 0o600, "{name}");
    }
    dir.write("ordinary", "");
    assert_eq!(mode("key.pub"), mode("ordinary"));
}

#[test]
fn output_goes_through_a_link() {
    let dir = rfc9052();
    dir.write("target", "old");
    symlink("target", dir.path("link")).unwrap();
    dir.pipe(SIGN1, "cose verify --key 11 -o link").ok();
    assert_eq!(dir.read("target"), CONTENT);
    assert!(dir.path("link").is_symlink());
}

#[test]
fn each_line_is_answered_before_the_next_is_read() {
    let dir = Dir::new();
    dir.write("rules", data("rules.json"));
    let mut command = dir.command("schc compress --rules rules --direction up --stack coap");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut answer = [0; 5];
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(b"4101000182bb74656d7065726174757265\n")
        .unwrap();
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut answer)
        .unwrap();
    assert_eq!(&answer, b"0114\n");
    assert!(child.wait().unwrap().success());
}
