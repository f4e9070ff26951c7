//! The crates that are published, and what their manifests must say.

use std::fmt;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::process::{self, cargo};

/// A package of the workspace, as `cargo metadata` describes it.
pub(super) struct Crate {
    pub(super) name: String,
    pub(super) version: String,
    manifest: Value,
}

impl Crate {
    /// Whether it has a feature beyond `default`.
    pub(super) fn has_features(&self) -> bool {
        let features = self.manifest["features"].as_object();
        features.is_some_and(|features| features.keys().any(|name| name != "default"))
    }

    /// The name by which Rust code knows it.
    pub(super) fn library(&self) -> &str {
        let mut targets = self.manifest["targets"].as_array().into_iter().flatten();
        let library = targets.find(|target| target["kind"][0] == "lib");
        library
            .and_then(|library| library["name"].as_str())
            .unwrap_or_default()
    }

    /// The name and the version requirement of each crate of ours that its package depends on.
    fn needs(&self) -> impl Iterator<Item = (&str, &str)> {
        let all = self.manifest["dependencies"].as_array().into_iter();
        all.flatten().filter_map(|dependency| {
            let (name, requirement) = (dependency["name"].as_str()?, dependency["req"].as_str()?);
            // Packaging drops a dev-dependency that has only a path.
            let is_dropped = dependency["kind"] == "dev" && requirement == "*";
            (dependency["path"].is_string() && !is_dropped).then_some((name, requirement))
        })
    }
}

impl fmt::Display for Crate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.name, self.version)
    }
}

/// Each crate comes after those that it needs.
pub(super) fn in_dependency_order() -> Result<Vec<Crate>> {
    let metadata = process::read(&mut cargo("metadata --locked --no-deps --format-version 1"))?;
    let mut metadata: Value = serde_json::from_str(&metadata)?;
    order(serde_json::from_value(metadata["packages"].take())?)
}

fn order(manifests: Vec<Value>) -> Result<Vec<Crate>> {
    let mut waiting: Vec<_> = manifests
        .into_iter()
        .filter(|manifest| manifest["publish"].is_null())
        .map(|manifest| Crate {
            name: manifest["name"].as_str().unwrap_or_default().into(),
            version: manifest["version"].as_str().unwrap_or_default().into(),
            manifest,
        })
        .collect();
    let mut ordered: Vec<Crate> = Vec::new();
    while let Some(first) = waiting.first() {
        let is_placed = |name: &str| ordered.iter().any(|placed| placed.name == name);
        let next = waiting
            .iter()
            .position(|one| one.needs().all(|(name, _)| is_placed(name)))
            .with_context(|| format!("{first} needs a crate that cannot be published before it"))?;
        ordered.push(waiting.remove(next));
    }
    Ok(ordered)
}

/// The family has one version, each crate asks for it, and each says what a registry shows.
pub(super) fn check(crates: &[Crate]) -> Result<()> {
    let version = &crates.first().context("nothing to publish")?.version;
    for one in crates {
        ensure!(one.version == *version, "{one} is not at {version}");
        for (name, requirement) in one.needs() {
            ensure!(
                requirement == format!("^{version}"),
                "{one} asks for {name} {requirement}"
            );
        }
        for key in "description license readme keywords categories rust_version".split(' ') {
            let value = &one.manifest[key];
            let is_empty = value.is_null() || value.as_array().is_some_and(Vec::is_empty);
            ensure!(!is_empty, "{one} has no `{key}`");
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn manifest(name: &str, version: &str, needs: &[(&str, &str)]) -> Value {
        let needs = needs.iter();
        let needs = needs.map(|(name, req)| json!({ "name": name, "req": req, "path": name }));
        json!({
            "name": name, "version": version, "dependencies": needs.collect::<Vec<_>>(),
            "description": "d", "license": "MIT", "readme": "README.md", "rust_version": "1.89",
            "keywords": ["k"], "categories": ["c"],
        })
    }

    fn complaint(manifests: Vec<Value>) -> String {
        let outcome = order(manifests).and_then(|crates| check(&crates));
        outcome.unwrap_err().to_string()
    }

    #[test]
    fn a_crate_comes_after_those_that_it_needs() {
        let top = manifest("top", "1.0.0", &[("base", "^1.0.0")]);
        let crates = order(vec![top, manifest("base", "1.0.0", &[])]).unwrap();
        assert_eq!([&crates[0].name, &crates[1].name], ["base", "top"]);
        check(&crates).unwrap();
    }

    #[test]
    fn what_a_registry_would_get_wrong_is_named() {
        let base = || manifest("base", "1.1.0", &[]);
        let with = |other| complaint(vec![base(), other]);
        assert_eq!(with(manifest("a", "1.0.0", &[])), "a-1.0.0 is not at 1.1.0");
        assert_eq!(
            with(manifest("a", "1.1.0", &[("base", "^1.0.0")])),
            "a-1.1.0 asks for base ^1.0.0"
        );
        assert_eq!(
            with(manifest("a", "1.1.0", &[("private", "^1.1.0")])),
            "a-1.1.0 needs a crate that cannot be published before it"
        );
        let mut bare = base();
        bare["keywords"] = json!([]);
        assert_eq!(complaint(vec![bare]), "base-1.1.0 has no `keywords`");
    }
}
