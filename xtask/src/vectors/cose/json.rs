//! The files of the sets, and the values in them.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use base64::Engine;
use base64::engine::{GeneralPurpose, general_purpose::NO_PAD};
use cose_core::{Alg, Curve, CurveKey, KdfInputs, Key, KeyBuf, KeyMaterial, RsaKey, RsaPrivate};
use serde_json::Value;

/// Two of the working group's keys end in bits that are not zero.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::URL_SAFE,
    NO_PAD.with_decode_allow_trailing_bits(true),
);

pub(super) fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let mut paths = entries
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// The JSON files in a folder and below it.
pub(super) fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in entries(folder)? {
        if path.is_dir() {
            found.extend(files(&path)?);
        } else if path
            .extension()
            .is_some_and(|extension| extension == "json")
        {
            found.push(path);
        }
    }
    Ok(found)
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

pub(super) fn read(path: &Path) -> Result<Value> {
    let parse = || anyhow::Ok(serde_json::from_slice(&fs::read(path)?)?);
    parse().with_context(|| format!("cannot read {}", path.display()))
}

/// The elements of an array. What is absent has none.
pub(super) fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub(super) fn text(value: &Value) -> Result<&str> {
    value
        .as_str()
        .with_context(|| format!("expected a text, found {value}"))
}

pub(super) fn bytes(value: &Value) -> Result<Vec<u8>> {
    Ok(hex::decode(text(value)?)?)
}

/// What is absent is empty.
pub(super) fn optional_bytes(value: &Value) -> Result<Vec<u8>> {
    if value.is_null() {
        Ok(Vec::new())
    } else {
        bytes(value)
    }
}

pub(super) fn alg(value: &Value) -> Result<Alg> {
    match text(value)? {
        "HS256" => Ok(Alg::HMAC_256_256),
        name => Alg::from_name(name).with_context(|| format!("unknown algorithm {name}")),
    }
}

/// A key in the working group's form: a JWK whose parts may be in hex, under `…_hex`.
pub(super) fn key(json: &Value) -> Result<KeyBuf> {
    let part = |name: &str| {
        let hex = &json[format!("{name}_hex")];
        match json[name].as_str().or(json[name.to_lowercase()].as_str()) {
            Some(text) => Ok(BASE64.decode(text)?),
            None => optional_bytes(hex),
        }
    };
    let parts = ["k", "x", "y", "d", "n", "e", "p", "q", "dP", "dQ", "qi"].map(part);
    let parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
    let [k, x, y, d, n, e, p, q, dp, dq, q_inv] = &parts[..] else {
        bail!("a part is missing");
    };
    let hss = optional_bytes(&json["public"])?;
    let curve = || Curve::from_name(text(&json["crv"])?).context("unknown curve");
    let with_d = |key| {
        KeyMaterial::Curve(if d.is_empty() {
            key
        } else {
            CurveKey::with_private(key, d)
        })
    };
    let material = match text(&json["kty"])? {
        "oct" => KeyMaterial::Symmetric(k),
        "EC" | "EC2" => with_d(CurveKey::from_coordinates(curve()?, x, y)),
        "OKP" => with_d(CurveKey::from_point(curve()?, x)?),
        "RSA" if d.is_empty() => KeyMaterial::Rsa(RsaKey::new(n, e)),
        "RSA" => KeyMaterial::Rsa(RsaKey::new(n, e).with_private(RsaPrivate {
            d,
            p,
            q,
            dp,
            dq,
            q_inv,
        })),
        "HSS-LMS" => KeyMaterial::HssLms(&hss),
        other => bail!("unknown key type {other}"),
    };
    Ok(Key::new(material).to_buf()?)
}

/// The public part alone, as a verifier would have it.
pub(super) fn public_key(json: &Value) -> Result<KeyBuf> {
    Ok(key(json)?
        .as_key()
        .public()
        .context("the key has no public part")?
        .to_buf()?)
}

/// The two identities, the public and the private information, from the texts under `names`.
pub(super) fn kdf_inputs<'a>(json: &'a Value, names: [&str; 4]) -> KdfInputs<'a> {
    let setters = [
        KdfInputs::party_u_identity,
        KdfInputs::party_v_identity,
        KdfInputs::supp_pub_other,
        KdfInputs::supp_priv_info,
    ];
    names
        .into_iter()
        .zip(setters)
        .fold(KdfInputs::new(), |inputs, (name, set)| {
            json[name]
                .as_str()
                .map_or(inputs, |text| set(inputs, text.as_bytes()))
        })
}
