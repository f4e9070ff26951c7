//! JSON that is being written.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

/// The members of an object that is being written. Each value is JSON already.
#[derive(Default)]
pub(super) struct Draft(Vec<String>);

impl Draft {
    pub(super) fn put(&mut self, key: &str, value: impl fmt::Display) -> &mut Self {
        self.0.push(format!("\"{key}\": {value}"));
        self
    }

    pub(super) fn put_text(&mut self, key: &str, text: &str) -> &mut Self {
        self.put(key, string(text))
    }

    /// Writes the first keyword with this meaning.
    pub(super) fn put_keyword<T: PartialEq>(
        &mut self,
        key: &str,
        keywords: &[(&str, T)],
        meaning: T,
    ) -> &mut Self {
        let known = keywords.iter().find(|(_, other)| *other == meaning);
        self.put_text(key, known.map_or("", |(keyword, _)| keyword))
    }

    pub(super) fn line(&self) -> String {
        format!("{{{}}}", self.0.join(", "))
    }

    pub(super) fn block(&self) -> String {
        block('{', &self.0, '}')
    }
}

/// One item to a line, indented.
pub(super) fn block(open: char, items: &[String], close: char) -> String {
    if items.is_empty() {
        return format!("{open}{close}");
    }
    format!(
        "{open}\n  {}\n{close}",
        items.join(",\n").replace('\n', "\n  ")
    )
}

/// A JSON string. What is invisible or could steer a terminal is escaped, beyond what JSON asks.
pub(super) fn string(text: &str) -> String {
    let mut escaped = String::new();
    for char in serde_json::Value::from(text).to_string().chars() {
        if matches!(char, ' '..='~') || char.is_alphanumeric() {
            escaped.push(char);
        } else {
            let units = &mut [0; 2];
            let units = char.encode_utf16(units).iter();
            escaped.extend(units.map(|unit| format!("\\u{unit:04x}")));
        }
    }
    escaped
}
