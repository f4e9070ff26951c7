//! `cose verify`

use std::cell::Cell;

use clap::Args;
use cose_core::alg::{AnyMac, AnySignature};
use cose_core::error::Unsupported;
use cose_core::{Error, Family, Key, Message, Policy, Provider, Source};

use super::opening::{self, Opening, Verb, first_success};
use super::payload::{Payload, streaming};
use super::reading;
use crate::backend::Crypto;
use crate::failure::Result;
use crate::input::Input;
use crate::key_file::KeyFile;
use crate::output::Secrecy;
use crate::{progress, terminal};

/// Verify a Sign1, Sign, Mac0 or Mac, and write its payload
#[derive(Args)]
#[command(after_help = "\
It checks the signature or MAC only: neither a token's claims nor a certificate's chain.
With detached content it writes nothing.

Examples:
  cose verify --key signer.pub report.cose
  cose verify --key signer.pub --key second.crt --payload firmware.bin firmware.sig")]
pub(super) struct Verify {
    /// A key that must verify a signature, or a set of which one must; may repeat
    #[arg(long, required = true)]
    key: Vec<Input>,
    /// Accept the message if any one --key verifies
    #[arg(long)]
    any: bool,
    #[command(flatten)]
    opening: Opening,
}

impl Verify {
    pub(super) fn run(self, crypto: &Crypto) -> Result {
        let files = KeyFile::load_all(&self.key, crypto)?;
        let loaded = self.opening.load(crypto)?;
        let (message, mut content) = loaded.message(Verb::Verify)?;

        let mut outcomes = Vec::new();
        for keys in &files {
            let outcome = verify(crypto, message, keys, &mut content)?;
            outcomes.push(outcome.map_err(|error| (error, keys)));
            if outcome.is_ok() == self.any {
                break;
            }
        }
        let some_verified = outcomes.iter().any(Result::is_ok);
        outcomes.retain(|outcome| self.any || outcome.is_err());
        if let Err(Some((error, keys))) = first_success(outcomes.into_iter()) {
            let mut failure = opening::refusal(&message, error, keys);
            if some_verified || (files.len() > 1 && error == Error::Verification && !self.any) {
                let hint = "every --key must verify a signature: see --any and --countersigner";
                failure.hint = Some(hint.into());
            }
            return Err(failure);
        }
        loaded.check_countersignatures(crypto, message, &mut content)?;
        if loaded.senders.is_none() && is_open_to_all(&message, &files) {
            terminal::note("warning: anyone who has your public key could have made this Mac");
        }
        match message.unverified_content() {
            Some(verified) => self.opening.write(verified, Secrecy::Public),
            None => Ok(()),
        }
    }
}

/// The outer error is that of reading the content.
fn verify(
    crypto: &Crypto,
    message: Message<'_>,
    keys: &KeyFile,
    content: &mut Option<Payload>,
) -> Result<Result<(), Error>> {
    if let Some(mut source) = content.as_ref().map(Payload::stream).transpose()?.flatten()
        && let Some(outcome) = streamed(crypto, message, keys, &mut source)
    {
        return Ok(outcome);
    }
    let message = reading::whole(message, content)?;
    Ok(progress::spin("verifying", || {
        message.verify_with(crypto, keys).map(drop)
    }))
}

/// `None` if the outcome depends on an algorithm that cannot stream.
fn streamed(
    crypto: &Crypto,
    message: Message<'_>,
    keys: &KeyFile,
    source: &mut dyn Source,
) -> Option<Result<(), Error>> {
    let all_streamed = Cell::new(true);
    let cannot = || {
        all_streamed.set(false);
        Error::from(Unsupported::Feature("streaming"))
    };
    let verifier = |key: &Key<'_>| {
        streaming(crypto, |crypto| crypto.verifier::<AnySignature>(key))?.ok_or_else(cannot)
    };
    let mac =
        |key: &Key<'_>| streaming(crypto, |crypto| crypto.mac::<AnyMac>(key))?.ok_or_else(cannot);
    let outcome = match message {
        Message::Sign1(one) => one
            .layer()
            .try_keys(keys, |key| one.verify_streamed(&verifier(key)?, source))
            .map(drop),
        Message::Sign(all) => all
            .try_keys(keys, Policy::Any, |one, key| {
                one.verify_streamed(&verifier(key)?, source)
            })
            .map(drop),
        Message::Mac0(one) => one
            .layer()
            .try_keys(keys, |key| one.verify_streamed(&mac(key)?, source))
            .map(drop),
        Message::Mac(one) => one
            .try_content_keys(crypto, keys, |key| one.verify_streamed(&mac(key)?, source))
            .map(drop),
        _ => return None,
    };
    (outcome.is_ok() || all_streamed.get()).then_some(outcome)
}

/// RFC 9052 §6: a Mac whose key came under a public key says nothing of who sent it.
fn is_open_to_all(message: &Message<'_>, files: &[KeyFile]) -> bool {
    let Message::Mac(mac) = message else {
        return false;
    };
    let mut families = mac
        .recipients()
        .filter_map(|one| one.headers().alg()?.family());
    files
        .iter()
        .flat_map(KeyFile::iter)
        .any(|key| key.public().is_some())
        && families.any(|family| matches!(family, Family::KeyAgreement | Family::KeyTransport))
}
