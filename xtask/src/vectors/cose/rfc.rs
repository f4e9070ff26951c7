//! The examples that RFCs print.

use anyhow::{Context, Result, bail, ensure};
use cose_core::alg::{AnyHash, AnySignature, Identified};
use cose_core::cwt::{Claims, Validation, is_nested};
use cose_core::{
    AkpKey, Alg, Backend, Encrypt0, Key, KeyMaterial, KeySet, Mac0, Message, RemoteKey, Sign1,
    Signature, SignatureKind,
};
use serde_json::Value;

use super::example::Example;
use super::{Outcomes, json};

fn each(cases: &Value, check: impl Fn(&Value) -> Result<()>) -> Outcomes {
    let outcome = |(index, case): (usize, &Value)| {
        (
            case["section"]
                .as_str()
                .map_or(index.to_string(), String::from),
            check(case),
        )
    };
    json::list(cases).iter().enumerate().map(outcome).collect()
}

/// RFC 8392 Appendix A.
pub(super) fn cwt(crypto: &impl Backend, file: &Value) -> Result<Outcomes> {
    let bytes = |section: &str| json::bytes(&file[section]["hex"]);
    let (claims, keys) = (
        bytes("A.1")?,
        [bytes("A.2.1")?, bytes("A.2.2")?, bytes("A.2.3")?],
    );
    let encrypting = Key::decode(&keys[0])?;
    // The hex of A.2.2 has the algorithm 10, where its diagnostic form rightly has 4.
    let tagging = Key::decode(&keys[1])?.with_alg(Alg::HMAC_256_64);
    let signing = Key::decode(&keys[2])?;
    let open = |token: &[u8]| {
        anyhow::Ok(match Message::decode(token)? {
            Message::Encrypt0(token) => token
                .decrypt_with(crypto, &encrypting, Vec::new())?
                .into_payload(),
            token => token
                .verify_with(crypto, &[tagging, signing])?
                .payload()
                .to_vec(),
        })
    };

    let check = |section: &str| {
        let wire = bytes(section)?;
        match section {
            "A.1" => check_claims(&wire)?,
            "A.2.1" | "A.2.2" | "A.2.3" => same_key(&Key::decode(&wire)?)?,
            "A.3" => ensure!(open(&wire)? == claims, "the claims differ"),
            "A.4" => {
                ensure!(open(&wire)? == claims, "the claims differ");
                let ours =
                    Mac0::builder()
                        .cwt_tag()
                        .mac_with(crypto, &tagging, &claims, Vec::new())?;
                ensure!(ours == wire, "our token differs");
            }
            "A.5" | "A.6" => {
                let plaintext = open(&wire)?;
                ensure!(
                    is_nested(&plaintext) == (section == "A.6"),
                    "the nesting is wrong"
                );
                let inner = if section == "A.6" {
                    open(&plaintext)?
                } else {
                    plaintext.clone()
                };
                ensure!(inner == claims, "the claims differ");
                let iv = Encrypt0::decode(&wire)?.headers().iv().context("no IV")?;
                let ours = Encrypt0::builder().iv(iv).encrypt_with(
                    crypto,
                    &encrypting,
                    &plaintext,
                    Vec::new(),
                )?;
                ensure!(ours == wire, "our token differs");
            }
            "A.7" => {
                let issued = Claims::decode(&open(&wire)?)?
                    .issued_at()
                    .context("no `iat`")?;
                ensure!(issued.seconds() == 1_443_944_944, "`iat` is wrong");
            }
            _ => bail!("this example is not known here"),
        }
        Ok(())
    };
    let sections = file.as_object().context("expected an object")?.keys();
    Ok(sections
        .map(|section| (section.clone(), check(section)))
        .collect())
}

fn check_claims(wire: &[u8]) -> Result<()> {
    let claims = Claims::decode(wire)?;
    let at = |now| {
        let validation = Validation::at(now)
            .issuer("coap://as.example.com")
            .subject("erikw");
        validation
            .audience("coap://light.example.com")
            .validate_claims(&claims)
    };
    at(1_443_944_944)?;
    ensure!(
        at(1_443_944_943).is_err() && at(1_444_064_944).is_err(),
        "the period is wrong"
    );
    ensure!(claims.id() == Some(&[0x0b, 0x71]), "`cti` is wrong");
    Ok(())
}

/// A key keeps every parameter when it is written again, which sorts them.
fn same_key(key: &Key<'_>) -> Result<()> {
    let again = key.to_buf()?;
    let sorted = |key: &Key<'_>| {
        let entries = key
            .parameters()
            .iter()
            .map(|(label, value)| (label.to_string(), value.encoded().to_vec()));
        entries.collect::<std::collections::BTreeMap<_, _>>()
    };
    ensure!(
        !sorted(key).is_empty() && sorted(key) == sorted(&again.as_key()),
        "the key changes"
    );
    Ok(())
}

/// Checks every key of a set, and returns how many there are.
pub(super) fn key_set(wire: &[u8]) -> Result<usize> {
    let set = KeySet::decode(wire)?;
    set.entries().try_for_each(|key| same_key(&key?))?;
    Ok(set.entries().count())
}

/// RFC 9052 Appendices B and C. The working group's vectors have their keys and other inputs.
pub(super) fn messages(crypto: &impl Backend, file: &Value, examples: &[Example]) -> Outcomes {
    each(file, |case| {
        let wire = json::bytes(&case["cbor_hex"])?;
        match (
            case["same_bytes_as_cose_wg_example"].as_str(),
            json::text(&case["section"])?,
        ) {
            (Some(name), _) => {
                let example = examples.iter().find(|example| example.name == name);
                example
                    .context("its inputs are missing")?
                    .receive(crypto, &wire)?;
            }
            (None, "C.7.1") => ensure!(key_set(&wire)? == 4, "a key is missing"),
            (None, "C.7.2") => ensure!(key_set(&wire)? == 7, "a key is missing"),
            (None, _) => bail!("this example is not known here"),
        }
        Ok(())
    })
}

/// RFC 9338 Appendix A.
pub(super) fn countersignatures(crypto: &impl Backend, file: &Value) -> Outcomes {
    each(file, |case| {
        let (wire, key) = (
            json::bytes(&case["cbor_hex"])?,
            json::public_key(&case["countersigner_key"])?,
        );
        let message = Message::decode(&wire)?;
        let signature = message
            .layer()
            .countersignatures()
            .next()
            .context("it has none")??;
        ensure!(
            signature.kind() == SignatureKind::Countersignature,
            "it is not of version 2"
        );
        let _ = signature.verify_with(crypto, &key)?;

        let by = Signature::by_remote(RemoteKey::for_key(&key)?);
        let ours = message
            .layer()
            .to_be_countersigned(signature.kind(), by, Vec::new())?;
        ensure!(
            ours == json::bytes(&case["to_be_signed_hex"])?,
            "the bytes to sign differ"
        );
        Ok(())
    })
}

/// RFC 9679 §6.
pub(super) fn thumbprint(crypto: &impl Backend, file: &Value) -> Outcomes {
    let check = || {
        let wire = json::bytes(&file["key_hex"])?;
        let ours = Key::decode(&wire)?.thumbprint(crypto, AnyHash::from_id(Alg::SHA_256)?)?;
        ensure!(
            ours.as_bytes() == json::bytes(&file["sha256_thumbprint_hex"])?,
            "the hash differs"
        );
        ensure!(file["uri"] == ours.to_string(), "the URI differs");
        Ok(())
    };
    vec![("6".into(), check())]
}

/// RFC 9964 Appendix A.2.
pub(super) fn ml_dsa(crypto: &impl Backend, file: &Value) -> Outcomes {
    each(file, |case| {
        let (key, wire) = (json::bytes(&case["key"])?, json::bytes(&case["sign1"])?);
        let (key, message) = (Key::decode(&key)?, Sign1::decode(&wire)?);
        let payload = message
            .verify_with(crypto, &key.public().context("no public part")?)?
            .payload();
        let thumbprint = key.thumbprint(crypto, AnyHash::from_id(Alg::SHA_256)?)?;
        ensure!(
            key.kid() == Some(thumbprint.as_bytes()),
            "`kid` is not the thumbprint"
        );

        let (alg, seed) = (key.alg().context("no `alg`")?, json::bytes(&case["priv"])?);
        let grown = Key::new(KeyMaterial::Akp(AkpKey::new(alg, &[]).with_private(&seed)));
        let signer = crypto.signer::<AnySignature>(&grown.with_alg(alg))?;
        let protected: Vec<_> = message
            .headers()
            .protected()
            .iter()
            .map(Into::into)
            .collect();
        let ours = Sign1::builder()
            .protected(&protected)
            .sign(&signer, payload, Vec::new())?;
        let _ = Sign1::decode(&ours)?.verify_with(crypto, &key)?;

        let unsigned = Sign1::builder()
            .protected(&protected)
            .prepare(RemoteKey::new(alg)?, payload);
        ensure!(
            unsigned.to_be_signed(Vec::new())? == json::bytes(&case["raw_to_be_signed"])?,
            "the bytes to sign differ"
        );
        ensure!(
            unsigned.attach(&json::bytes(&case["raw_signature"])?, Vec::new())? == wire,
            "our message differs"
        );
        Ok(())
    })
}
