//! The formats that rules are written in.

use core::fmt;

use crate::rule::{Field, RuleId};

/// A way to write rules down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The JSON of OpenSCHC, with additions for what it cannot say.
    OpenSchc,
    /// The JSON encoding of the YANG model of RFC 9363.
    YangJson,
    /// Rust source that declares `pub const RULES: schc::Rules`. It is written, and not read.
    Rust,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OpenSchc => "OpenSCHC JSON",
            Self::YangJson => "RFC 9363 JSON",
            Self::Rust => "Rust",
        })
    }
}

/// A format has no way to say something that a rule says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExportError {
    format: Format,
    rule: RuleId,
    field: Option<Field>,
    what: &'static str,
}

impl ExportError {
    pub(super) fn new(
        format: Format,
        rule: RuleId,
        field: Option<Field>,
        what: &'static str,
    ) -> Self {
        Self {
            format,
            rule,
            field,
            what,
        }
    }

    /// The rule that cannot be written.
    pub fn rule(&self) -> RuleId {
        self.rule
    }

    /// The field that cannot be written, if it is one entry.
    pub fn field(&self) -> Option<Field> {
        self.field
    }
}

impl fmt::Display for ExportError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rule {}", self.rule)?;
        if let Some(field) = self.field {
            write!(f, ", {field}")?;
        }
        write!(f, ": {} cannot express {}", self.format, self.what)
    }
}

impl core::error::Error for ExportError {}
