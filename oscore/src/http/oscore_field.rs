//! The HTTP OSCORE header field (RFC 8613 §11.1 to §11.3).

use core::fmt;

use base64ct::{Base64UrlUnpadded, Encoding};
use coap_wire::{Message, OptionNumber, OscoreOption};

use super::error::HttpError;
use super::fields::{Fields, is};
use super::media::essence;

/// The name of the header field that holds the OSCORE option.
pub const HEADER: &str = "OSCORE";

/// The `Content-Type` of an OSCORE message.
pub const CONTENT_TYPE: &str = "application/oscore";

/// What stands for an empty option, since a header field cannot be empty.
const EMPTY: &[u8] = &[0];

/// The value of an OSCORE option, whatever its flags. It displays as the header field.
#[derive(Clone, Copy)]
pub(super) struct OscoreField<'a>(pub(super) &'a [u8]);

impl<'a> OscoreField<'a> {
    /// That of a CoAP message, if it is protected.
    pub(super) fn of(message: &Message<'a>) -> Result<Option<Self>, HttpError> {
        let mut values = message.values(OptionNumber::OSCORE);
        match (values.next(), values.next()) {
            (None, _) => Ok(None),
            (Some(value), None) if value.len() <= OscoreOption::MAX_LEN && value != EMPTY => {
                Ok(Some(Self(value)))
            }
            _ => Err(HttpError::Option(OptionNumber::OSCORE)),
        }
    }

    /// That of an HTTP message, if it is protected. `may_be` is whether it is a POST or a 200.
    pub(super) fn decode(
        fields: Fields<'_>,
        may_be: bool,
        buffer: &'a mut [u8; OscoreOption::MAX_LEN],
    ) -> Result<Option<Self>, HttpError> {
        let Some(text) = fields.only(HEADER).map_err(|_| HttpError::OscoreField)? else {
            return Ok(None);
        };
        let media_type = fields.only("Content-Type")?.unwrap_or_default();
        match Base64UrlUnpadded::decode(text, buffer) {
            Err(_) | Ok([]) => Err(HttpError::OscoreField),
            _ if !may_be => Err(HttpError::MethodOrStatus),
            _ if fields.is_coded() || !is(essence(media_type), CONTENT_TYPE) => {
                Err(HttpError::MediaType)
            }
            Ok(EMPTY) => Ok(Some(Self(&[]))),
            Ok(value) => Ok(Some(Self(value))),
        }
    }
}

impl fmt::Display for OscoreField<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = if self.0.is_empty() { EMPTY } else { self.0 };
        let mut text = [0; OscoreOption::MAX_LEN / 3 * 4];
        f.write_str(Base64UrlUnpadded::encode(value, &mut text).map_err(|_| fmt::Error)?)
    }
}
