//! Entity tags (RFC 7252 §5.10.6, RFC 9110 §8.8.3).
//!
//! No RFC says how the bytes of one become the characters of the other. Here each tag has one form
//! on either side, so that it comes back to its server as it left.

use core::fmt;

use crate::bytes::{Bytes, Hex};

const MAX_LEN: usize = 8;

/// Starts the hex digits of a tag that is not text. With two digits it is longer than any text.
const BINARY: &str = "coap:0x";

/// The value of an ETag option. It displays as an HTTP entity tag.
#[derive(Clone, Copy)]
pub(super) struct Etag(Bytes<MAX_LEN>);

impl Etag {
    pub(super) fn from_option(value: &[u8]) -> Option<Self> {
        value.first().and(Bytes::new(value)).map(Self)
    }

    /// `None` for a weak tag, and for one that no option stands for.
    pub(super) fn from_field(field: &[u8]) -> Option<Self> {
        let text = field.strip_prefix(b"\"")?.strip_suffix(b"\"")?;
        if text.len() <= MAX_LEN {
            return Self::from_option(text).filter(Self::is_text);
        }
        let (pairs, []) = text.strip_prefix(BINARY.as_bytes())?.as_chunks() else {
            return None;
        };
        let mut tag = Self(Bytes::EMPTY);
        for [high, low] in pairs {
            tag.0.extend(&[nibble(*high)? << 4 | nibble(*low)?])?;
        }
        (!tag.is_text()).then_some(tag)
    }

    pub(super) fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    fn is_text(&self) -> bool {
        let is_plain = |byte: &u8| byte.is_ascii_graphic() && !matches!(byte, b'"' | b'\\');
        self.0.iter().all(is_plain)
    }
}

impl fmt::Display for Etag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match str::from_utf8(&self.0) {
            Ok(text) if self.is_text() => write!(f, "\"{text}\""),
            _ => write!(f, "\"{BINARY}{:?}\"", Hex(&self.0)),
        }
    }
}

const fn nibble(digit: u8) -> Option<u8> {
    match digit {
        b'0'..=b'9' => Some(digit - b'0'),
        b'a'..=b'f' => Some(digit - b'a' + 10),
        _ => None,
    }
}
