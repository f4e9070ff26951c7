//! What there is to say about a set of rules or its file.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use crate::rule::{Field, RuleId};

/// A fault or a warning, with as much of its place as is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub(crate) kind: FindingKind,
    pub(crate) line: Option<usize>,
    pub(crate) rule: Option<RuleId>,
    pub(crate) entry: Option<usize>,
    pub(crate) field: Option<Field>,
    pub(crate) text: String,
}

/// The kind of a [`Finding`]. All but [`Invalid`](Self::Invalid) are warnings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FindingKind {
    /// The file cannot be used.
    Invalid,
    /// A packet may come back changed.
    Lossy,
    /// The rule is never used.
    Unreachable,
    /// The rules work, and go against what an RFC requires.
    Nonconforming,
    /// Something in the file has no effect, or was missing and is assumed.
    Ignored,
    /// The set is too large for one of the checks, so a warning may be missing.
    Unchecked,
}

impl Finding {
    pub(crate) fn new(kind: FindingKind, text: String) -> Self {
        Self {
            kind,
            line: None,
            rule: None,
            entry: None,
            field: None,
            text,
        }
    }

    /// Adds the line, given those of the rule and of its entries.
    pub(crate) fn located(self, lines: Option<&(usize, Vec<usize>)>) -> Self {
        let line = lines.map(|(rule, entries)| {
            *self
                .entry
                .and_then(|index| entries.get(index))
                .unwrap_or(rule)
        });
        Self { line, ..self }
    }

    /// What kind it is.
    pub fn kind(&self) -> FindingKind {
        self.kind
    }

    /// The line of the file, from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The rule.
    pub fn rule(&self) -> Option<RuleId> {
        self.rule
    }

    /// The field.
    pub fn field(&self) -> Option<Field> {
        self.field
    }

    /// What was found, without its place, in words that may change.
    pub fn reason(&self) -> &str {
        &self.text
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = [
            self.line.map(|line| alloc::format!("line {line}")),
            self.rule.map(|rule| alloc::format!("rule {rule}")),
            self.field.map(|field| alloc::format!("{field}")),
        ];
        let place: Vec<_> = place.into_iter().flatten().collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(&self.text)
    }
}
