//! Reading the header fields of an HTTP message (RFC 9110 §5).

use super::error::HttpError;

/// The names and values, as they came.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(pub(super) &'a [(&'a str, &'a [u8])]);

impl<'a> Fields<'a> {
    /// The value of each line with this name.
    pub(super) fn lines(self, name: &'static str) -> impl Iterator<Item = &'a [u8]> {
        let lines = self.0.iter();
        let named = lines.filter(move |line| line.0.eq_ignore_ascii_case(name));
        named.map(|line| line.1.trim_ascii())
    }

    pub(super) fn has(self, name: &'static str) -> bool {
        self.lines(name).next().is_some()
    }

    /// The value of a field that must not be repeated.
    pub(super) fn only(self, name: &'static str) -> Result<Option<&'a [u8]>, HttpError> {
        let mut lines = self.lines(name);
        match (lines.next(), lines.next()) {
            (value, None) => Ok(value),
            _ => Err(HttpError::Field(name)),
        }
    }

    /// The members of a field that is a list, over all its lines.
    pub(super) fn list(self, name: &'static str) -> impl Iterator<Item = &'a [u8]> {
        self.lines(name).flat_map(|line| split(line, b','))
    }

    /// Whether the body has a content coding, such as gzip.
    pub(super) fn is_coded(self) -> bool {
        self.list("Content-Encoding")
            .any(|coding| !is(coding, "identity"))
    }

    /// For how many more seconds a response is fresh, at the most (RFC 9111 §4.2).
    pub(super) fn freshness(self) -> u32 {
        let lifetimes = self.list("Cache-Control").filter_map(|directive| {
            let (name, seconds) = parameter(directive);
            let is_among = |names: &[&str]| names.iter().any(|known| is(name, known));
            if is_among(&["max-age", "s-maxage"]) {
                Some(number(seconds).unwrap_or(0))
            } else {
                is_among(&["no-cache", "no-store", "private"]).then_some(0)
            }
        });
        let age = self.list("Age").filter_map(number).max();
        let lifetime = lifetimes.min().unwrap_or(0);
        lifetime.saturating_sub(age.unwrap_or(0))
    }
}

/// The pieces between separators that are not in quotes, trimmed, without the empty ones.
pub(super) fn split(text: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut is_quoted = false;
    let pieces = text.split(move |&byte| {
        is_quoted ^= byte == b'"';
        byte == separator && !is_quoted
    });
    let pieces = pieces.map(<[u8]>::trim_ascii);
    pieces.filter(|piece| !piece.is_empty())
}

/// The two sides of `name=value`, without the quotes that the value may have.
pub(super) fn parameter(text: &[u8]) -> (&[u8], &[u8]) {
    let mut sides = text.splitn(2, |byte| *byte == b'=');
    let name = sides.next().unwrap_or_default();
    match sides.next().unwrap_or_default() {
        [b'"', value @ .., b'"'] | value => (name, value),
    }
}

/// Decimal digits. A number that is too large counts as the largest (RFC 9111 §1.2.2).
pub(super) fn number(digits: &[u8]) -> Option<u32> {
    let push = |number: u32, digit: &u8| {
        let digit = char::from(*digit).to_digit(10)?;
        Some(number.saturating_mul(10).saturating_add(digit))
    };
    digits.first().and(digits.iter().try_fold(0, push))
}

/// Compares in any letter case.
pub(super) fn is(text: &[u8], word: &str) -> bool {
    text.eq_ignore_ascii_case(word.as_bytes())
}
