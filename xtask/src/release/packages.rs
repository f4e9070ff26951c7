//! The `.crate` files, unpacked and used as a registry would serve them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::crates::Crate;
use super::selection;
use crate::process::{self, cargo, root, target_dir};

/// What a user writes for a backend: the provider's crate and type, and `cose-oscore`'s feature.
/// `examples/backend.rs` is written for the first.
const BACKENDS: [(&str, &str, &str); 3] = [
    ("cose-crypto-rustcrypto", "RustCrypto", "rustcrypto"),
    ("cose-crypto-ring", "Ring", "ring"),
    ("cose-crypto-ring", "AwsLc", "aws-lc-rs"),
];

/// A folder of unpacked packages. In and below it, Cargo takes our crates from there.
pub(super) struct Packages<'a> {
    crates: &'a [Crate],
    folder: &'a Path,
}

impl<'a> Packages<'a> {
    pub(super) fn make(crates: &'a [Crate], folder: &'a Path) -> Result<Self> {
        // Cargo's own verification would build every dependency anew, to show less than ours does.
        let mut package = cargo("package --quiet --locked --no-verify --target-dir");
        process::run(package.arg(folder).args(selection(crates)))?;

        let mut patches = String::from("[patch.crates-io]\n");
        for one in crates {
            let mut tar = Command::new("tar");
            tar.current_dir(folder).arg("-xzf");
            process::run(tar.arg(format!("package/{one}.crate")))?;
            patches += &format!("{} = {{ path = \"{one}\" }}\n", one.name);
            for licence in ["LICENSE-APACHE", "LICENSE-MIT"] {
                let packed = fs::read(folder.join(one.to_string()).join(licence)).ok();
                let is_there = packed == Some(fs::read(root().join(licence))?);
                ensure!(is_there, "{one} does not hold the text of {licence}");
            }
        }
        fs::create_dir(folder.join(".cargo"))?;
        fs::write(folder.join(".cargo/config.toml"), patches)?;
        Ok(Self { crates, folder })
    }

    /// The folder of a package.
    pub(super) fn path(&self, name: &str) -> Result<PathBuf> {
        let one = self.crates.iter().find(|one| one.name == name);
        let one = one.with_context(|| format!("{name} is not published"))?;
        Ok(self.folder.join(one.to_string()))
    }

    /// Each builds with no feature lent by another, and its docs build as on docs.rs.
    pub(super) fn check_alone(&self) -> Result<()> {
        for one in self.crates {
            let path = self.path(&one.name)?;
            process::run(&mut cargo_in(&path, "check --quiet"))?;
            if one.has_features() {
                let docs = build_dir().join("doc");
                if docs.exists() {
                    fs::remove_dir_all(&docs)?;
                }
                let mut doc = cargo_in(&path, "doc --quiet --all-features --no-deps");
                // It names the one crate, so that the dependencies build as on stable Rust.
                doc.env("RUSTC_BOOTSTRAP", one.library())
                    .env("RUSTDOCFLAGS", "--cfg docsrs -D warnings");
                process::run(&mut doc)?;
                let has_badge = has_badge(&docs.join(one.library()))?;
                ensure!(has_badge, "the docs of {one} show no feature");
            }
        }
        Ok(())
    }

    /// Runs `examples/backend.rs` as a project of its own, with each backend swapped in.
    pub(super) fn try_out(&self) -> Result<()> {
        let example = fs::read_to_string(root().join("examples/backend.rs"))?;
        let version = &self.crates.first().context("no packages")?.version;
        let imports = |(package, provider, feature): (&str, &str, &str)| {
            let lines = [
                format!("use {package}::{provider} as Crypto;"),
                format!("use oscore::{feature} as backend;"),
            ];
            lines.map(|line| line.replace('-', "_"))
        };
        for backend @ (package, provider, feature) in BACKENDS {
            let mut source = example.clone();
            for (old, new) in imports(BACKENDS[0]).iter().zip(imports(backend)) {
                ensure!(source.contains(old), "the example lacks `{old}`");
                source = source.replace(old, &new);
            }
            // The provider that is named for its crate has no feature of that name.
            let features = Vec::from_iter((!package.ends_with("rustcrypto")).then_some(feature));
            let manifest = format!(
                r#"package = {{ name = "fresh", edition = "2024" }}

                [dependencies]
                coap-schc = "{version}"
                cose-core = "{version}"
                {package} = {{ version = "{version}", features = {features:?} }}
                cose-oscore = {{ version = "{version}", features = ["{feature}"] }}
                hex-literal = "1""#
            );
            let project = self.folder.join(feature);
            fs::create_dir_all(project.join("src"))?;
            fs::write(project.join("Cargo.toml"), manifest)?;
            fs::write(project.join("src/main.rs"), source)?;
            let printed = process::read(&mut cargo_in(&project, "run --quiet"))?;
            print!("{printed}");
            ensure!(printed.contains(provider), "it did not run on {provider}");
        }
        Ok(())
    }
}

/// Cargo outside the workspace. The packages' folder is new each time, so only the builds of other
/// people's crates are ever reused.
pub(super) fn cargo_in(folder: &Path, args: &str) -> Command {
    let mut command = cargo(args);
    command
        .current_dir(folder)
        .env("CARGO_TARGET_DIR", build_dir())
        .env("CARGO_PROFILE_DEV_DEBUG", "false")
        .env("CARGO_INCREMENTAL", "0");
    command
}

fn build_dir() -> PathBuf {
    target_dir().join("packaged")
}

/// Whether a page of these docs says that an item needs a feature.
fn has_badge(docs: &Path) -> Result<bool> {
    for entry in fs::read_dir(docs)? {
        let path = entry?.path();
        let found = match path.is_dir() {
            true => has_badge(&path)?,
            false => fs::read_to_string(path)?.contains("Available on <strong>crate feature"),
        };
        if found {
            return Ok(true);
        }
    }
    Ok(false)
}
