//! What lies below CoAP.

use crate::protocol::Lower;
use crate::rule::{Action, Entry, Operator, Stack};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) stack: Stack,
    /// Set for IPv6 only, so that firmware which compresses CoAP alone links none of it.
    pub(crate) lower: Option<&'static Lower>,
    /// The interface identifiers that the link layer gives (RFC 8724 §7.4.7).
    pub(crate) dev_iid: Option<u64>,
    pub(crate) app_iid: Option<u64>,
}

impl Link {
    #[inline(always)]
    pub(crate) const fn new(stack: Stack) -> Self {
        let lower = if matches!(stack, Stack::Ipv6) {
            Some(Lower::IPV6)
        } else {
            None
        };
        Self {
            stack,
            lower,
            dev_iid: None,
            app_iid: None,
        }
    }

    /// The identifier that an entry restores: the link's, or else the only one that it matches.
    pub(crate) fn iid(&self, entry: &Entry<'_>) -> Option<u64> {
        let given = if entry.action == Action::DevIid {
            self.dev_iid
        } else {
            self.app_iid
        };
        given.or_else(|| matches!(entry.operator, Operator::Equal).then(|| *entry.number(0)))
    }
}
