//! The Sign1 vectors of GlueCOSE.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use cose_core::cbor::{Map, Param};
use cose_core::{Backend, Error, RemoteKey, Sign1};
use serde_json::Value;

use super::{Outcomes, json};

pub(super) fn run(crypto: &impl Backend, folder: &Path) -> Result<Outcomes> {
    let check = |path: &Path| {
        let vector = json::read(path)?;
        match vector.get("sign1::sign") {
            Some(task) => sign(crypto, &vector, task),
            None => verify(crypto, &vector, &vector["sign1::verify"]),
        }
    };
    Ok(json::files(folder)?
        .iter()
        .map(|path| (json::file_name(path), check(path)))
        .collect())
}

fn verify(crypto: &impl Backend, vector: &Value, task: &Value) -> Result<()> {
    let key = json::public_key(&vector["key"])?;
    let wire = json::bytes(&task["taggedCOSESign1"]["cborHex"])?;
    let external_aad = json::optional_bytes(&task["external"])?;
    let message = Sign1::decode(&wire)?
        .external_aad(&external_aad)
        .pin(json::alg(&vector["alg"])?);
    let verified = match message.verify_with(crypto, &key) {
        Err(Error::Verification) => false,
        verified => verified.map(|_| true)?,
    };
    ensure!(
        task["shouldVerify"] == verified,
        "the outcome is the other one"
    );
    Ok(())
}

/// The vector fixes what is signed, and the message up to its signature.
fn sign(crypto: &impl Backend, vector: &Value, task: &Value) -> Result<()> {
    let key = json::key(&vector["key"])?;
    let key = key.as_key().pin(json::alg(&vector["alg"])?)?;
    let cbor = |name: &str| json::optional_bytes(&task[name]["cborHex"]);
    let (protected, unprotected) = (cbor("protectedHeaders")?, cbor("unprotectedHeaders")?);
    let (protected, unprotected) = (params(&protected)?, params(&unprotected)?);
    let (payload, external_aad) = (
        json::bytes(&task["payload"])?,
        json::optional_bytes(&task["external"])?,
    );
    ensure!(
        task["detached"] == false,
        "a detached payload is not expected here"
    );
    let builder = || {
        Sign1::builder()
            .protected(&protected)
            .unprotected(&unprotected)
            .external_aad(&external_aad)
    };

    let unsigned = builder().prepare(RemoteKey::for_key(&key)?, &payload);
    ensure!(
        unsigned.to_be_signed(Vec::new())? == cbor("tbsHex")?,
        "the bytes to sign differ"
    );
    let (ours, theirs) = (
        builder().sign_with(crypto, &key, &payload, Vec::new())?,
        cbor("expectedOutput")?,
    );
    let fixed = usize::try_from(
        task["fixedOutputLength"]
            .as_u64()
            .context("no fixed length")?,
    )?;
    ensure!(
        ours.len() == theirs.len() && ours.get(..fixed) == theirs.get(..fixed),
        "the message differs"
    );
    let _ = Sign1::decode(&ours)?
        .external_aad(&external_aad)
        .verify_with(crypto, &key)?;
    Ok(())
}

fn params(map: &[u8]) -> Result<Vec<Param<'_>>> {
    match map {
        [] => Ok(Vec::new()),
        map => Ok(Map::decode(map)?.iter().map(Param::from).collect()),
    }
}
