//! What lies below CoAP.

use super::lower::{Iids, Lower};
use crate::rule::Stack;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) stack: Stack,
    /// Set for IPv6 only, so that firmware which compresses CoAP alone links none of it.
    pub(crate) lower: Option<&'static Lower>,
    pub(crate) iids: Iids,
}

impl Link {
    #[inline(always)]
    pub(crate) const fn new(stack: Stack) -> Self {
        let lower = match stack {
            Stack::Ipv6 => Some(Lower::IPV6),
            Stack::Coap | Stack::OscorePlaintext => None,
        };
        let iids = Iids {
            dev: None,
            app: None,
        };
        Self { stack, lower, iids }
    }
}
