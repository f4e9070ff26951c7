//! What can be wrong with a rule.

use core::fmt;

use super::field::Field;
use super::id::RuleId;

/// A rule that cannot be used, with the place and the reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RuleError {
    pub(crate) rule: RuleId,
    pub(crate) entry: Option<(usize, Field)>,
    pub(crate) problem: Problem,
}

/// The reason of a [`RuleError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// The ID is longer than 32 bits, or its value does not fit its length.
    InvalidId,
    /// This other rule's ID is a prefix of the rule's, or the reverse.
    OverlappingId(RuleId),
    /// There are more than [`MAX_RULES`](crate::MAX_RULES) rules.
    TooManyRules,
    /// The rule has more than [`MAX_ENTRIES`](crate::MAX_ENTRIES) entries.
    TooManyEntries,
    /// The matching operator does not fit the action.
    OperatorAction,
    /// The action cannot serve this field.
    ActionField,
    /// The target is missing, or of the wrong kind for the operator or the field.
    #[non_exhaustive]
    TargetKind {
        /// The reason in words, which may change.
        reason: &'static str,
    },
    /// The target does not fit the field.
    TargetSize,
    /// MSB looks at more bits than the target has.
    MsbTooLong,
    /// MSB splits a byte of a field whose size is sent in bytes.
    MsbUnit,
    /// The Field Length cannot serve this field.
    #[non_exhaustive]
    Length {
        /// The reason in words, which may change.
        reason: &'static str,
    },
    /// The Field Position cannot serve this field.
    #[non_exhaustive]
    Position {
        /// The reason in words, which may change.
        reason: &'static str,
    },
    /// Only an option that is sent whole, with its size, can be optional.
    Optional,
    /// An earlier entry describes the same bits in the same direction.
    Duplicate,
    /// A parameter of fragmentation is out of range.
    #[non_exhaustive]
    Fragmentation {
        /// The reason in words, which may change.
        reason: &'static str,
    },
}

impl Problem {
    const fn text(self) -> &'static str {
        match self {
            Self::InvalidId => "the ID must fit its length, which is at most 32 bits",
            Self::OverlappingId(_) => "one ID is a prefix of the other: it overlaps rule ",
            Self::TooManyRules => "there are more than MAX_RULES (4096) rules",
            Self::TooManyEntries => "it has more than MAX_ENTRIES (1024) entries",
            Self::OperatorAction => {
                "the operator does not fit the action: LSB needs MSB, mapping-sent needs \
                 match-mapping, and not-sent cannot restore a mapping"
            }
            Self::ActionField => {
                "the action does not fit the field: compute is for lengths and checksums, \
                 and DevIID and AppIID are for those identifiers"
            }
            Self::TargetSize => "the target value does not fit the field's length",
            Self::MsbTooLong => "the MSB is longer than its target value",
            Self::MsbUnit => {
                "the MSB of a variable length in bytes must be a multiple of 8: \
                 give a fixed length, or var_bit"
            }
            Self::Optional => "only an option of variable length with value-sent can be optional",
            Self::Duplicate => "an earlier entry describes this field, position and direction",
            Self::TargetKind { reason }
            | Self::Length { reason }
            | Self::Position { reason }
            | Self::Fragmentation { reason } => reason,
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())?;
        match self {
            Self::OverlappingId(other) => other.fmt(f),
            _ => Ok(()),
        }
    }
}

impl RuleError {
    pub(crate) const fn new(rule: RuleId, problem: Problem) -> Self {
        Self {
            rule,
            entry: None,
            problem,
        }
    }

    /// The rule at fault.
    pub const fn rule(&self) -> RuleId {
        self.rule
    }

    /// The place of the entry at fault in [`Rule::entries`](crate::Rule::entries), if it is one.
    pub const fn entry(&self) -> Option<usize> {
        match self.entry {
            Some((index, _)) => Some(index),
            None => None,
        }
    }

    /// The field at fault, if it is one entry.
    pub const fn field(&self) -> Option<Field> {
        match self.entry {
            Some((_, field)) => Some(field),
            None => None,
        }
    }

    /// The reason.
    pub const fn problem(&self) -> Problem {
        self.problem
    }

    /// The message, in a form that [`rules!`](crate::rules) can show while compiling.
    /// It is no part of the API.
    #[doc(hidden)]
    pub const fn message(&self) -> Text {
        let mut text = Text {
            bytes: [0; 256],
            len: 0,
        };
        text.push("rule ").id(self.rule);
        if let Some((index, field)) = self.entry {
            text.push(", entry ").number(index as u64 + 1).push(" (");
            match (field, field.name()) {
                (Field::CoapOption(_), Some(name)) => text.push("COAP.").push(name),
                (Field::CoapOption(number), None) => text
                    .push("COAP.option(")
                    .number(number.get() as u64)
                    .push(")"),
                (_, Some(name)) => text.push(name),
                (_, None) => &mut text,
            }
            .push(")");
        }
        text.push(": ").push(self.problem.text());
        if let Problem::OverlappingId(other) = self.problem {
            text.id(other);
        }
        text
    }
}

impl fmt::Display for RuleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message().as_str())
    }
}

impl core::error::Error for RuleError {}

/// ASCII text that a constant can put together. It is no part of the API.
#[doc(hidden)]
#[derive(Debug)]
pub struct Text {
    bytes: [u8; 256],
    len: usize,
}

impl Text {
    pub const fn as_str(&self) -> &str {
        match str::from_utf8(self.bytes.split_at(self.len).0) {
            Ok(text) => text,
            Err(_) => "",
        }
    }

    const fn byte(&mut self, byte: u8) {
        if let [place, ..] = self.bytes.split_at_mut(self.len).1 {
            *place = byte;
            self.len += 1;
        }
    }

    const fn push(&mut self, text: &str) -> &mut Self {
        let mut bytes = text.as_bytes();
        while let [byte, rest @ ..] = bytes {
            self.byte(*byte);
            bytes = rest;
        }
        self
    }

    const fn number(&mut self, number: u64) -> &mut Self {
        if number >= 10 {
            self.number(number / 10);
        }
        self.byte(b'0' + (number % 10) as u8);
        self
    }

    const fn id(&mut self, id: RuleId) -> &mut Self {
        self.number(id.value() as u64)
            .push("/")
            .number(id.bits() as u64)
    }
}
