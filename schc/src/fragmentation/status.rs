//! What the state machines tell their caller.

use core::fmt;
use core::ops::Deref;

/// How a transfer stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// There has been none.
    Idle,
    /// It is under way.
    Active,
    /// The packet was reassembled and checked. To a sender that gets no ACKs: all was sent.
    Complete,
    /// It was given up.
    Failed(Failure),
}

/// Why a transfer was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// The other side sent an abort.
    PeerAbort,
    /// The caller asked.
    Cancelled,
    /// MAX_ACK_REQUESTS was reached.
    Retries,
    /// The inactivity timer expired.
    Inactivity,
    /// The check sequence does not match.
    Integrity,
    /// The packet outgrew the buffer or the rule's maximum size.
    TooLong,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Idle => "nothing received",
            Self::Active => "still waiting",
            Self::Complete => "complete",
            Self::Failed(Failure::PeerAbort) => "aborted by the other side",
            Self::Failed(Failure::Cancelled) => "cancelled",
            Self::Failed(Failure::Retries) => "gave up after too many retries",
            Self::Failed(Failure::Inactivity) => "gave up on the inactivity timer",
            Self::Failed(Failure::Integrity) => "the integrity check failed",
            Self::Failed(Failure::TooLong) => "the packet is too long",
        })
    }
}

/// A frame to transmit. It dereferences to its bytes, which start with the rule ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    bytes: &'a [u8],
    invites_ack: bool,
}

/// A frame that was written at the start of a buffer.
#[derive(Clone, Copy)]
pub(super) struct Written {
    pub(super) len: usize,
    pub(super) invites_ack: bool,
}

impl Written {
    pub(super) const fn new(len: usize) -> Self {
        Self {
            len,
            invites_ack: false,
        }
    }

    pub(super) const fn inviting(self, invites_ack: bool) -> Self {
        Self {
            invites_ack,
            ..self
        }
    }

    pub(super) fn frame(self, out: &[u8]) -> Frame<'_> {
        let bytes = out.get(..self.len).unwrap_or_default();
        Frame {
            bytes,
            invites_ack: self.invites_ack,
        }
    }
}

impl<'a> Frame<'a> {
    /// The bytes.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Whether to listen for an answer. On Sigfox, this is the downlink request flag.
    pub const fn invites_ack(&self) -> bool {
        self.invites_ack
    }
}

impl Deref for Frame<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.bytes
    }
}

impl AsRef<[u8]> for Frame<'_> {
    fn as_ref(&self) -> &[u8] {
        self.bytes
    }
}
