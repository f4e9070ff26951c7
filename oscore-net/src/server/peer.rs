//! Who sent a request.

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

use super::contexts::Entry;

/// The sender of a request that has verified.
#[derive(Clone)]
pub struct Peer {
    pub(super) entry: Arc<Entry>,
    pub(super) address: SocketAddr,
}

impl Peer {
    /// The name under which its context was added. Base access control on this: IDs need not be unique.
    pub fn name(&self) -> &str {
        &self.entry.name
    }

    /// Its Sender ID, which is the server's Recipient ID.
    pub fn id(&self) -> &[u8] {
        &self.entry.context.identity.recipient_id
    }

    /// The ID Context that its context was opened with.
    pub fn id_context(&self) -> Option<&[u8]> {
        self.entry.context.identity.id_context.as_deref()
    }

    /// Where the message came from. OSCORE does not protect this, and it may be a proxy's.
    pub const fn unverified_address(&self) -> SocketAddr {
        self.address
    }
}

impl fmt::Debug for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Peer")
            .field("name", &self.name())
            .field("address", &self.address)
            .finish()
    }
}
