//! Text as people save it.

use std::string::String;
use std::vec::Vec;

use zeroize::Zeroizing;

use super::SyntaxError;

/// The longest secret, salt or ID Context in a file.
const MAX_VALUE_LEN: usize = 4096;

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
///
/// Bytes of another encoding become U+FFFD. They do no harm in a comment, and no value takes them.
pub(super) fn decode(bytes: &[u8]) -> Zeroizing<String> {
    let raw = Zeroizing::new(match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    });
    let mut text = Zeroizing::new(String::with_capacity(raw.len()));
    let mut chars = raw.chars().peekable();
    while let Some(char) = chars.next() {
        match char {
            '\u{feff}' => {}
            '\r' if chars.peek() == Some(&'\n') => {}
            '\r' => text.push('\n'),
            _ => text.push(char),
        }
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    let mut text = String::with_capacity(bytes.len() * 2);
    text.extend(char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)));
    text
}

/// Reads hex digits in either case, with `0x` before them, or spaces or colons among them.
pub(super) fn hex(text: &str, line: usize) -> Result<Zeroizing<Vec<u8>>, SyntaxError> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(text.len() / 2));
    for group in text.split(|c: char| c.is_whitespace() || c == ':') {
        let digits = group.strip_prefix("0x").or(group.strip_prefix("0X"));
        let mut digits = digits.unwrap_or(group).chars().map(|c| c.to_digit(16));
        while let Some(high) = digits.next() {
            let byte = high.zip(digits.next().flatten());
            let byte = byte.and_then(|(high, low)| u8::try_from(high << 4 | low).ok());
            let fault = || SyntaxError::new(line, "the value is not pairs of hex digits");
            bytes.push(byte.ok_or_else(fault)?);
        }
    }
    within_limit(bytes, line)
}

/// Takes text as bytes. Beyond ASCII, they would depend on the encoding of the file.
pub(super) fn ascii(text: &str, line: usize) -> Result<Zeroizing<Vec<u8>>, SyntaxError> {
    if !text.is_ascii() {
        return Err(SyntaxError::new(
            line,
            "the value is not ASCII: give it in hex",
        ));
    }
    within_limit(Zeroizing::new(text.into()), line)
}

fn within_limit(value: Zeroizing<Vec<u8>>, line: usize) -> Result<Zeroizing<Vec<u8>>, SyntaxError> {
    if value.len() > MAX_VALUE_LEN {
        let message = std::format!("the value is longer than the limit of {MAX_VALUE_LEN} bytes");
        return Err(SyntaxError::new(line, message));
    }
    Ok(value)
}

/// A keyword for a message. What does not look like one may be a misplaced secret.
pub(super) fn keyword_for_message(keyword: &str) -> String {
    let digits = keyword.bytes().filter(u8::is_ascii_digit).count();
    if keyword.len() <= 30 && digits <= 6 {
        std::format!("the key {keyword:?}")
    } else {
        "the key".into()
    }
}
