//! Text as people save it.

use zeroize::Zeroizing;

use crate::failure::{Failure, Result};

/// How the first bytes of a file say that its text is encoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Charset {
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Charset {
    /// Without a byte-order mark, UTF-16 shows in the zero half of a first character in ASCII.
    pub(crate) fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xff, 0xfe, ..] | [1..=127, 0, ..] => Self::Utf16Le,
            [0xfe, 0xff, ..] | [0, 1..=127, ..] => Self::Utf16Be,
            _ => Self::Utf8,
        }
    }
}

/// Decodes UTF-8 or UTF-16, drops byte-order marks, and ends every line with `\n`. What is in
/// another encoding becomes U+FFFD.
pub(crate) fn decode_lossy(bytes: &[u8]) -> Zeroizing<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (units, odd) = bytes.as_chunks();
        let units = Zeroizing::new(units.iter().copied().map(unit).collect::<Vec<_>>());
        // Appending a line end in a shell leaves one byte over.
        let rest = if odd.trim_ascii().is_empty() {
            ""
        } else {
            "\u{fffd}"
        };
        String::from_utf16_lossy(&units) + rest
    };
    let raw = Zeroizing::new(match Charset::of(bytes) {
        Charset::Utf8 => String::from_utf8_lossy(bytes).into_owned(),
        Charset::Utf16Le => utf16(u16::from_le_bytes),
        Charset::Utf16Be => utf16(u16::from_be_bytes),
    });
    let mut text = Zeroizing::new(String::with_capacity(raw.len()));
    let mut chars = raw.chars().peekable();
    while let Some(char) = chars.next() {
        match char {
            '\u{feff}' => {}
            '\r' if chars.peek() == Some(&'\n') => {}
            '\r' => text.push('\n'),
            // The end-of-file mark of DOS
            '\u{1a}' if chars.peek().is_none() => {}
            _ => text.push(char),
        }
    }
    text
}

/// Like [`decode_lossy`], and another encoding is an error.
pub(crate) fn decode(bytes: &[u8]) -> Result<Zeroizing<String>> {
    let text = decode_lossy(bytes);
    match text.lines().position(|line| line.contains('\u{fffd}')) {
        Some(index) if str::from_utf8(bytes).is_err() => {
            let cause = format!("line {}: the text is neither UTF-8 nor UTF-16", index + 1);
            Err(Failure::unusable(cause).hint("save the file as UTF-8"))
        }
        _ => Ok(text),
    }
}
