//! The flags of `verify`, `decrypt` and `countersign`.

use clap::{Args, ValueEnum};
use cose_core::cbor::Label;
use cose_core::error::{Malformed, Refused, Usage};
use cose_core::{Alg, Error, Family, KdfInputs, Message, MessageType};

use super::advice;
use super::payload::Payload;
use super::recipients::Agreement;
use crate::arguments::{self, Hex};
use crate::backend::Crypto;
use crate::encoding::Bytes;
use crate::failure::{Explain, Failure, Result, Status};
use crate::input::{Input, Limit};
use crate::key_file::KeyFile;

/// How to take a message apart.
#[derive(Args)]
pub(super) struct Format {
    /// The message's type; needed only where an untagged message is ambiguous
    #[arg(long = "type", value_name = "TYPE", ignore_case = true)]
    kind: Option<Type>,
    /// Read the superseded format of 2016, draft-ietf-cose-msg-10
    #[arg(long = "draft-10")]
    draft10: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Type {
    Sign1,
    Sign,
    Mac0,
    Mac,
    Encrypt0,
    Encrypt,
}

impl Format {
    /// `alg` is the pinned algorithm, which may settle the type.
    pub(super) fn decode<'a>(
        &self,
        bytes: &'a [u8],
        alg: Option<Alg>,
    ) -> Result<Message<'a>, Error> {
        let decode = |kind| match kind {
            _ if self.draft10 => Message::decode_draft10(bytes, kind),
            Some(kind) => Message::decode_as(bytes, kind),
            None => Message::decode(bytes),
        };
        let decoded = decode(self.kind.map(|kind| match kind {
            Type::Sign1 => MessageType::Sign1,
            Type::Sign => MessageType::Sign,
            Type::Mac0 => MessageType::Mac0,
            Type::Mac => MessageType::Mac,
            Type::Encrypt0 => MessageType::Encrypt0,
            Type::Encrypt => MessageType::Encrypt,
        }));
        let kinds = match (&decoded, alg.and_then(Alg::family)) {
            (Err(Error::Usage(Usage::AmbiguousType)), Some(family)) => match family {
                Family::Signature => [MessageType::Sign1, MessageType::Sign],
                Family::Mac => [MessageType::Mac0, MessageType::Mac],
                _ => [MessageType::Encrypt0, MessageType::Encrypt],
            },
            _ => return decoded,
        };
        kinds
            .into_iter()
            .find_map(|kind| decode(Some(kind)).ok())
            .map_or(decoded, Ok)
    }
}

/// A message, and what travels apart from it.
#[derive(Args)]
pub(super) struct Received {
    /// The external data that the sender authenticated
    #[arg(long, value_name = "HEX")]
    aad: Option<Hex>,
    /// Detached content: the payload or the ciphertext, which is taken as it is
    #[arg(long, value_name = "FILE", alias = "ciphertext")]
    payload: Option<Input>,
    #[command(flatten)]
    format: Format,
    /// The message, in binary, hex or base64
    #[arg(default_value = "-")]
    pub(super) message: Input,
}

impl Received {
    pub(super) fn read(&self) -> Result<Bytes> {
        self.message.read_message(Limit::CONTENT)
    }

    pub(super) fn decode<'a>(&'a self, bytes: &'a [u8], alg: Option<Alg>) -> Result<Message<'a>> {
        let message = self
            .format
            .decode(bytes, alg)
            .map_err(advice::reading)
            .at(&self.message)?;
        Ok(message.external_aad(self.aad.as_deref().unwrap_or_default()))
    }

    /// The content of `message`, if it is detached.
    pub(super) fn detached(&self, message: &Message<'_>) -> Result<Option<Payload>> {
        let usage = match (&self.payload, message.unverified_content()) {
            (Some(input), None) => return Payload::open(input, true).map(Some),
            (None, Some(_)) => return Ok(None),
            (None, None) => Usage::MissingContent,
            (Some(_), Some(_)) => Usage::UnexpectedContent,
        };
        Err(advice::reading(usage.into()).at(&self.message))
    }
}

/// `message` with its detached content, if it has any, in memory.
pub(super) fn whole<'a>(
    message: Message<'a>,
    content: &'a mut Option<Payload>,
) -> Result<Message<'a>> {
    match content {
        Some(content) => Ok(message.with_detached(content.bytes()?)?),
        None => Ok(message),
    }
}

/// What a message must meet.
#[derive(Args)]
pub(super) struct Checks {
    /// Accept only this algorithm for the content; needed where `alg` is not protected and
    /// the key has none
    #[arg(long, value_parser = arguments::alg, allow_negative_numbers = true)]
    pub(super) alg: Option<Alg>,
    /// A header label, a number or a text, that `crit` may list; may repeat
    #[arg(long, value_name = "LABEL", allow_negative_numbers = true)]
    understand: Vec<String>,
    /// A key that must have countersigned the message; may repeat
    #[arg(long, value_name = "KEY")]
    countersigner: Vec<Input>,
    #[command(flatten)]
    agreement: Agreement,
}

/// [`Checks`] whose keys have been read.
pub(super) struct Expectations<'a> {
    alg: Option<Alg>,
    understood: Vec<Label<'a>>,
    kdf_inputs: KdfInputs<'a>,
    pub(super) senders: Option<KeyFile>,
    countersigners: Vec<KeyFile>,
}

impl Checks {
    pub(super) fn load(&self, crypto: &Crypto) -> Result<Expectations<'_>> {
        let labels = self.understand.iter();
        Ok(Expectations {
            alg: self.alg,
            understood: labels
                .map(|text| text.parse().map_or(Label::Text(text), Label::Int))
                .collect(),
            kdf_inputs: self.agreement.kdf_inputs(),
            senders: self.agreement.sender(crypto)?,
            countersigners: KeyFile::load_all(&self.countersigner, crypto)?,
        })
    }
}

impl Expectations<'_> {
    pub(super) fn apply<'a>(&'a self, message: Message<'a>) -> Message<'a> {
        let message = message
            .understand(&self.understood)
            .kdf_inputs(&self.kdf_inputs);
        let message = self
            .senders
            .as_ref()
            .map_or(message, |senders| message.sender_keys(senders));
        self.alg.map_or(message, |alg| message.pin(alg))
    }

    pub(super) fn check_countersignatures(
        &self,
        crypto: &Crypto,
        message: Message<'_>,
        content: &mut Option<Payload>,
    ) -> Result {
        for keys in &self.countersigners {
            let message = whole(message, content)?;
            let attempts = message.layer().countersignatures();
            let attempts = attempts.map(|one| one?.verify_with(crypto, keys).map(drop));
            let attempts = attempts.map(|outcome| outcome.map_err(|error| (error, ())));
            first_success(attempts).map_err(|failed| {
                match failed {
                    Some((error, ())) => advice::reading(error),
                    None => {
                        Failure::refused("the message has none").hint("`cose countersign` adds one")
                    }
                }
                .at(format_args!("countersignature of {}", keys.name))
            })?;
        }
        Ok(())
    }
}

/// The first success, or else the failure that says most, if there was an attempt.
pub(super) fn first_success<T, K>(
    attempts: impl Iterator<Item = Result<T, (Error, K)>>,
) -> Result<T, Option<(Error, K)>> {
    let weight = |error: &Error| match error {
        Error::Refused(Refused::NoKey | Refused::KeyUnfit(_) | Refused::AlgorithmMismatch(..)) => 0,
        Error::Verification => 2,
        _ => 1,
    };
    let mut worst: Option<(Error, K)> = None;
    for attempt in attempts {
        match attempt {
            Ok(success) => return Ok(success),
            Err(failed)
                if worst
                    .as_ref()
                    .is_none_or(|old| weight(&failed.0) > weight(&old.0)) =>
            {
                worst = Some(failed);
            }
            Err(_) => {}
        }
    }
    Err(worst)
}

/// Why `keys` did not open `message`.
pub(super) fn refusal(message: &Message<'_>, error: Error, keys: &KeyFile) -> Failure {
    let failure = advice::reading(error).at(format_args!("with {}", keys.name));
    // In the other types the fault may lie in a recipient's key or in the IV, which the
    // message brings.
    match (message, error) {
        (Message::Sign(_) | Message::Sign1(_), Error::Malformed(Malformed::Key(_))) => {
            failure.with_status(Status::Unusable)
        }
        _ => failure,
    }
}
