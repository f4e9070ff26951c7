//! What `verify` and `decrypt` share: their flags, and the checks that come with them.

use clap::Args;
use cose_core::cbor::Label;
use cose_core::error::{Malformed, Refused};
use cose_core::{Alg, Error, KdfInputs, Limit, Message};

use super::advice;
use super::payload::Payload;
use super::reading::{self, Received};
use super::recipients::Agreement;
use crate::arguments;
use crate::backend::Crypto;
use crate::encoding::Bytes;
use crate::failure::{Failure, Result, Status};
use crate::input::Input;
use crate::key_file::KeyFile;
use crate::output::{BinaryOutput, Secrecy};

/// A message, what it must meet, and where its content goes.
#[derive(Args)]
pub(super) struct Opening {
    #[command(flatten)]
    received: Received,
    #[command(flatten)]
    output: BinaryOutput,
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

/// An [`Opening`] whose files have been read.
pub(super) struct Loaded<'a> {
    flags: &'a Opening,
    understood: Vec<Label<'a>>,
    kdf_inputs: KdfInputs<'a>,
    pub(super) senders: Option<KeyFile>,
    countersigners: Vec<KeyFile>,
    bytes: Bytes,
}

/// The subcommand that opens a type of message.
#[derive(Clone, Copy)]
pub(super) enum Verb {
    Verify,
    Decrypt,
}

impl Opening {
    pub(super) fn load(&self, crypto: &Crypto) -> Result<Loaded<'_>> {
        let labels = self.understand.iter();
        Ok(Loaded {
            flags: self,
            understood: labels
                .map(|text| text.parse().map_or(Label::Text(text), Label::Int))
                .collect(),
            kdf_inputs: self.agreement.kdf_inputs(),
            senders: self.agreement.sender(crypto)?,
            countersigners: KeyFile::load_all(&self.countersigner, crypto)?,
            bytes: self.received.read()?,
        })
    }

    /// Writes the content of a message that has opened.
    pub(super) fn write(&self, content: &[u8], secrecy: Secrecy) -> Result {
        let mut sink = self.output.open(secrecy)?;
        sink.payload(content)?;
        sink.finish()
    }
}

impl Loaded<'_> {
    /// The message, if it is one for `verb`, with its content if that is detached.
    pub(super) fn message(&self, verb: Verb) -> Result<(Message<'_>, Option<Payload>)> {
        let Opening { received, alg, .. } = self.flags;
        let mut message = received
            .decode(&self.bytes, *alg)?
            .understand(&self.understood)
            .kdf_inputs(&self.kdf_inputs);
        if let Some(senders) = &self.senders {
            message = message.sender_keys(senders);
        }
        if let Some(alg) = alg {
            message = message.pin(*alg);
        }
        let is_encrypted = matches!(message, Message::Encrypt(_) | Message::Encrypt0(_));
        let (state, hint) = match (verb, is_encrypted) {
            (Verb::Verify, true) => ("encrypted", "use `cose decrypt`"),
            (Verb::Decrypt, false) => ("not encrypted", "use `cose verify`"),
            _ => return Ok((message, received.detached(&message)?)),
        };
        let cause = format!("it is a {}, which is {state}", message.message_type());
        Err(Failure::refused(cause).at(&received.message).hint(hint))
    }

    pub(super) fn check_countersignatures(
        &self,
        crypto: &Crypto,
        message: Message<'_>,
        content: &mut Option<Payload>,
    ) -> Result {
        for keys in &self.countersigners {
            let message = reading::whole(message, content)?;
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
        (
            Message::Sign(_) | Message::Sign1(_),
            Error::Malformed(Malformed::Key(_)) | Error::Refused(Refused::Limit(Limit::RsaBits)),
        ) => failure.with_status(Status::Unusable),
        _ => failure,
    }
}
