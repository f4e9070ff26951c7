//! Diagnostic notation (RFC 8949 §8).

use core::fmt::{self, Write};

use super::item::Item;
use super::reader::Major;

impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(bytes) = self.as_bytes() {
            f.write_str("h'")?;
            bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"))?;
            f.write_char('\'')
        } else if let Some(text) = self.as_text() {
            f.write_char('"')?;
            text.chars().try_for_each(|c| escaped(c, f))?;
            f.write_char('"')
        } else if let Some(items) = self.as_array() {
            list(f, ['[', ']'], items, |item, f| write!(f, "{item}"))
        } else if let Some(pairs) = self.as_pairs() {
            list(f, ['{', '}'], pairs, |(k, v), f| write!(f, "{k}: {v}"))
        } else if let Some((tag, content)) = self.as_tagged() {
            write!(f, "{tag}({content})")
        } else if let Some(float) = self.as_float() {
            match float {
                f64::INFINITY => f.write_str("Infinity"),
                f64::NEG_INFINITY => f.write_str("-Infinity"),
                _ => write!(f, "{float:?}"),
            }
        } else if let Some(uint) = self.as_uint() {
            write!(f, "{uint}")
        } else if let Some(argument) = self.argument(Major::Negative) {
            write!(f, "{}", !i128::from(argument))
        } else {
            match self.argument(Major::Simple) {
                Some(20) => f.write_str("false"),
                Some(21) => f.write_str("true"),
                Some(22) => f.write_str("null"),
                Some(23) | None => f.write_str("undefined"),
                Some(other) => write!(f, "simple({other})"),
            }
        }
    }
}

fn list<T>(
    f: &mut fmt::Formatter<'_>,
    [open, close]: [char; 2],
    entries: impl Iterator<Item = T>,
    write: impl Fn(T, &mut fmt::Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    f.write_char(open)?;
    for (index, entry) in entries.enumerate() {
        f.write_str(if index == 0 { "" } else { ", " })?;
        write(entry, f)?;
    }
    f.write_char(close)
}

/// JSON's escapes, for everything that Rust's own `Debug` would not print as it is.
fn escaped(c: char, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match c {
        '"' | '\\' => write!(f, "\\{c}"),
        _ if c == '\'' || c.escape_debug().len() == 1 => f.write_char(c),
        _ => (c.encode_utf16(&mut [0; 2]).iter()).try_for_each(|unit| write!(f, "\\u{unit:04x}")),
    }
}
