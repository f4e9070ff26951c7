//! Cases 0 to 15 of the OSCORE plugtest, with the programs in aiocoap's source package.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use oscore::Parameters;
use oscore::store::{ContextDir, Settings};

use super::peer::{OURS, Server, free_port, on_loopback};
use super::program::Program;
use crate::process::{self, target_dir};
use crate::python;

/// The version in `requirements.txt`.
const VERSION: &str = "0.4.17";

/// RFC 8613 Appendix C.1 and C.3.
const SECRET: [u8; 16] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16];
const SALT: [u8; 8] = 0x9e7c_a922_2378_6340_u64.to_be_bytes();
const ID_CONTEXT: [u8; 8] = 0x37cb_f321_0017_a2d3_u64.to_be_bytes();

/// How the programs begin a line about a failure. They exit with 0 all the same.
const FAILURES: [&str; 4] = [
    "Additional verify failed",
    "Failed",
    "Expectation failed",
    "Traceback",
];

pub(super) fn our_server() -> Result<String> {
    let folder = tempfile::tempdir()?;
    let folder = make_contexts(folder.path())?;
    let mut command = OURS.command()?;
    command
        .arg("serve-plugtest")
        .args(["b", "d"].map(|name| folder.join(name)));
    let server = Server::start(command)?;
    for case in 0..=15 {
        let mut command = program("plugtest-client")?;
        command
            .arg(server.address.to_string())
            .arg(folder)
            .arg(case.to_string());
        let output = Program::start(command)?.stop();
        output
            .and_then(|lines| check_output(&lines))
            .with_context(|| format!("case {case}"))?;
    }
    Ok("cases 0 to 15 pass".into())
}

pub(super) fn our_client() -> Result<String> {
    let folder = tempfile::tempdir()?;
    let folder = make_contexts(folder.path())?;
    let address = format!("127.0.0.1:{}", free_port()?);
    let mut command = program("plugtest-server")?;
    command.arg(folder).args(["--bind", &address]);
    let server = Program::start(command)?;
    server.find(&["Plugtest server ready"])?;
    let lines = OURS
        .start("plugtest", &[&folder, &format!("coap://{address}")])?
        .stop()?;
    ensure!(
        lines.iter().filter(|line| line.ends_with("passed")).count() == 16,
        "{lines:?}"
    );
    check_output(&server.kill()?)?;
    Ok("cases 0 to 15 pass".into())
}

fn check_output(lines: &[String]) -> Result<()> {
    let has = |prefixes: &[&str]| {
        lines
            .iter()
            .any(|line| prefixes.iter().any(|p| line.starts_with(p)))
    };
    let has_passed = has(&["Additional verify passed", "Check passed"]) && !has(&FAILURES);
    ensure!(has_passed, "{}", lines.join("\n"));
    Ok(())
}

fn make_contexts(folder: &Path) -> Result<&Path> {
    let with =
        |secret, sender, recipient| Parameters::new(secret, sender, recipient).with_salt(&SALT);
    let a = with(&SECRET, &[], &[1]);
    let c = a.with_id_context(&ID_CONTEXT);
    for (name, parameters) in [("a", a), ("b", a.mirrored()), ("c", c), ("d", c.mirrored())] {
        ContextDir::create(folder.join(name), &Settings::from(parameters))?;
    }
    // A wrong Sender ID, a wrong Sender Key, a wrong Recipient Key, and a number that `a` has used.
    let faulty = [
        ("12", with(&SECRET, b"spam", &[1]), 0),
        ("13", with(&[0xff; 16], &[], &[1]), 20),
        ("14", with(&SECRET, &[], &[2]), 21),
        ("15", a, 0),
    ];
    for (name, parameters, next_to_send) in faulty {
        ContextDir::import(folder.join(name), &Settings::from(parameters), next_to_send)?;
    }
    Ok(folder)
}

fn program(name: &str) -> Result<Command> {
    let mut command = on_loopback(python::program("python")?);
    command.arg(sources()?.join(name));
    Ok(command)
}

/// Fetches the programs, which the wheel lacks.
fn sources() -> Result<PathBuf> {
    let inside = format!("aiocoap-{VERSION}/contrib/oscore-plugtest");
    let sources = target_dir().join(format!("plugtest-{VERSION}"));
    if !sources.exists() {
        let download = tempfile::tempdir_in(target_dir())?;
        let mut pip = python::program("pip")?;
        pip.args(["download", "--quiet", "--no-deps", "--no-binary", "aiocoap"]);
        process::run(
            pip.arg(format!("aiocoap=={VERSION}"))
                .current_dir(&download),
        )?;
        let archive = format!("aiocoap-{VERSION}.tar.gz");
        process::run(
            Command::new("tar")
                .args(["xf", &archive, &inside])
                .current_dir(&download),
        )?;
        std::fs::rename(download.path().join(inside), &sources)?;
    }
    Ok(sources)
}
