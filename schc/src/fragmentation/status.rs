//! What the state machines tell their caller.

use core::fmt;

/// How a transfer stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Failure {
    /// The other side sent an abort.
    PeerAbort,
    /// The caller aborted it.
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
            Self::Failed(failure) => return failure.fmt(f),
        })
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PeerAbort => "aborted by the other side",
            Self::Cancelled => "cancelled",
            Self::Retries => "gave up after too many retries",
            Self::Inactivity => "gave up on the inactivity timer",
            Self::Integrity => "the integrity check failed",
            Self::TooLong => "the packet is too long",
        })
    }
}

impl core::error::Error for Failure {}
