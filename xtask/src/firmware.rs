//! `cargo xtask firmware`: builds the device images, runs them under QEMU, and measures them.

use std::collections::HashMap;
use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use object::{Object, ObjectSegment, ObjectSymbol};

use crate::process::{self, Background, root};
use crate::{debian, table, toolchain};

/// Each target, with QEMU's machine for it. The budgets hold for the first.
const TARGETS: [(&str, &str); 2] = [
    ("thumbv7em-none-eabi", "mps2-an386"),
    ("thumbv6m-none-eabi", "microbit"),
];

/// The smallest code that the RustCrypto crates offer.
const COMPACT: &str = r#"--cfg aes_backend_soft="compact" --cfg sha2_backend_soft="compact""#;

/// This halves AES, but the curves do not build with it, so their images come from a second build.
const BUILDS: [(&str, &str); 2] = [
    (
        "--bin ccm_hkdf --bin oscore --bin oscore_schc",
        r#"--cfg cpubits="16""#,
    ),
    (
        "--bin es256 --bin sign1 --bin run_time --features ecdsa",
        "",
    ),
];

/// Parts of the symbols of algorithms that only the image `run_time` asks for.
const NEVER_NAMED: [&str; 4] = ["chacha20", "polyval", "p384", "sha512"];

/// Each image, with what else it must not hold.
const IMAGES: [(&str, &[&str]); 6] = [
    ("ccm_hkdf", &["p256"]),
    ("oscore", &["p256"]),
    ("oscore_schc", &["p256"]),
    ("es256", &["3aes"]),
    ("sign1", &["3aes"]),
    ("run_time", &[]),
];

const KB: u64 = 1024;

#[derive(Clone, Copy)]
struct Size {
    flash: u64,
    stack: u64,
}

/// With `check`, an image over its budget is an error.
pub(crate) fn run(check: bool) -> Result<()> {
    let sizes = TARGETS
        .iter()
        .map(|&(target, machine)| measure(target, machine));
    let sizes = sizes.collect::<Result<Vec<_>>>()?;

    let mut rows = vec![vec!["Image".to_owned()]];
    for (target, _) in TARGETS {
        rows[0].extend([format!("Flash, {target}"), "Stack".into()]);
    }
    for (image, _) in IMAGES {
        let figures = sizes
            .iter()
            .flat_map(|sizes| [sizes[image].flash, sizes[image].stack]);
        rows.push(
            [image.to_owned()]
                .into_iter()
                .chain(figures.map(|n| n.to_string()))
                .collect(),
        );
    }
    table::print(&rows);

    let sizes = &sizes[0];
    let over = |image: &str, base: &str| sizes[image].flash.saturating_sub(sizes[base].flash);
    let budgets = [
        (
            "OSCORE client and server, flash",
            sizes["oscore"].flash,
            18 * KB,
        ),
        (
            "of which not cryptography",
            over("oscore", "ccm_hkdf"),
            8 * KB,
        ),
        (
            "OSCORE client and server, stack",
            sizes["oscore"].stack,
            5 * KB / 2,
        ),
        (
            "SCHC with two const rules, on top",
            over("oscore_schc", "oscore"),
            5 * KB,
        ),
        (
            "Sign1 ES256 verification, over the primitive",
            over("sign1", "es256"),
            3 * KB,
        ),
    ];
    let mut rows = vec![
        [TARGETS[0].0, "Bytes", "Budget", "Met"]
            .map(String::from)
            .to_vec(),
    ];
    for (name, used, budget) in budgets {
        let met = if used <= budget { "yes" } else { "NO" };
        rows.push(vec![
            name.into(),
            used.to_string(),
            budget.to_string(),
            met.into(),
        ]);
    }
    table::print(&rows);
    ensure!(
        !check || budgets.iter().all(|(_, used, budget)| used <= budget),
        "over budget"
    );
    Ok(())
}

/// Cargo in `xtask/firmware`, for the first target.
pub(crate) fn cargo(args: &str) -> Result<Command> {
    cargo_for(TARGETS[0].0, args)
}

fn cargo_for(target: &str, args: &str) -> Result<Command> {
    let mut command = toolchain::cargo(target, "core", args)?;
    command.current_dir(root().join("xtask/firmware"));
    Ok(command)
}

fn measure(target: &str, machine: &str) -> Result<HashMap<&'static str, Size>> {
    for (images, flags) in BUILDS {
        let mut build = cargo_for(target, &format!("build --release --quiet {images}"))?;
        process::run(build.env(
            "RUSTFLAGS",
            format!("-C link-arg=-Tlink.x {COMPACT} {flags}"),
        ))?;
    }

    let folder = toolchain::output_dir().join(target).join("release");
    let sizes = IMAGES.iter().map(|&(image, absent)| {
        let (path, place) = (folder.join(image), || format!("{image} for {target}"));
        let flash = inspect(&path, absent).with_context(place)?;
        let stack = emulate(&path, machine).with_context(place)?;
        Ok((image, Size { flash, stack }))
    });
    sizes.collect()
}

/// Checks which algorithms are linked, and returns the bytes that go to flash.
fn inspect(image: &Path, absent: &[&str]) -> Result<u64> {
    let bytes = fs::read(image)?;
    let elf = object::File::parse(&*bytes)?;
    let holds = |part: &str| {
        elf.symbols()
            .any(|symbol| symbol.name().is_ok_and(|name| name.contains(part)))
    };
    if absent.is_empty() {
        let all = IMAGES
            .iter()
            .flat_map(|(_, parts)| *parts)
            .chain(&NEVER_NAMED);
        all.into_iter().try_for_each(|part| {
            ensure!(
                holds(part),
                "no symbol has \"{part}\", so its absence elsewhere proves nothing"
            );
            Ok(())
        })?;
    } else if let Some(part) = absent.iter().chain(&NEVER_NAMED).find(|part| holds(part)) {
        bail!("\"{part}\" is linked, and was not named");
    }
    Ok(elf.segments().map(|segment| segment.file_range().1).sum())
}

/// Runs an image, which checks its vectors, and returns its peak stack.
fn emulate(image: &Path, machine: &str) -> Result<u64> {
    let mut qemu = debian::program(&["qemu-system-arm"], "qemu-system-arm")?;
    let quiet = "-display none -serial none -monitor none -nic none -semihosting-config enable=on,target=native";
    qemu.args(["-M", machine])
        .args(quiet.split(' '))
        .arg("-kernel")
        .arg(image);
    let mut qemu = Background::start(qemu.stdout(Stdio::piped()).stderr(Stdio::piped()))?;
    let deadline = Instant::now() + Duration::from_secs(120);
    let status = loop {
        match qemu.0.try_wait()? {
            Some(status) => break status,
            None if Instant::now() > deadline => bail!("it did not end"),
            None => std::thread::sleep(Duration::from_millis(20)),
        }
    };
    let (mut printed, mut complaints) = (String::new(), String::new());
    qemu.0
        .stdout
        .take()
        .context("no output")?
        .read_to_string(&mut printed)?;
    qemu.0
        .stderr
        .take()
        .context("no output")?
        .read_to_string(&mut complaints)?;
    ensure!(status.success(), "its check failed ({status}) {complaints}");
    u64::from_str_radix(&printed, 16).with_context(|| format!("it printed {printed:?}"))
}
