//! Bytes that come as they are, in hex or in base64. The content tells which.

use std::fmt;

use base64ct::{Base64Unpadded, Encoding};
use zeroize::Zeroizing;

use crate::failure::{Failure, Result};
use crate::text;

/// Bytes that may be a secret.
pub(crate) type Bytes = Zeroizing<Vec<u8>>;

/// The bytes that a whole file stands for.
pub(crate) fn decode(content: Bytes) -> Result<Bytes> {
    let Some(text) = as_text(&content) else {
        return Ok(content);
    };
    hex_or_base64(&text)
        .map_err(|fault| Failure::unusable(format_args!("line {}: {fault}", fault.line)))
}

/// Whether a file that starts with these bytes is text. CBOR, DER and CoAP all have a control
/// character, or a byte that is not UTF-8, among their first few.
pub(crate) fn is_text(start: &[u8]) -> bool {
    /// Even, so that UTF-16 is cut between characters.
    const LOOKED_AT: usize = 64;
    let start = text::decode_lossy(start.get(..LOOKED_AT).unwrap_or(start));
    // The cut may have split a character, and a comment may be in any encoding.
    let start = start.trim_start();
    let odd = |c: char| !c.is_whitespace() && (c.is_control() || c == '\u{fffd}');
    start.starts_with('#')
        || !(start.starts_with(|c: char| !c.is_ascii())
            || start.trim_end_matches('\u{fffd}').contains(odd))
}

fn as_text(content: &[u8]) -> Option<Zeroizing<String>> {
    is_text(content).then(|| text::decode_lossy(content))
}

/// What is wrong with encoded text. It quotes no more than one character, which is not a digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    line: usize,
    kind: FaultKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum FaultKind {
    NotHex(char),
    HalfByte,
    NotBase64(char),
    Base64End,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            FaultKind::NotHex(char) => write!(f, "{char:?} is not a hex digit"),
            FaultKind::HalfByte => f.write_str("a byte has only one hex digit"),
            FaultKind::NotBase64(char) => write!(f, "{char:?} is neither hex nor base64"),
            FaultKind::Base64End => f.write_str("it is not hex, and as base64 it is cut short"),
        }
    }
}

impl std::error::Error for Fault {}

/// Reads hex, base64 or base64url.
pub(crate) fn hex_or_base64(text: &str) -> Result<Bytes, Fault> {
    // No message or key starts like this in base64, so it is hex with a mistake in it.
    let mut start = numbered(text)
        .map(|(_, c)| c)
        .filter(|c| !c.is_whitespace())
        .take(6);
    let meant_as_hex = start.all(|c| c.is_ascii_hexdigit() || "xX:,".contains(c));
    hex(text).or_else(|fault| {
        if meant_as_hex {
            Err(fault)
        } else {
            base64(text)
        }
    })
}

/// Reads hex digits in either case. White space may stand anywhere; `0x`, colons and commas only
/// between bytes. A comment runs from `#` to the end of its line.
pub(crate) fn hex(text: &str) -> Result<Bytes, Fault> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(text.len() / 2));
    let mut high = None;
    let mut chars = numbered(text).peekable();
    while let Some((line, char)) = chars.next() {
        let fault = |kind| Err(Fault { line, kind });
        let is_prefix = char == '0' && chars.next_if(|(_, c)| matches!(c, 'x' | 'X')).is_some();
        let digit = char.to_digit(16).and_then(|digit| u8::try_from(digit).ok());
        if is_prefix || matches!(char, ':' | ',') {
            if high.is_some() {
                return fault(FaultKind::HalfByte);
            }
        } else if let Some(digit) = digit {
            match high.take() {
                Some((_, high)) => bytes.push(high << 4 | digit),
                None => high = Some((line, digit)),
            }
        } else if !char.is_whitespace() {
            return fault(FaultKind::NotHex(char));
        }
    }
    let kind = FaultKind::HalfByte;
    high.map_or(Ok(bytes), |(line, _)| Err(Fault { line, kind }))
}

/// Reads either alphabet, with or without padding.
fn base64(text: &str) -> Result<Bytes, Fault> {
    let mut digits = Zeroizing::new(String::with_capacity(text.len()));
    let unpadded = text.trim_end_matches(|c: char| c == '=' || c.is_whitespace());
    for (line, char) in numbered(unpadded).filter(|(_, c)| !c.is_whitespace()) {
        digits.push(match char {
            '-' | '+' => '+',
            '_' | '/' => '/',
            _ if char.is_ascii_alphanumeric() => char,
            _ => {
                let kind = FaultKind::NotBase64(char);
                return Err(Fault { line, kind });
            }
        });
    }
    let decoded = Base64Unpadded::decode_vec(&digits).map(Zeroizing::new);
    decoded.map_err(|_| Fault {
        line: unpadded.lines().count(),
        kind: FaultKind::Base64End,
    })
}

/// Each character with its line, but for comments.
fn numbered(text: &str) -> impl Iterator<Item = (usize, char)> {
    (1..)
        .zip(text.split_inclusive('\n'))
        .flat_map(|(number, line)| {
            line.chars()
                .take_while(|&char| char != '#')
                .map(move |char| (number, char))
        })
}
