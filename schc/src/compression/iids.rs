//! Interface identifiers that the link layer gives (RFC 8724 §7.4.7).

use crate::rule::{Action, Entry, Operator};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Iids {
    pub(crate) dev: Option<u64>,
    pub(crate) app: Option<u64>,
}

impl Iids {
    /// The identifier that an entry restores: the link's, or else the only one that it matches.
    pub(crate) fn get(&self, entry: &Entry<'_>) -> Option<u64> {
        let given = if entry.action == Action::DevIid {
            self.dev
        } else {
            self.app
        };
        given.or_else(|| (entry.operator == Operator::Equal).then(|| *entry.number(0)))
    }
}
