//! All six COSE messages, both ways, with python-cwt and with pycose.

use std::io::{Seek, Write};

use anyhow::{Context, Result, ensure};
use cose_core::{
    Alg, Curve, Encrypt, Encrypt0, Error, Key, KeyBuf, Mac, Mac0, Message, MessageType, Recipient,
    Sign, Sign1,
};
use cose_crypto_rustcrypto::RustCrypto;
use serde_json::{Value, json};

use crate::{process, python, table};

const PAYLOAD: &[u8] = b"This is the content.";
const EXTERNAL_AAD: &[u8] = b"not sent";

const BOTH: &[&str] = &["python-cwt", "pycose"];
const CWT: &[&str] = &["python-cwt"];
const PYCOSE: &[&str] = &["pycose"];

/// A type of message, its algorithm, its recipient's algorithm, the curve, and who has them.
type Case = (
    MessageType,
    Alg,
    Option<Alg>,
    Option<Curve>,
    &'static [&'static str],
);

#[rustfmt::skip]
const CASES: &[Case] = &[
    (MessageType::Sign1, Alg::ES256, None, None, BOTH),
    (MessageType::Sign1, Alg::ES384, None, None, BOTH),
    (MessageType::Sign1, Alg::ES512, None, None, BOTH),
    (MessageType::Sign1, Alg::ES256K, None, None, CWT),
    (MessageType::Sign1, Alg::EDDSA, None, Some(Curve::ED25519), BOTH),
    (MessageType::Sign1, Alg::EDDSA, None, Some(Curve::ED448), BOTH),
    (MessageType::Sign1, Alg::PS256, None, None, BOTH),
    (MessageType::Sign1, Alg::RS256, None, None, BOTH),
    (MessageType::Sign, Alg::ES256, None, None, BOTH),
    (MessageType::Sign, Alg::EDDSA, None, None, BOTH),
    (MessageType::Mac0, Alg::HMAC_256_64, None, None, BOTH),
    (MessageType::Mac0, Alg::HMAC_256_256, None, None, BOTH),
    (MessageType::Mac0, Alg::AES_MAC_128_64, None, None, PYCOSE),
    (MessageType::Mac, Alg::HMAC_256_256, Some(Alg::DIRECT), None, BOTH),
    (MessageType::Mac, Alg::HMAC_256_256, Some(Alg::A256KW), None, CWT),
    (MessageType::Encrypt0, Alg::A128GCM, None, None, BOTH),
    (MessageType::Encrypt0, Alg::AES_CCM_16_64_128, None, None, BOTH),
    (MessageType::Encrypt0, Alg::CHACHA20_POLY1305, None, None, CWT),
    (MessageType::Encrypt, Alg::A256GCM, Some(Alg::DIRECT), None, BOTH),
    (MessageType::Encrypt, Alg::A128GCM, Some(Alg::A128KW), None, BOTH),
    (MessageType::Encrypt, Alg::A128GCM, Some(Alg::ECDH_ES_HKDF_256), Some(Curve::P256), PYCOSE),
    (MessageType::Encrypt, Alg::A256GCM, Some(Alg::ECDH_ES_HKDF_512), Some(Curve::P521), PYCOSE),
    (MessageType::Encrypt, Alg::A128GCM, Some(Alg::ECDH_ES_A128KW), Some(Curve::P256), PYCOSE),
];

pub(crate) fn run() -> Result<()> {
    let mut rows = vec![
        ["Peer", "Message", "Algorithm", "Recipient", "Both ways"]
            .map(String::from)
            .to_vec(),
    ];
    let mut failures = Vec::new();
    for library in BOTH {
        let cases: Vec<_> = CASES
            .iter()
            .filter(|case| case.4.contains(library))
            .collect();
        let keys = cases
            .iter()
            .map(|case| generate(case))
            .collect::<Result<Vec<_>, _>>()?;
        let questions = cases
            .iter()
            .zip(&keys)
            .map(|(case, key)| question(case, key));
        let answers = ask(library, &questions.collect::<Result<Vec<_>>>()?)?;
        ensure!(answers.len() == cases.len(), "{library} left a case out");
        for ((&&(kind, alg, recipient, curve, _), key), answer) in
            cases.iter().zip(&keys).zip(&answers)
        {
            let on = curve
                .map(|curve| format!(" on {curve}"))
                .unwrap_or_default();
            let (alg, recipient) = match recipient {
                Some(recipient) => (alg.to_string(), format!("{recipient}{on}")),
                None => (format!("{alg}{on}"), String::new()),
            };
            let outcome = judge(kind, key, answer);
            let mark = if outcome.is_ok() { "ok" } else { "FAILED" };
            failures.extend(
                outcome
                    .err()
                    .map(|error| format!("{library}, {kind} {alg} {recipient}: {error:#}")),
            );
            rows.push(vec![
                library.to_string(),
                kind.to_string(),
                alg,
                recipient,
                mark.into(),
            ]);
        }
    }
    table::print(&rows);
    ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}

fn generate(&(_, alg, recipient, curve, _): &Case) -> Result<KeyBuf, Error> {
    let own = recipient.filter(|alg| *alg != Alg::DIRECT).unwrap_or(alg);
    let generator = Key::generator(own).kid(b"interop").rsa_bits(2048);
    curve
        .into_iter()
        .fold(generator, |generator, curve| generator.curve(curve))
        .generate(&RustCrypto)
}

fn question(&(kind, alg, recipient_alg, ..): &Case, key: &KeyBuf) -> Result<Value> {
    // The forgery is a sound message for other external data.
    let [message, forged] =
        [EXTERNAL_AAD, b"other"].map(|aad| make(kind, alg, key, aad).map(hex::encode));
    Ok(json!({
        "kind": format!("{kind:?}"),
        "alg": alg.id(),
        "recipient_alg": recipient_alg.map(Alg::id),
        "key": hex::encode(key.as_bytes()),
        "key_len": alg.key_len().unwrap_or(0),
        "nonce_len": alg.nonce_len().unwrap_or(0),
        "payload": hex::encode(PAYLOAD),
        "external_aad": hex::encode(EXTERNAL_AAD),
        "message": message?,
        "forged": forged?,
    }))
}

fn make(kind: MessageType, alg: Alg, key: &KeyBuf, aad: &[u8]) -> Result<Vec<u8>, Error> {
    let (crypto, to, out) = (&RustCrypto, [Recipient::to(key)], Vec::new());
    match kind {
        MessageType::Sign1 => Sign1::builder()
            .external_aad(aad)
            .sign_with(crypto, key, PAYLOAD, out),
        MessageType::Sign => {
            Sign::builder()
                .external_aad(aad)
                .sign_with(crypto, &[key], PAYLOAD, out)
        }
        MessageType::Mac0 => Mac0::builder()
            .external_aad(aad)
            .mac_with(crypto, key, PAYLOAD, out),
        MessageType::Mac => Mac::builder()
            .alg(alg)
            .external_aad(aad)
            .mac_with(crypto, &to, PAYLOAD, out),
        MessageType::Encrypt0 => Encrypt0::builder()
            .external_aad(aad)
            .encrypt_with(crypto, key, PAYLOAD, out),
        _ => Encrypt::builder()
            .alg(alg)
            .external_aad(aad)
            .encrypt_with(crypto, &to, PAYLOAD, out),
    }
}

fn ask(library: &str, questions: &[Value]) -> Result<Vec<Value>> {
    let mut input = tempfile::tempfile()?;
    input.write_all(&serde_json::to_vec(questions)?)?;
    input.rewind()?;
    let output = process::read(python::script("cose_peer.py")?.arg(library).stdin(input))?;
    Ok(serde_json::from_str(&output)?)
}

fn judge(kind: MessageType, key: &KeyBuf, answer: &Value) -> Result<()> {
    ensure!(
        answer["opened"] == hex::encode(PAYLOAD),
        "the peer refuses ours: {}",
        answer["opened_error"]
    );
    ensure!(
        answer.get("forged_error").is_some(),
        "the peer accepts a forgery"
    );
    let theirs = answer["message"].as_str();
    let theirs = hex::decode(
        theirs.with_context(|| format!("the peer makes none: {}", answer["message_error"]))?,
    )?;

    let message = Message::decode(&theirs)?;
    ensure!(
        message.message_type() == kind,
        "the peer's message is a {}",
        message.message_type()
    );
    let open = |message: Message<'_>| match kind {
        MessageType::Encrypt | MessageType::Encrypt0 => message
            .decrypt_with(&RustCrypto, key, Vec::new())
            .map(|opened| opened.into_payload()),
        _ => message
            .verify_with(&RustCrypto, key)
            .map(|verified| verified.payload().to_vec()),
    };
    ensure!(
        open(message.external_aad(EXTERNAL_AAD)).context("we refuse theirs")? == PAYLOAD,
        "the payload is wrong"
    );
    ensure!(
        open(message) == Err(Error::Verification),
        "we accept theirs without its external data"
    );
    Ok(())
}
