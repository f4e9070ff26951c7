//! The server's memory of a request.

use core::fmt;

use coap_wire::Message;

use crate::binding::{Binding, Observe};
use crate::join::Opened;
use crate::{Challenge, Error};

/// The right to answer one request once, with the request's own nonce.
///
/// It cannot be copied, and [`Context::protect_response`](crate::Context::protect_response)
/// consumes it. Only the context that made it takes it.
#[derive(Debug)]
#[must_use = "a request is answered through its `Reply`"]
pub struct Reply {
    pub(crate) request: Binding,
    pub(crate) has_request_nonce: bool,
}

impl Reply {
    /// For a request that has passed the replay check.
    #[inline]
    pub(crate) const fn to(request: Binding) -> Self {
        Self {
            request,
            has_request_nonce: true,
        }
    }

    /// The sequence number of the request.
    pub fn sequence_number(&self) -> u64 {
        self.request.partial_iv.number()
    }

    /// Makes the response take a sequence number of the server's, and carry it as a Partial IV.
    pub const fn with_partial_iv(mut self) -> Self {
        self.has_request_nonce = false;
        self
    }

    /// If the request is an Observe registration, what its later notifications need.
    pub fn observer(&self) -> Option<Observer> {
        (self.request.observe == Observe::Register).then_some(Observer(self.request))
    }
}

impl From<Challenge> for Reply {
    fn from(challenge: Challenge) -> Self {
        Self {
            request: challenge.0,
            has_request_nonce: false,
        }
    }
}

/// An Observe registration. Each notification for it takes a fresh Partial IV.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Observer(pub(crate) Binding);

/// A response that was not protected, with the [`Reply`] to try again.
#[derive(Debug, thiserror::Error)]
#[error("{error}")]
pub struct Unsent {
    pub(crate) error: Error,
    pub(crate) reply: Reply,
}

impl Unsent {
    /// What went wrong.
    pub const fn error(&self) -> Error {
        self.error
    }

    /// The reply, still unused.
    pub const fn into_reply(self) -> Reply {
        self.reply
    }
}

impl From<Unsent> for Error {
    fn from(unsent: Unsent) -> Self {
        unsent.error
    }
}

/// A request that has verified, and whose plaintext is held back until the replay check.
///
/// [`Context::admit`](crate::Context::admit) makes that check in memory. With a window that several
/// processes share, ask the store about the [`sequence_number`](Self::sequence_number) instead.
///
/// The plaintext is read only after that check, so a request that decrypts is in the window even
/// if it then proves malformed (RFC 8613 §8.2, step 6).
#[must_use = "the request is lost unless it is admitted"]
pub struct Pending<'a> {
    pub(crate) opened: Opened,
    pub(crate) outer: Message<'a>,
    pub(crate) buffer: &'a [u8],
}

impl<'a> Pending<'a> {
    /// The sequence number of the request.
    pub fn sequence_number(&self) -> u64 {
        self.opened.partial_iv.number()
    }

    /// Whether the request has an Inner Echo option with this value. It compares in constant time.
    pub fn echoes(&self, value: &[u8]) -> bool {
        let joined = self.opened.join(&self.outer, self.buffer);
        joined.is_ok_and(|joined| joined.echoes(value))
    }

    /// What is needed to answer the request without acting on it.
    pub fn challenge(&self) -> Challenge {
        let joined = self.opened.join(&self.outer, self.buffer);
        let observe = joined.map_or(Observe::Absent, |joined| joined.observe);
        Challenge(self.opened.binding(observe))
    }

    /// Releases the request. Call it only once the shared window has accepted the sequence number,
    /// atomically and durably: answering a replay uses a nonce twice.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if the plaintext is not a request.
    #[inline]
    pub fn assume_not_replayed(self) -> Result<(Message<'a>, Reply), Error> {
        let joined = self.opened.join(&self.outer, self.buffer)?;
        Ok((
            joined.message,
            Reply::to(self.opened.binding(joined.observe)),
        ))
    }
}

impl fmt::Debug for Pending<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pending")
            .field("sequence_number", &self.sequence_number())
            .finish_non_exhaustive()
    }
}
