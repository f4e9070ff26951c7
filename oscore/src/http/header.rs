//! The HTTP OSCORE header field (RFC 8613 §11.1 to §11.3).

use core::fmt;

use base64ct::{Base64UrlUnpadded, Encoding};
use coap_wire::{Message, OptionNumber, OscoreOption, WriteError, Writer};

/// The name of the header field.
pub const HEADER: &str = "OSCORE";

/// The Content-Type of an OSCORE message.
pub const CONTENT_TYPE: &str = "application/oscore";

/// What stands for an empty option, since a header field cannot be empty.
const EMPTY: &[u8] = &[0];

/// The value of the header field.
#[derive(Clone)]
pub struct HeaderValue {
    text: [u8; OscoreOption::MAX_LEN / 3 * 4],
    len: usize,
}

impl HeaderValue {
    /// The value for a protected CoAP message.
    ///
    /// # Errors
    ///
    /// [`HttpError::NotProtected`], and [`HttpError::Header`] if the option is too long.
    pub fn of(message: &Message<'_>) -> Result<Self, HttpError> {
        let option = match message.option(OptionNumber::OSCORE) {
            None => return Err(HttpError::NotProtected),
            Some([]) => EMPTY,
            Some(option) => option,
        };
        let mut text = [0; _];
        let encoded = Base64UrlUnpadded::encode(option, &mut text);
        let len = encoded.map_err(|_| HttpError::Header)?.len();
        Ok(Self { text, len })
    }

    /// The value, in base64url.
    pub fn as_str(&self) -> &str {
        let text = self.text.get(..self.len).unwrap_or_default();
        str::from_utf8(text).unwrap_or_default()
    }
}

impl fmt::Debug for HeaderValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

/// Writes the CoAP form of an HTTP message that has this header field `value` and this `body`.
///
/// `head` gives the framing, the code, the token and any other Outer options. Its Content-Format is
/// left out, as RFC 8613 §11.3 asks.
///
/// # Errors
///
/// [`HttpError::Header`], and [`HttpError::Write`] if `out` is too small.
pub fn to_coap<'b>(
    head: &Message<'_>,
    value: &[u8],
    body: &[u8],
    out: &'b mut [u8],
) -> Result<&'b mut [u8], HttpError> {
    let mut buffer = [0; OscoreOption::MAX_LEN];
    let option = match Base64UrlUnpadded::decode(value.trim_ascii(), &mut buffer) {
        Err(_) | Ok([]) => return Err(HttpError::Header),
        Ok(EMPTY) => &[],
        Ok(option) => option,
    };
    let others = head.options();
    let others = others.filter(|other| other.number != OptionNumber::CONTENT_FORMAT);
    let mut writer = Writer::new(out, head.framing(), head.code(), head.token());
    writer
        .options(others.clone().filter(|o| o.number < OptionNumber::OSCORE))
        .option(OptionNumber::OSCORE, option)
        .options(others.filter(|o| o.number > OptionNumber::OSCORE))
        .payload(body);
    Ok(writer.finish()?)
}

/// Why a message cannot be mapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HttpError {
    /// There is no OSCORE option or header field.
    #[error("the message is not protected with OSCORE")]
    NotProtected,
    /// The header field is repeated, or is not an option value in base64url without padding.
    #[error("the OSCORE header field must be one base64url value of 1 to 255 bytes")]
    Header,
    /// The method is not POST, or the status is not 200.
    #[error("an OSCORE message over HTTP must be a POST or a 200 (OK)")]
    MethodOrStatus,
    /// The Content-Type is not [`CONTENT_TYPE`].
    #[error("the Content-Type of an OSCORE message must be application/oscore")]
    ContentType,
    /// The CoAP message cannot be written.
    #[error(transparent)]
    Write(#[from] WriteError),
}
