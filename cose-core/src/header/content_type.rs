//! The value of `content type` and `typ`.

use crate::cbor::{Item, Value};

/// A CoAP Content-Format or a media type (RFC 9052 §3.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ContentType<'a> {
    /// A number from the CoAP Content-Formats registry, assigned or not.
    Format(u64),
    /// A media type, perhaps with parameters.
    Media(&'a str),
}

impl<'a> ContentType<'a> {
    pub(crate) fn from_item(item: Item<'a>) -> Option<Self> {
        let format = item.as_uint().map(Self::Format);
        format.or_else(|| item.as_text().map(Self::Media))
    }
}

impl From<u16> for ContentType<'_> {
    fn from(format: u16) -> Self {
        Self::Format(format.into())
    }
}

impl<'a> From<&'a str> for ContentType<'a> {
    fn from(media_type: &'a str) -> Self {
        Self::Media(media_type)
    }
}

impl<'a> From<ContentType<'a>> for Value<'a> {
    fn from(content_type: ContentType<'a>) -> Self {
        match content_type {
            ContentType::Format(format) => Self::Uint(format),
            ContentType::Media(media_type) => Self::Text(media_type),
        }
    }
}
