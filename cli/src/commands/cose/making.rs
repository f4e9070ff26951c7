//! The flags of `sign`, `mac` and `encrypt`.

use clap::Args;
use cose_core::{Alg, ContentType, Family, Key};

use super::advice;
use crate::arguments::{self, Hex};
use crate::failure::{Failure, Result};
use crate::input::Input;
use crate::output::BinaryOutput;

#[derive(Args)]
pub(super) struct Making {
    /// The content's algorithm, by its IANA name or number [default: the key's, or a sound one]
    #[arg(long, value_parser = arguments::alg, allow_negative_numbers = true)]
    pub(super) alg: Option<Alg>,
    /// External data, which is authenticated and not sent
    #[arg(long, value_name = "HEX")]
    pub(super) aad: Option<Hex>,
    /// The payload's type: a media type, or the number of a CoAP Content-Format
    #[arg(long, value_name = "TYPE", value_parser = content_type)]
    content_type: Option<String>,
    /// Leave the content out of the message
    #[arg(long)]
    pub(super) detached: bool,
    /// Leave out the message's CBOR tag
    #[arg(long)]
    pub(super) untagged: bool,
    /// Write the superseded format of 2016, draft-ietf-cose-msg-10
    #[arg(long = "draft-10")]
    pub(super) draft10: bool,
    /// The payload, which is taken as it is
    #[arg(default_value = "-")]
    pub(super) payload: Input,
    #[command(flatten)]
    pub(super) output: BinaryOutput,
}

/// RFC 9052 §3.1
fn content_type(text: &str) -> Result<String, &'static str> {
    let text = text.trim();
    if text.parse::<u16>().is_ok() || text.contains('/') {
        return Ok(text.into());
    }
    Err("give a media type such as text/plain, or a number from 0 to 65535")
}

impl Making {
    pub(super) fn content_type(&self) -> Option<ContentType<'_>> {
        let text = self.content_type.as_deref()?;
        Some(text.parse::<u16>().map_or(text.into(), Into::into))
    }
}

/// `key`, restricted to the algorithm of `family` that it is to be used with.
pub(super) fn pin<'k>(key: Key<'k>, chosen: Option<Alg>, family: Family) -> Result<Key<'k>> {
    let no_fit = || advice::making(cose_core::error::Refused::NoKey.into());
    let alg = chosen.or(key.default_alg(family)).ok_or_else(no_fit)?;
    expect_family(alg, family)?;
    key.pin(alg).map_err(advice::making)
}

/// Says in plain words that an algorithm is for something else.
pub(super) fn expect_family(alg: Alg, family: Family) -> Result {
    match alg.family() {
        Some(own) if own != family => {
            let cause = format!("{alg} is for {}, not for {}", purpose(own), purpose(family));
            Err(Failure::unusable(cause).hint(match own {
                Family::Signature => "use it with `cose sign`",
                Family::Mac => "use it with `cose mac`",
                Family::Aead | Family::Cipher => "use it with `cose encrypt`",
                Family::Hash => "`cose algorithms` shows what each algorithm is for",
                _ => "a key for it goes with --recipient, and --alg is only the content's",
            }))
        }
        _ => Ok(()),
    }
}

pub(super) fn purpose(family: Family) -> &'static str {
    match family {
        Family::Signature => "signatures",
        Family::Mac => "MACs",
        Family::Aead => "encryption",
        Family::Cipher => "unauthenticated encryption",
        Family::Direct => "direct recipients",
        Family::KeyWrap => "key wrap",
        Family::KeyTransport => "key transport",
        Family::KeyAgreement => "key agreement",
        Family::Hash => "hashing",
        _ => "other uses",
    }
}

/// A builder of the message type with the flags applied, and with `kid` if one is given. The six
/// builders have these methods in common, but no trait.
macro_rules! builder {
    ($message:ty, $making:expr $(, $kid:expr)?) => {{
        let making: &$crate::commands::cose::making::Making = $making;
        let aad = making.aad.as_deref().unwrap_or_default();
        let mut builder = <$message>::builder().external_aad(aad);
        $(if let Some(kid) = $kid {
            builder = builder.kid(kid);
        })?
        if let Some(content_type) = making.content_type() {
            builder = builder.content_type(content_type);
        }
        if making.untagged {
            builder = builder.untagged();
        }
        if making.draft10 {
            builder = builder.draft10();
        }
        builder
    }};
}
pub(super) use builder;
