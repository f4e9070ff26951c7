//! A vector in the format of the COSE working group, and receiving its message.
//!
//! Keys go with layers by position, since the `kid` on the wire is often not the key's.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use cose_core::cbor::Label;
use cose_core::error::{Malformed, Unsupported};
use cose_core::{
    Backend, Error, Family, KdfInputs, KeyBuf, Layer, Message, MessageType, Policy, Recipient,
    Signature,
};
use serde_json::Value;

use super::json;

pub(super) struct Example {
    /// Its path in its set, without the extension.
    pub(super) name: String,
    pub(super) json: Value,
    pub(super) kind: MessageType,
    pub(super) wire: Vec<u8>,
    pub(super) payload: Vec<u8>,
    pub(super) external_aad: Vec<u8>,
}

/// This vector has its ephemeral key under the text "eph", so no correct receiver decrypts it. What
/// it is there for, its countersignature, is sound.
pub(super) const MISLABELLED: &str = "countersign-v2/enveloped-02";

const KINDS: [(&str, MessageType); 6] = [
    ("sign", MessageType::Sign),
    ("sign0", MessageType::Sign1),
    ("mac", MessageType::Mac),
    ("mac0", MessageType::Mac0),
    ("enveloped", MessageType::Encrypt),
    ("encrypted", MessageType::Encrypt0),
];

fn body(json: &Value) -> Option<(&Value, MessageType)> {
    KINDS
        .iter()
        .find_map(|(name, kind)| Some((json["input"].get(name)?, *kind)))
}

impl Example {
    pub(super) fn read_all(folder: &Path) -> Result<Vec<Self>> {
        let read = |path: &Path| {
            let json = json::read(path)?;
            let (body, kind) = body(&json).context("it has no message")?;
            let external = body
                .get("external")
                .unwrap_or(&body["signers"][0]["external"]);
            anyhow::Ok(Self {
                name: path
                    .strip_prefix(folder)?
                    .with_extension("")
                    .to_string_lossy()
                    .replace('\\', "/"),
                kind,
                wire: json::bytes(&json["output"]["cbor"])?,
                payload: match json["input"]["plaintext"].as_str() {
                    Some(text) => text.into(),
                    None => json::bytes(&json["input"]["plaintext_hex"])?,
                },
                external_aad: json::optional_bytes(external)?,
                json,
            })
        };
        let files = json::files(folder)?;
        files
            .iter()
            .map(|path| read(path).with_context(|| path.display().to_string()))
            .collect()
    }

    /// The description of the message's outermost layer.
    pub(super) fn body(&self) -> &Value {
        body(&self.json).map_or(&Value::Null, |(body, _)| body)
    }

    pub(super) fn must_fail(&self) -> bool {
        self.json["fail"] == true
    }

    /// Checks the stated outcome. A refusal must be for the fault that the vector has.
    pub(super) fn check(&self, crypto: &impl Backend) -> Result<()> {
        let received = self.receive(crypto, &self.wire);
        if self.name == MISLABELLED {
            let missing = Error::Malformed(Malformed::Parameter("the ephemeral key is missing"));
            let refused = received.is_err_and(|error| error.downcast_ref() == Some(&missing));
            ensure!(refused, "its recipient is not refused");
            return self.verify_countersignatures(crypto, &Message::decode(&self.wire)?);
        }
        if !self.must_fail() {
            return self.verify_countersignatures(crypto, &received?);
        }
        let Err(error) = received else {
            bail!("it was accepted");
        };
        let places = [&self.json["input"], &self.body()["signers"][0]];
        let has = |fault: &str| {
            places
                .iter()
                .any(|place| place["failures"].get(fault).is_some())
        };
        let expected = match error.downcast_ref() {
            Some(Error::Malformed(_) | Error::Unsupported(Unsupported::Draft10Tag(_))) => {
                has("ChangeCBORTag")
            }
            Some(Error::Unsupported(Unsupported::Algorithm(alg))) => {
                has("ChangeAttr") && alg.name().is_none()
            }
            Some(Error::Verification) => ["ChangeTag", "AddProtected", "RemoveProtected"]
                .into_iter()
                .any(has),
            _ => false,
        };
        if expected {
            Ok(())
        } else {
            Err(error.context("it was refused for another reason"))
        }
    }

    /// Verifies or decrypts `wire`, through each of its signers or recipients.
    pub(super) fn receive<'a>(
        &'a self,
        crypto: &impl Backend,
        wire: &'a [u8],
    ) -> Result<Message<'a>> {
        let body = self.body();
        let mut message = Message::decode_as(wire, self.kind)?.external_aad(&self.external_aad);
        if let Some(alg) = body["unprotected"].get("alg") {
            message = message.pin(json::alg(alg)?);
        }
        if body["protected"]["crit"][0] == "reserved" {
            message = message.understand(&[Label::Text("reserved")]);
        }

        let mut payloads = Vec::new();
        match message {
            Message::Sign1(message) => {
                payloads.push(
                    message
                        .verify_with(crypto, &json::public_key(&body["key"])?)?
                        .payload()
                        .to_vec(),
                );
            }
            Message::Sign(message) => {
                let signers = json::list(&body["signers"]).iter();
                let keys = signers
                    .map(|signer| json::public_key(&signer["key"]))
                    .collect::<Result<Vec<_>>>()?;
                ensure!(
                    message.signatures().count() == keys.len(),
                    "a signature is missing"
                );
                for (signature, key) in message.signatures().zip(&keys) {
                    payloads.push(signature.verify_with(crypto, key)?.payload().to_vec());
                }
                payloads.push(
                    message
                        .verify_with(crypto, &keys[..], Policy::EveryKey)?
                        .payload()
                        .to_vec(),
                );
            }
            _ => {
                for recipient in leaves(body) {
                    payloads.push(self.open(crypto, message, recipient)?);
                }
            }
        }
        let right = !payloads.is_empty() && payloads.iter().all(|payload| *payload == self.payload);
        ensure!(right, "the payload is wrong");
        Ok(message)
    }

    fn open(
        &self,
        crypto: &impl Backend,
        message: Message<'_>,
        recipient: &Value,
    ) -> Result<Vec<u8>> {
        let (key, inputs) = (self.key_of(recipient)?, kdf_inputs(recipient));
        let sender = recipient
            .get("sender_key")
            .map(json::public_key)
            .transpose()?;
        let mut message = message.kdf_inputs(&inputs);
        if let Some(sender) = &sender {
            message = message.sender_keys(sender);
        }
        Ok(match self.kind {
            MessageType::Mac | MessageType::Mac0 => {
                message.verify_with(crypto, &key)?.payload().into()
            }
            _ => message
                .decrypt_with(crypto, &key, Vec::new())?
                .into_payload(),
        })
    }

    /// A recipient's key. With a Partial IV the vector gives the whole IV, and not the Base IV.
    pub(super) fn key_of(&self, recipient: &Value) -> Result<KeyBuf> {
        let key = json::key(&recipient["key"])?;
        let Some(iv) = self.body()["unsent"].get("IV_hex") else {
            return Ok(key);
        };
        let (mut base, partial) = (
            json::bytes(iv)?,
            json::bytes(&self.body()["unprotected"]["partialIV_hex"])?,
        );
        base.iter_mut()
            .rev()
            .zip(partial.iter().rev())
            .for_each(|(byte, part)| *byte ^= part);
        Ok(key.as_key().with_base_iv(&base).to_buf()?)
    }

    /// Gives the recipients that have only a `kid` the key that `others` have for it.
    pub(super) fn borrow_keys(&mut self, others: &[Self]) {
        let described = self.json.pointer_mut("/input/enveloped/recipients");
        for recipient in described
            .and_then(Value::as_array_mut)
            .into_iter()
            .flatten()
        {
            let mut keys = others
                .iter()
                .flat_map(|other| leaves(other.body()))
                .map(|leaf| &leaf["key"]);
            if let Some(key) = keys.find(|key| recipient.get("kid") == Some(&key["kid"])) {
                recipient["key"] = key.clone();
            }
        }
    }

    /// Each countersignature of `message`, with its target and its signer's key. They are paired in
    /// their order, since two vectors describe one on another layer than it is on.
    pub(super) fn countersignatures<'a>(
        &self,
        message: &Message<'a>,
    ) -> Result<Vec<(Layer<'a>, Signature<'a>, KeyBuf)>> {
        let mut layers = vec![*message.layer()];
        layers.extend(recipients(message).iter().map(Recipient::layer));
        if let Message::Sign(message) = message {
            layers.extend(message.signatures().map(|signature| *signature.layer()));
        }
        let body = self.body();
        let described = [body].into_iter().chain(json::list(
            body.get("signers").unwrap_or(&body["recipients"]),
        ));
        let lists = described.flat_map(|layer| [&layer["countersign"], &layer["countersign0"]]);
        let mut signers = lists.flat_map(|list| json::list(&list["signers"]));

        let mut found = Vec::new();
        for layer in layers {
            for signature in layer.countersignatures() {
                let signer = signers
                    .next()
                    .context("a countersignature is not described")?;
                found.push((layer, signature?, json::key(&signer["key"])?));
            }
        }
        ensure!(signers.next().is_none(), "a countersignature is missing");
        Ok(found)
    }

    fn verify_countersignatures(&self, crypto: &impl Backend, message: &Message<'_>) -> Result<()> {
        for (_, signature, key) in self.countersignatures(message)? {
            let key = key
                .as_key()
                .public()
                .context("the key has no public part")?;
            // An abbreviated one names no algorithm, and has the usual one for its key.
            let alg = signature
                .headers()
                .alg()
                .or(key.default_alg(Family::Signature));
            let signature = signature.pin(alg.context("the key does not sign")?);
            let _ = signature
                .verify_with(crypto, &key)
                .context("a countersignature")?;
        }
        Ok(())
    }
}

pub(super) fn recipients<'a>(message: &Message<'a>) -> Vec<Recipient<'a>> {
    match message {
        Message::Encrypt(message) => message.recipients().collect(),
        Message::Mac(message) => message.recipients().collect(),
        _ => Vec::new(),
    }
}

/// The descriptions of the recipients that have a key, at any depth.
fn leaves(layer: &Value) -> Vec<&Value> {
    let recipients = json::list(&layer["recipients"]).iter();
    recipients
        .flat_map(|inner| {
            if inner.get("key").is_some() {
                vec![inner]
            } else {
                leaves(inner)
            }
        })
        .collect()
}

/// The parts of the KDF context that a recipient does not send.
pub(super) fn kdf_inputs(recipient: &Value) -> KdfInputs<'_> {
    json::kdf_inputs(
        &recipient["unsent"],
        ["apu_id", "apv_id", "pub_other", "priv_other"],
    )
}
