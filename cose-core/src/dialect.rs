//! The few things in which RFC 9052 and its 2016 draft differ.

use crate::registry::MessageType;

/// Without the feature `draft-10` this has one value, and every use of it compiles to nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Dialect {
    #[default]
    Rfc9052,
    #[cfg(feature = "draft-10")]
    Draft10,
}

impl Dialect {
    #[inline]
    pub(crate) fn is_draft(self) -> bool {
        self != Self::Rfc9052
    }

    #[inline]
    pub(crate) fn tag(self, kind: MessageType) -> u16 {
        if self.is_draft() {
            kind.draft10_tag()
        } else {
            kind.content_format()
        }
    }
}
