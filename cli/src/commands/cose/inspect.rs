//! `cose inspect`

use clap::Args;
use cose_core::cbor::Item;
use cose_core::error::{Unsupported, Usage};
use cose_core::{Error, KeySet, Message};

use super::advice;
use super::notation::{self, Role};
use super::reading::Format;
use crate::encoding::Bytes;
use crate::failure::{Explain, Result};
use crate::input::{Input, Limit};
use crate::key_file::{Content, KeyFile};
use crate::output::Output;

/// Show a message or a key in diagnostic notation, with names; it verifies nothing, and
/// hides secrets
#[derive(Args)]
#[command(after_help = "Examples:\n  cose inspect report.cose\n  cose inspect signer.key")]
pub(super) struct Inspect {
    /// A message, or a key in any format
    #[arg(value_name = "MESSAGE|KEY", default_value = "-")]
    input: Input,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    output: Output,
}

impl Inspect {
    pub(super) fn run(self) -> Result {
        let content = Content::of(self.input.read(Limit::CONTENT)?, &self.input.to_string());
        let bytes = match content.at(&self.input)? {
            Content::Cbor(bytes) => bytes,
            Content::Foreign(file) => Bytes::new(match file.keys.as_slice() {
                [key] => key.as_bytes().to_vec(),
                keys => KeySet::encode_keys(keys, Vec::new())?,
            }),
        };
        let (role, title) = self.identify(&bytes).at(&self.input)?;
        let item = Item::decode(&bytes)
            .map_err(advice::reading)
            .at(&self.input)?;
        self.output
            .text(notation::write(item, role, &title).at(&self.input)?)
    }

    fn identify(&self, bytes: &[u8]) -> Result<(Role, String)> {
        let first = Item::decode(bytes)
            .ok()
            .and_then(|item| item.as_array()?.next());
        let is_set = first.is_some_and(|first| first.as_pairs().is_some());
        if is_set || matches!(bytes, [0xa0..=0xbf, ..]) {
            KeyFile::from_cbor(bytes, self.input.to_string())?;
            return Ok(if is_set {
                (Role::KeySet, "COSE_KeySet".into())
            } else {
                (Role::Key, "COSE_Key".into())
            });
        }
        let (message, suffix) = match self.format.decode(bytes, None) {
            Err(Error::Usage(Usage::AmbiguousType)) => {
                return Ok((
                    Role::Layer(None),
                    "a COSE message whose type --type must give".into(),
                ));
            }
            Err(Error::Unsupported(Unsupported::Draft10Tag(_))) => (
                Message::decode_draft10(bytes, None),
                " of draft-ietf-cose-msg-10",
            ),
            decoded => (decoded, ""),
        };
        let kind = message.map_err(advice::reading)?.message_type();
        Ok((Role::Layer(Some(kind)), format!("{kind}{suffix}")))
    }
}
