//! Text as people save it.

use zeroize::Zeroizing;

use crate::failure::{Failure, Result};

/// That of text in UTF-16.
#[derive(Clone, Copy)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// `None` unless a file that starts with these bytes is in UTF-16. Without a byte-order mark,
    /// that shows in the zero half of a first character in ASCII.
    pub(crate) fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0xff, 0xfe, ..] | [1..=127, 0, ..] => Some(Self::Little),
            [0xfe, 0xff, ..] | [0, 1..=127, ..] => Some(Self::Big),
            _ => None,
        }
    }

    pub(crate) fn unit(self, bytes: [u8; 2]) -> u16 {
        match self {
            Self::Little => u16::from_le_bytes(bytes),
            Self::Big => u16::from_be_bytes(bytes),
        }
    }
}

/// What is not UTF-16 becomes U+FFFD.
pub(crate) fn from_utf16(bytes: &[u8], order: ByteOrder) -> String {
    let (units, odd) = bytes.as_chunks();
    let units: Vec<_> = units.iter().map(|&unit| order.unit(unit)).collect();
    // Appending a line end in a shell leaves one byte over.
    let rest = if odd.trim_ascii().is_empty() {
        ""
    } else {
        "\u{fffd}"
    };
    String::from_utf16_lossy(&Zeroizing::new(units)) + rest
}

/// Decodes UTF-8 or UTF-16, drops byte-order marks, and ends every line with `\n`. What is in
/// another encoding becomes U+FFFD.
pub(crate) fn decode_lossy(bytes: &[u8]) -> Zeroizing<String> {
    let raw = Zeroizing::new(match ByteOrder::of(bytes) {
        Some(order) => from_utf16(bytes, order),
        None => String::from_utf8_lossy(bytes).into_owned(),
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
