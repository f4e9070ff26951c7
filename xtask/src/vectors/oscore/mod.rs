//! RFC 8613 Appendix C and aiocoap's exchanges, on each provider.

#[path = "../../../../oscore/tests/protocol/exchanges/check.rs"]
mod check;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use check::{Outcome, at, bytes, same};
use cose_core::Fallback;
use cose_crypto_ring::{AwsLc, Ring};
use cose_crypto_rustcrypto::RustCrypto;
use oscore::coap_wire::{Message, MessageMut};
use oscore::{KeyProvider, Keys, Parameters};
use serde_json::Value;

use crate::table;

pub(crate) fn run(dir: &Path) -> Result<()> {
    let read = |name| fs::read_to_string(dir.join(name)).context(name);
    let rfc = serde_json::from_str(&read("public/oscore/rfc8613-appendix-c.json")?)?;
    let exchanges = read("own/oscore/aiocoap-exchanges.jsonl")?;
    let results = [
        ("RustCrypto", sets(&rfc, &exchanges, &RustCrypto)),
        (
            "Ring, then RustCrypto",
            sets(&rfc, &exchanges, &Fallback(Ring, RustCrypto)),
        ),
        (
            "AwsLc, then RustCrypto",
            sets(&rfc, &exchanges, &Fallback(AwsLc, RustCrypto)),
        ),
    ];

    let header = ["OSCORE", "RFC 8613 C.4 to C.8", "aiocoap's exchanges"];
    let (mut rows, mut failures) = (vec![header.map(String::from).into()], Vec::new());
    for (provider, sets) in results {
        let mut row = vec![provider.to_owned()];
        for outcomes in sets {
            let failed = outcomes.iter().filter_map(|outcome| outcome.as_ref().err());
            ensure!(!outcomes.is_empty(), "a set of vectors is empty");
            let passed = outcomes.len() - failed.clone().count();
            row.push(format!("{passed} of {}", outcomes.len()));
            failures.extend(failed.map(|failure| format!("{provider}: {failure}")));
        }
        rows.push(row);
    }
    table::print(&rows);
    ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}

fn sets(rfc: &Value, exchanges: &str, provider: &impl KeyProvider) -> [Vec<Result<(), String>>; 2] {
    let requests = list(rfc, "requests").map(|request| (request, request, None));
    let responses = list(rfc, "responses").map(|response| {
        let request = section(rfc, "requests", &response["request"]);
        (response, request, Some(response))
    });
    let appendix = requests.chain(responses).map(|(case, request, response)| {
        let outcome = appendix_c(rfc, request, response, provider);
        outcome.map_err(|error| format!("{}: {error}", case["section"]))
    });
    let exchanges = exchanges
        .lines()
        .map(|line| check::exchange(line, provider));
    [appendix.collect(), exchanges.collect()]
}

/// Protects and verifies a request, and its response if there is one.
fn appendix_c(
    rfc: &Value,
    request: &Value,
    response: Option<&Value>,
    provider: &impl KeyProvider,
) -> Outcome {
    let given = section(rfc, "key_derivation", &request["context"]);
    let (secret, salt) = (
        bytes(&given["master_secret"])?,
        bytes(&given["master_salt"]),
    );
    let (sender, recipient) = (bytes(&given["sender_id"])?, bytes(&given["recipient_id"])?);
    let (salt, id_context) = (salt.unwrap_or_default(), bytes(&given["id_context"]));
    let parameters = Parameters::new(&secret, &sender, &recipient).with_salt(&salt);
    let parameters = id_context
        .as_ref()
        .map_or(parameters, |id| parameters.with_id_context(id));
    let number = |case: &Value| {
        case["sender_sequence_number"]
            .as_u64()
            .ok_or("no sequence number")
    };
    let mut client = at(Keys::derive(&parameters, provider)?, number(request)?)?;
    let server_keys = Keys::derive(&parameters.mirrored(), provider)?;
    let mut server = at(server_keys, response.map_or(Ok(0), number)?)?;

    let mut out = [0; 128];
    let plain = bytes(&request["unprotected_request"])?;
    let (wire, mut exchange) = client.protect_request(&Message::parse(&plain)?, &mut out)?;
    same("the request", wire, &bytes(&request["protected_request"])?)?;
    let (received, mut reply) = server.unprotect_request(MessageMut::parse(wire)?)?;
    same("the verified request", &received.to_vec()?, &plain)?;

    let Some(response) = response else {
        return Ok(());
    };
    if response["partial_iv"].is_string() {
        reply = reply.with_partial_iv();
    }
    let plain = bytes(&response["unprotected_response"])?;
    let wire = server.protect_response(reply, &Message::parse(&plain)?, &mut out)?;
    same(
        "the response",
        wire,
        &bytes(&response["protected_response"])?,
    )?;
    let received = client.unprotect_response(&mut exchange, MessageMut::parse(wire)?)?;
    same("the verified response", &received.to_vec()?, &plain)
}

fn list<'a>(rfc: &'a Value, name: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    rfc[name].as_array().into_iter().flatten()
}

/// The entry for a section, or null, which has no fields.
fn section<'a>(rfc: &'a Value, name: &str, section: &Value) -> &'a Value {
    let entry = list(rfc, name).find(|entry| entry["section"] == *section);
    entry.unwrap_or(&Value::Null)
}
