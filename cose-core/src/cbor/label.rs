//! Map keys.

use core::cmp::Ordering;
use core::fmt;

use crate::registry::Alg;

/// The key of a header parameter, a key parameter or a claim (RFC 9052 §1.5).
///
/// Labels are ordered as their deterministic encodings are (RFC 8949 §4.2.1).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Label<'a> {
    /// An integer label.
    Int(i64),
    /// A text label.
    Text(&'a str),
}

impl Label<'_> {
    /// A text, or a number too large for an [`Alg`], becomes the reserved value 0.
    #[inline]
    pub(crate) fn to_alg(self) -> Alg {
        match self {
            Self::Int(id) => Alg::new(i32::try_from(id).unwrap_or(0)),
            Self::Text(_) => Alg::new(0),
        }
    }

    /// Orders integers without building their encodings: 0, 1, …, then -1, -2, ….
    fn rank(int: i64) -> u64 {
        let bits = int.cast_unsigned();
        if int < 0 { !bits | 1 << 63 } else { bits }
    }
}

impl Ord for Label<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        match (*self, *other) {
            (Self::Int(a), Self::Int(b)) => Self::rank(a).cmp(&Self::rank(b)),
            (Self::Int(_), Self::Text(_)) => Ordering::Less,
            (Self::Text(_), Self::Int(_)) => Ordering::Greater,
            (Self::Text(a), Self::Text(b)) => (a.len(), a).cmp(&(b.len(), b)),
        }
    }
}

impl PartialOrd for Label<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<i64> for Label<'_> {
    fn from(int: i64) -> Self {
        Self::Int(int)
    }
}

impl From<i32> for Label<'_> {
    fn from(int: i32) -> Self {
        Self::Int(int.into())
    }
}

impl<'a> From<&'a str> for Label<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

/// Text is quoted and escaped.
impl fmt::Display for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(int) => write!(f, "{int}"),
            Self::Text(text) => write!(f, "{text:?}"),
        }
    }
}

impl fmt::Debug for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
