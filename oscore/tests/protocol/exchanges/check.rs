//! Checks one line of `aiocoap-exchanges.jsonl`. `cargo xtask vectors` uses this file too.

use std::cell::RefCell;
use std::error::Error;

use cose_core::Alg;
use oscore::alg::{AnyAead, AnyKdf, HkdfSha256, HkdfSha384, HkdfSha512, Identified};
use oscore::coap_wire::{Message, MessageMut, OptionNumber};
use oscore::{Context, KeyProvider, Keys, Lease, Parameters, ReplayWindow, Stateful};
use oscore::{Transform, TransformError};
use serde_json::Value;

pub(crate) type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Protects and verifies both messages of an exchange.
pub(crate) fn exchange(line: &str, provider: &impl KeyProvider) -> Result<(), String> {
    let case: Value = serde_json::from_str(line).map_err(|error| error.to_string())?;
    run(&case, provider).map_err(|error| format!("{} {}: {error}", case["id"], case["scenario"]))
}

fn run(case: &Value, provider: &impl KeyProvider) -> Outcome {
    let given = &case["context"];
    let (secret, salt) = (
        bytes(&given["secret"])?,
        bytes(&given["salt"]).unwrap_or_default(),
    );
    let (client_id, server_id) = (bytes(&given["client_id"])?, bytes(&given["server_id"])?);
    let id_context = bytes(&given["id_context"]).ok();
    let aead = Alg::from_name(&given["aead"].to_string()).ok_or("no AEAD")?;
    let hkdf: AnyKdf = match given["hkdf"].as_str() {
        Some("sha256") => HkdfSha256.into(),
        Some("sha384") => HkdfSha384.into(),
        Some("sha512") => HkdfSha512.into(),
        _ => return Err("no HKDF".into()),
    };
    let parameters = Parameters::new(&secret, &client_id, &server_id)
        .with_salt(&salt)
        .with_aead(AnyAead::from_id(aead)?)
        .with_hkdf(hkdf);
    let parameters = id_context
        .as_ref()
        .map_or(parameters, |id| parameters.with_id_context(id));
    let client_keys = || Keys::derive(&parameters, provider);
    let server_keys = || Keys::derive(&parameters.mirrored(), provider);
    let sender_seq = case["sender_seq"].as_u64().ok_or("no sender_seq")?;
    let (plain, mut protected) = (
        bytes(&case["plain_request"])?,
        bytes(&case["protected_request"])?,
    );
    let (mut out, mut inner) = ([0; 4096], [0; 4096]);

    // What verification gives, byte for byte, is seen through the seam.
    let tap = Tap::default();
    let mut client = at(client_keys()?.with_transform(&tap), sender_seq)?;
    let mut server = at(server_keys()?.with_transform(&tap), 0)?;
    let (_, mut exchange) = client.protect_request(&Message::parse(&plain)?, &mut out)?;
    let _ = server.unprotect_request_into(&Message::parse(&protected)?, &mut inner)?;
    same(
        "request plaintext",
        &tap.0.take(),
        &bytes(&case["request_plaintext"])?,
    )?;
    let response = bytes(&case["protected_response"])?;
    client.unprotect_response_into(&mut exchange, &Message::parse(&response)?, &mut inner)?;
    same(
        "response plaintext",
        &tap.0.take(),
        &bytes(&case["response_plaintext"])?,
    )?;

    let mut client = at(client_keys()?, sender_seq)?;
    let mut server = at(server_keys()?, case["server_seq"].as_u64().unwrap_or(0))?;
    client.set_sends_id_context(case["request_has_kid_context"] == true);
    let (ours, _) = client.protect_request(&Message::parse(&plain)?, &mut out)?;
    compare(&case["request_compare"], ours, &protected)?;
    let (request, mut reply) = server.unprotect_request(MessageMut::parse(&mut protected)?)?;
    if request.option(OptionNumber::PROXY_URI).is_none() {
        same("request", &request.to_vec()?, &plain)?;
    }
    if case["response_has_piv"] == true {
        reply = reply.with_partial_iv();
    }
    let plain = bytes(&case["plain_response"])?;
    let ours = server.protect_response(reply, &Message::parse(&plain)?, &mut out)?;
    compare(&case["response_compare"], ours, &response)
}

fn compare(how: &Value, ours: &[u8], theirs: &[u8]) -> Outcome {
    let inner = |wire| -> Outcome<_> {
        let message = Message::parse(wire)?;
        let option = message
            .option(OptionNumber::OSCORE)
            .ok_or("not protected")?;
        Ok([option, b"|", message.payload()].concat())
    };
    match how.as_str() {
        Some("exact") => same("datagram", ours, theirs),
        Some("inner") => same("option and payload", &inner(ours)?, &inner(theirs)?),
        Some("verify-only") => Ok(()),
        _ => Err(format!("unknown comparison {how}").into()),
    }
}

pub(crate) fn same(what: &str, ours: &[u8], theirs: &[u8]) -> Outcome {
    let differs = || {
        format!(
            "{what} is {}, not {}",
            hex::encode(ours),
            hex::encode(theirs)
        )
        .into()
    };
    (ours == theirs).then_some(()).ok_or_else(differs)
}

pub(crate) fn bytes(value: &Value) -> Outcome<Vec<u8>> {
    Ok(hex::decode(value.as_str().ok_or("a field is missing")?)?)
}

/// A context with an empty window, whose next sequence number is `next`.
pub(crate) fn at<K, T>(keys: Keys<K, T>, next: u64) -> Outcome<Context<K, T>> {
    let mut context = Context::resume(keys);
    context.add_lease(Lease::assume_durable(context.fingerprint(), next..u64::MAX))?;
    context.assume_window(&ReplayWindow::default())?;
    Ok(context)
}

/// Changes nothing, and keeps the last plaintext.
#[derive(Default)]
struct Tap(RefCell<Vec<u8>>);

impl Transform for &Tap {
    fn encode(&self, plaintext: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
        self.decode(plaintext, out)
    }

    fn decode(&self, decrypted: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
        self.0.replace(decrypted.into());
        out[..decrypted.len()].copy_from_slice(decrypted);
        Ok(decrypted.len())
    }
}
