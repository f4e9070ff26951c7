//! Reading a message, for `verify`, `decrypt` and `countersign`.

use clap::{Args, ValueEnum};
use cose_core::error::Usage;
use cose_core::{Alg, Error, Family, Message, MessageType};

use super::advice;
use super::payload::Payload;
use crate::arguments::Hex;
use crate::encoding::Bytes;
use crate::failure::{Explain, Result};
use crate::input::{Input, Limit};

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
