//! Media types and Content-Formats (RFC 8075 §6).

use core::cmp::Reverse;
use core::fmt;

use super::fields::{self, is, parameter, split};

/// `text/plain; charset=utf-8`, which is also the type of a diagnostic payload (§6.6).
pub(super) const TEXT: u16 = 0;

/// Stands for any Content-Format, with its number as the parameter `cf` (§6.2).
const GENERIC: &str = "application/coap-payload";

/// From RFC 7252 §12.3, RFC 8392 §9.3, RFC 8949 §9.4 and RFC 9052 §11.4.
const REGISTERED: [(u16, &str); 16] = [
    (TEXT, "text/plain; charset=utf-8"),
    (16, "application/cose; cose-type=\"cose-encrypt0\""),
    (17, "application/cose; cose-type=\"cose-mac0\""),
    (18, "application/cose; cose-type=\"cose-sign1\""),
    (40, "application/link-format"),
    (41, "application/xml"),
    (42, "application/octet-stream"),
    (47, "application/exi"),
    (50, "application/json"),
    (60, "application/cbor"),
    (61, "application/cwt"),
    (96, "application/cose; cose-type=\"cose-encrypt\""),
    (97, "application/cose; cose-type=\"cose-mac\""),
    (98, "application/cose; cose-type=\"cose-sign\""),
    (101, "application/cose-key"),
    (102, "application/cose-key-set"),
];

/// The Content-Formats that are known.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Formats<'a> {
    /// The application's own, which come first.
    pub(super) added: &'a [(u16, &'a str)],
    /// Whether the generic type may stand for one that is not known.
    pub(super) passes_unknown: bool,
}

impl<'a> Formats<'a> {
    pub(super) fn media_type(self, format: u16) -> MediaType<'a> {
        let name = self.rows().find(|row| row.0 == format).map(|row| row.1);
        MediaType { format, name }
    }

    pub(super) fn of(self, media_type: &[u8]) -> Option<u16> {
        if is(essence(media_type), GENERIC) {
            let format = fields::number(argument(media_type, "cf")?)?;
            let format = format.try_into().ok()?;
            let is_known = self.media_type(format).name.is_some();
            return (is_known || self.passes_unknown).then_some(format);
        }
        let mut rows = self.rows();
        let row = rows.find(|row| are_alike(row.1.as_bytes(), media_type));
        row.map(|row| row.0)
    }

    /// The most preferred member of `Accept`, unless it is a wildcard or unknown (§6.1).
    pub(super) fn preferred<'f>(self, ranges: impl Iterator<Item = &'f [u8]>) -> Option<u16> {
        let acceptable = ranges.filter(|range| weight(range) > 0);
        self.of(acceptable.min_by_key(|range| Reverse(weight(range)))?)
    }

    fn rows(self) -> impl Iterator<Item = (u16, &'a str)> {
        self.added.iter().copied().chain(REGISTERED)
    }
}

/// A Content-Format. It displays as its media type.
#[derive(Clone, Copy)]
pub(super) struct MediaType<'a> {
    format: u16,
    name: Option<&'a str>,
}

impl fmt::Display for MediaType<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name {
            Some(name) => f.write_str(name),
            None => write!(f, "{GENERIC};cf={}", self.format),
        }
    }
}

/// The type and the subtype.
pub(super) fn essence(media_type: &[u8]) -> &[u8] {
    split(media_type, b';').next().unwrap_or_default()
}

/// Whether two media types have the same essence, and the same parameters in any order.
fn are_alike(known: &[u8], given: &[u8]) -> bool {
    let has_all_of = |one, other| {
        telling(other).all(|(name, value)| {
            telling(one)
                .any(|own| own.0.eq_ignore_ascii_case(name) && own.1.eq_ignore_ascii_case(value))
        })
    };
    essence(known).eq_ignore_ascii_case(essence(given))
        && has_all_of(known, given)
        && has_all_of(given, known)
}

/// The parameters that tell formats apart. UTF-8 is taken for granted, and ASCII is part of it.
fn telling(media_type: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    parameters(media_type).filter(|(name, value)| {
        let is_utf8 = is(name, "charset") && (is(value, "utf-8") || is(value, "us-ascii"));
        !is_utf8 && !is(name, "q")
    })
}

fn parameters(media_type: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    split(media_type, b';').skip(1).map(parameter)
}

fn argument<'a>(media_type: &'a [u8], wanted: &str) -> Option<&'a [u8]> {
    parameters(media_type).find_map(|(name, value)| is(name, wanted).then_some(value))
}

/// The parameter `q` in thousandths (RFC 9110 §12.4.2).
fn weight(range: &[u8]) -> u32 {
    match argument(range, "q") {
        None | Some([b'1', ..]) => 1000,
        Some([b'0', b'.', decimals @ ..]) => {
            let digits = [0, 1, 2].map(|place| *decimals.get(place).unwrap_or(&b'0'));
            fields::number(&digits).unwrap_or(0)
        }
        Some(_) => 0,
    }
}
