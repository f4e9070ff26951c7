//! Text for people, in which nothing that came from input can act on a terminal.

use std::fmt::Display;
use std::io::{self, Write};

use crate::progress;

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn note(line: impl Display) {
    let line = escape(&line.to_string()) + "\n";
    let _ = progress::suspend(|| io::stderr().write_all(line.as_bytes()));
}

/// Escapes control characters, but for tabs and line ends, and those that reorder text.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    let mut chars = text.chars().peekable();
    while let Some(char) = chars.next() {
        match char {
            '\r' if chars.peek() == Some(&'\n') => {}
            '\n' | '\t' => escaped.push(char),
            _ if char.is_control() || reorders(char) => escaped.extend(char.escape_unicode()),
            _ => escaped.push(char),
        }
    }
    escaped
}

/// Unicode's Bidi_Control characters.
fn reorders(char: char) -> bool {
    matches!(
        char,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    )
}

/// The bytes as text, if they are UTF-8 with no control characters but white space.
pub(crate) fn printable(bytes: &[u8]) -> Option<&str> {
    let plain = |text: &&str| text.chars().all(|c| !c.is_control() || c.is_whitespace());
    str::from_utf8(bytes).ok().filter(plain)
}
