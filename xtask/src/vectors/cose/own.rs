//! The sets that were made for this project.

use anyhow::{Context, Result, bail, ensure};
use cose_core::alg::AnySignature;
use cose_core::cbor::Label;
use cose_core::cwt::Claims;
use cose_core::error::{Malformed, Refused, Unsupported, Usage};
use cose_core::{Alg, Backend, Error, Key, KeySet, Mac0, Message, Policy, label};
use serde_json::Value;

use super::example::recipients;
use super::{Outcomes, json, rfc};

fn each(cases: &Value, check: impl Fn(&str, &[u8], &Value) -> Result<()>) -> Result<Outcomes> {
    let outcome = |case| {
        let case: &Value = case;
        let name = json::text(&case["name"])?;
        Ok((
            name.to_owned(),
            check(name, &json::bytes(&case["hex"])?, case),
        ))
    };
    json::list(cases).iter().map(outcome).collect()
}

/// Each case states its outcome in words, which are put into code here.
pub(super) fn edge_cases(crypto: &impl Backend, file: &Value) -> Result<Outcomes> {
    let key = Key::symmetric(&[1; 32]);
    let find = |name: &str| json::list(file).iter().find(|case| case["name"] == name);
    let bytes_of = |name| json::bytes(&find(name).context("a case is missing")?["hex"]);
    let (baseline, full_width) = (bytes_of("baseline")?, bytes_of("ec2-x-leading-zero")?);

    each(file, |name, wire, _| {
        let verify = |message: Mac0<'_>, key: &Key<'_>| {
            Ok(message.verify_with(crypto, key)?.payload().to_vec())
        };
        let plainly: Result<_, Error> =
            Mac0::decode(wire).and_then(|message| verify(message, &key));
        let hi = Ok(b"hi".to_vec());
        let holds = match name {
            "baseline"
            | "protected-unsorted-nonshortest"
            | "protected-indefinite-map"
            | "protected-long-length-head"
            | "untagged"
            | "unregistered-content-format" => plainly == hi,
            "protected-a0" => {
                plainly == Err(Refused::UnpinnedAlgorithm.into())
                    && verify(Mac0::decode(wire)?.pin(Alg::HMAC_256_256), &key) == hi
            }
            "cwt-tag-61" => Claims::decode(&plainly?)?.as_map().is_empty(),
            "detached" => {
                plainly == Err(Usage::MissingContent.into())
                    && verify(Mac0::decode(wire)?.with_detached(b"hi")?, &key) == hi
            }
            "empty-payload" => plainly?.is_empty(),
            "chunked-payload" => matches!(
                plainly,
                Err(Error::Unsupported(Unsupported::ChunkedString(_)))
            ),
            "duplicate-label" => {
                matches!(plainly, Err(Error::Malformed(Malformed::DuplicateLabel(_))))
            }
            "trailing-byte" => {
                matches!(plainly, Err(Error::Malformed(Malformed::TrailingBytes(_))))
            }
            "unknown-crit" => {
                plainly == Err(Refused::Critical(Some(99)).into())
                    && verify(Mac0::decode(wire)?.understand(&[Label::Int(99)]), &key) == hi
            }
            "unassigned-alg-key" | "key-pinned-to-other-alg" => matches!(
                verify(Mac0::decode(&baseline)?, &Key::decode(wire)?),
                Err(Error::Refused(Refused::AlgorithmMismatch(..)))
            ),
            "ec2-x-leading-zero" | "ec2-x-31-bytes" => {
                let key = Key::decode(wire)?;
                crypto.verifier::<AnySignature>(&key.pin(Alg::ES256)?)?;
                key.to_buf()?.as_bytes() == full_width
            }
            "aud-array" => Claims::decode(wire)?.audience().eq(["a", "b"]),
            "unassigned-claim" => {
                Claims::decode(wire)?
                    .get(9999)
                    .and_then(|claim| claim.as_int())
                    == Some(0)
            }
            _ => bail!("this case is not known here"),
        };
        ensure!(holds, "the outcome is not the stated one");
        Ok(())
    })
}

/// The messages and the key sets of draft-ietf-cose-msg-10.
pub(super) fn draft10(crypto: &impl Backend, file: &Value) -> Result<Outcomes> {
    let public = json::bytes(&file["public_key_set_hex"])?;
    let private = json::bytes(&file["private_key_set_hex"])?;
    let (senders, keys) = (KeySet::decode(&public)?, KeySet::decode(&private)?);

    let mut outcomes = each(&file["messages"], |_, wire, case| {
        let modern = Message::decode(wire).map(drop);
        ensure!(
            matches!(modern, Err(Error::Unsupported(Unsupported::Draft10Tag(_)))),
            "it is read without being asked for"
        );
        let external_aad = json::optional_bytes(&case["external_aad_hex"])?;
        let critical = json::list(&case["critical"])
            .iter()
            .map(|label| json::text(label).map(Label::Text));
        let critical = critical.collect::<Result<Vec<_>>>()?;
        let inputs = json::kdf_inputs(
            case,
            [
                "party_u_identity",
                "party_v_identity",
                "supp_pub_other",
                "supp_priv_info",
            ],
        );
        let message = Message::decode_draft10(wire, None)?
            .external_aad(&external_aad)
            .understand(&critical)
            .kdf_inputs(&inputs);

        let names_sender = recipients(&message)
            .iter()
            .any(|one| one.headers().get(label::STATIC_KEY_ID).is_some());
        let message = if names_sender {
            message.sender_keys(&senders)
        } else {
            message
        };

        let base_iv = json::optional_bytes(&case["base_iv_hex"])?;
        let named = |key: &Key<'_>| {
            case["kid"]
                .as_str()
                .is_none_or(|kid| key.kid() == Some(kid.as_bytes()))
        };
        let keys = keys.iter().filter(named).map(|key| {
            if base_iv.is_empty() {
                key
            } else {
                key.with_base_iv(&base_iv)
            }
        });
        let keys: Vec<_> = keys.collect();
        let payload = match message {
            Message::Sign(message) => message
                .verify_with(crypto, &senders, Policy::EverySignature)?
                .payload()
                .to_vec(),
            Message::Encrypt(_) | Message::Encrypt0(_) => message
                .decrypt_with(crypto, &keys[..], Vec::new())?
                .into_payload(),
            _ => message.verify_with(crypto, &keys[..])?.payload().to_vec(),
        };
        ensure!(
            payload == json::text(&file["payload"])?.as_bytes(),
            "the payload is wrong"
        );

        // The notes of the two that have one say that it is not what the draft's §4.5 describes.
        for countersignature in message.layer().countersignatures() {
            match countersignature?.verify_with(crypto, &senders) {
                Err(Error::Verification) => {}
                Err(other) => return Err(other.into()),
                Ok(_) => bail!("its countersignature verifies"),
            }
        }
        Ok(())
    })?;
    for (name, set, count) in [("public keys", &public, 4), ("private keys", &private, 7)] {
        let check = || {
            ensure!(rfc::key_set(set)? == count, "a key is missing");
            Ok(())
        };
        outcomes.push((name.into(), check()));
    }
    Ok(outcomes)
}
