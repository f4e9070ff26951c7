//! The encodings that editors save JSON in.

use alloc::borrow::Cow;
use alloc::string::String;

use super::lines::breaks;

/// Decodes UTF-8 or UTF-16. The error is the first line that is neither.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, usize> {
    // Without a byte-order mark, UTF-16 shows in the zero half of the first character.
    let unit = match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => u16::from_be_bytes,
        _ => {
            return str::from_utf8(bytes)
                .map(Cow::Borrowed)
                .map_err(|error| 1 + bytes.get(..error.valid_up_to()).map_or(0, breaks));
        }
    };
    let (units, odd) = bytes.as_chunks();
    let mut text = String::new();
    let line = |text: &str| 1 + breaks(text.as_bytes());
    for char in char::decode_utf16(units.iter().copied().map(unit)) {
        text.push(char.map_err(|_| line(&text))?);
    }
    // Appending a line end in a shell leaves one byte over.
    match odd.trim_ascii() {
        [] => Ok(Cow::Owned(text)),
        _ => Err(line(&text)),
    }
}
