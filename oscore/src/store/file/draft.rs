//! Settings while a file is being read.

use std::format;
use std::string::ToString;
use std::vec::Vec;

use cose_core::Alg;
use cose_core::alg::{AnyAead, AnyKdf, Identified};
use zeroize::Zeroizing;

use super::{Settings, SyntaxError};
use crate::{Error, Parameters, ReplayWindow};

pub(super) type Value = Zeroizing<Vec<u8>>;

/// The fields that have been met so far.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) secret: Option<Value>,
    pub(super) salt: Option<Value>,
    pub(super) sender_id: Option<Value>,
    pub(super) id_context: Option<Value>,
    pub(super) aead: Option<AnyAead>,
    pub(super) hkdf: Option<AnyKdf>,
    pub(super) window_size: Option<u16>,
    pub(super) rederives: Option<bool>,
}

impl Draft {
    /// `keys` is what the format calls the secret, the Sender ID and the Recipient ID.
    pub(super) fn finish(
        &self,
        recipient_id: Option<&Value>,
        keys: [&str; 3],
    ) -> Result<Settings, SyntaxError> {
        fn need<'a>(value: Option<&'a Value>, key: &str) -> Result<&'a [u8], SyntaxError> {
            let missing = || SyntaxError::new(None, format!("the key {key:?} is missing"));
            value.map(|value| value.as_slice()).ok_or_else(missing)
        }
        let mut parameters = Parameters::new(
            need(self.secret.as_ref(), keys[0])?,
            need(self.sender_id.as_ref(), keys[1])?,
            need(recipient_id, keys[2])?,
        )
        .with_salt(self.salt.as_ref().map_or(&[], |salt| salt))
        .with_window_size(self.window_size.unwrap_or(ReplayWindow::DEFAULT_SIZE));
        (parameters.aead, parameters.hkdf) = (self.aead, self.hkdf);
        if let Some(id_context) = &self.id_context {
            parameters = parameters.with_id_context(id_context);
        }
        parameters.check().map_err(|error| match error {
            Error::Misuse(cause) => SyntaxError::new(None, cause.to_string()),
            other => SyntaxError::new(None, other.to_string()),
        })?;
        Ok(Settings::from(parameters).with_rederivation(self.rederives == Some(true)))
    }
}

/// Fills a field, and refuses to fill it twice.
pub(super) fn set<T>(field: &mut Option<T>, value: T, line: usize) -> Result<(), SyntaxError> {
    match field.replace(value) {
        None => Ok(()),
        Some(_) => Err(SyntaxError::new(line, "this setting was given before")),
    }
}

/// An AEAD by its IANA name or number.
pub(super) fn aead(name: &str, line: usize) -> Result<AnyAead, SyntaxError> {
    let aead = Alg::from_name(name).and_then(|alg| AnyAead::from_id(alg).ok());
    let message = "the algorithm is not one of COSE's AEADs, such as AES-CCM-16-64-128 or A128GCM";
    aead.ok_or_else(|| SyntaxError::new(line, message))
}

pub(super) fn window_size(number: &str, line: usize) -> Result<u16, SyntaxError> {
    let window = number.parse().ok().and_then(ReplayWindow::new);
    window.map(|window| window.size()).ok_or_else(|| {
        let limit = ReplayWindow::MAX_SIZE;
        let message = format!(
            "the replay window must be a number from 1 to the limit of {limit}, in plain digits"
        );
        SyntaxError::new(line, message)
    })
}
