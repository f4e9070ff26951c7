//! The code blocks of the README and of the manual, but for those in Rust, which are doctests.

use std::fs;
use std::path::Path;

use crate::captures;
use crate::dir::Dir;
use crate::printed::rfc8613;
use crate::running::Running;

/// Where the pages' servers listen. Ours take a free port in its place.
const ADDRESS: &str = "127.0.0.1:5683";

/// Checks each block of a page, and returns what its scripts wrote.
fn check(page: &str) -> Vec<String> {
    let page = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(page)).unwrap();
    let mut outputs = Vec::new();
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("rust" | "rust,no_run", _) => {}
            // It needs PostgreSQL, so `cargo xtask interop` runs it.
            ("sh", script) if script.starts_with("export OSCORE_STORE=") => {}
            ("sh", script) => outputs.push(run(script)),
            ("console", session) => check_session(session),
            ("text", synopses) => synopses.lines().for_each(check_synopsis),
            (language, _) => panic!("nothing checks a block in {language:?}"),
        }
    }
    outputs
}

fn run(script: &str) -> String {
    let dir = Dir::new();
    dir.write("traffic.pcapng", captures::sample());
    let programs = Path::new(env!("CARGO_BIN_EXE_cose")).parent().unwrap();
    let (mut output, mut server) = (String::new(), None);
    for line in script.lines() {
        if let Some(line) = line.strip_suffix(" &") {
            assert!(line.contains(ADDRESS), "{line}");
            let mut running = Running::start(&dir, &line.replace(ADDRESS, "127.0.0.1:0"));
            server = Some((running.address(), running));
            continue;
        }
        assert!(
            !line.contains("://") || line.contains(ADDRESS) && server.is_some(),
            "{line}"
        );
        let address = server.as_ref().map_or("", |(address, _)| address);
        let line = line.replace(ADDRESS, address);
        let script = format!("PATH=\"{}:$PATH\"\n{line}", programs.display());
        output += &dir.pipe(script, "bash -e -o pipefail").text();
    }
    output
}

/// A command after `$`, and all that it writes.
fn check_session(session: &str) {
    let dir = rfc8613();
    dir.write("traffic.pcapng", captures::sample());
    let (line, shown) = session.split_once('\n').unwrap();
    assert_eq!(dir.run(line.strip_prefix("$ ").unwrap()).text(), shown);
}

/// The subcommand exists, and has each flag and each value that the line names.
fn check_synopsis(line: &str) {
    let command: Vec<_> = line
        .split(' ')
        .take_while(|word| word.starts_with(char::is_lowercase))
        .collect();
    let help = Dir::new().run(&format!("{} -h", command.join(" "))).text();
    let known: Vec<_> = help.split([' ', ',', ']', '\n']).collect();
    let words: Vec<_> = line.split([' ', '[', ']', '(', ')']).collect();
    let named = words
        .iter()
        .filter(|word| word.starts_with('-') || word.contains('|'));
    for word in named
        .flat_map(|word| word.split_terminator('|'))
        .filter(|word| !word.is_empty())
    {
        assert!(known.contains(&word), "there is no {word} for: {line}");
    }
}

#[test]
fn blocks_of_the_readme_run() {
    let [output] = check("README.md").try_into().unwrap();
    for expected in ["hello\n", "Uri-Path: \"tv1\"", "total"] {
        assert!(output.contains(expected), "{output}");
    }
}

#[test]
fn blocks_of_the_page_on_commands_run() {
    assert_eq!(check("../docs/commands.md"), ["on\n", "hello\n"]);
}

#[test]
fn blocks_of_the_page_on_deployment_run() {
    assert_eq!(check("../docs/deployment.md"), ["hello\n"]);
}
