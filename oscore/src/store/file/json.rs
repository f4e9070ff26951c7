//! JSON objects, read so that a fault has a line and no message quotes a value.

use core::fmt;
use core::str::FromStr;
use std::format;
use std::string::String;
use std::vec::Vec;

use serde::de::{Deserializer as _, MapAccess, Visitor};
use serde_json::value::RawValue;
use zeroize::Zeroizing;

use super::SyntaxError;
use super::text::keyword_for_message;

/// The most members that an object may have. No format has a third as many keys.
const MAX_MEMBERS: usize = 64;

/// A member of an object.
pub(super) struct Member<'a> {
    /// In lower case, with no spaces around it.
    pub(super) key: String,
    /// The value, as JSON.
    pub(super) raw: &'a str,
    pub(super) line: usize,
}

impl<'a> Member<'a> {
    pub(super) fn string(&self) -> Result<Zeroizing<String>, SyntaxError> {
        let string = serde_json::from_str(self.raw).map(Zeroizing::new);
        string.map_err(|_| self.fault("must be text in quotes"))
    }

    pub(super) fn number<N: FromStr>(&self) -> Result<N, SyntaxError> {
        let number = self.raw.parse();
        number.map_err(|_| self.fault("must be a whole number in its range, without quotes"))
    }

    pub(super) fn object(&self) -> Result<Vec<Member<'a>>, SyntaxError> {
        members_from(self.raw, self.line)
    }

    pub(super) fn fault(&self, complaint: &str) -> SyntaxError {
        let key = keyword_for_message(&self.key);
        SyntaxError::new(self.line, format!("{key} {complaint}"))
    }
}

/// The members of the object that `text` is. No key comes twice.
pub(super) fn members(text: &str) -> Result<Vec<Member<'_>>, SyntaxError> {
    members_from(text, 1)
}

fn members_from(text: &str, first_line: usize) -> Result<Vec<Member<'_>>, SyntaxError> {
    let mut reader = serde_json::Deserializer::from_str(text);
    let pairs = reader.deserialize_map(Pairs);
    let pairs = pairs.and_then(|pairs| reader.end().map(|()| pairs));
    let pairs = pairs.map_err(|error| {
        let line = first_line + error.line().saturating_sub(1);
        if error.is_data() {
            SyntaxError::new(line, "a JSON object in braces is expected")
        } else {
            let cause = format!("{error}");
            let cause = cause.split(" at line ").next().unwrap_or_default();
            SyntaxError::new(line, format!("not valid JSON ({cause})"))
        }
    })?;
    if pairs.len() > MAX_MEMBERS {
        let message = format!("an object has more than the limit of {MAX_MEMBERS} keys");
        return Err(SyntaxError::new(first_line, message));
    }
    let mut members: Vec<Member<'_>> = Vec::new();
    for (key, value) in pairs {
        let raw = value.get();
        let offset = raw.as_ptr().addr() - text.as_ptr().addr();
        let breaks = text.bytes().take(offset).filter(|byte| *byte == b'\n');
        let member = Member {
            key: key.trim().to_ascii_lowercase(),
            raw,
            line: first_line + breaks.count(),
        };
        if members.iter().any(|earlier| earlier.key == member.key) {
            return Err(member.fault("is given twice"));
        }
        members.push(member);
    }
    Ok(members)
}

struct Pairs;

impl<'a> Visitor<'a> for Pairs {
    type Value = Vec<(String, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        core::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}
