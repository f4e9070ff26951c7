//! What can go wrong in any of the three steps.

use ::oscore::Reply;

/// Why a message did not get through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// From OSCORE, or from inner compression.
    #[error(transparent)]
    Oscore(#[from] ::oscore::Error),
    /// From outer compression. A buffer that is too small for any step is reported here.
    #[error(transparent)]
    Schc(#[from] crate::Error),
}

/// A response that was not sent.
#[derive(Debug, thiserror::Error)]
#[error("{error}")]
pub struct Unsent {
    pub(super) error: Error,
    pub(super) reply: Option<Reply>,
}

impl Unsent {
    /// What went wrong.
    pub const fn error(&self) -> Error {
        self.error
    }

    /// The reply, unless the response was sealed and then matched no outer rule.
    pub const fn into_reply(self) -> Option<Reply> {
        self.reply
    }
}

impl From<Unsent> for Error {
    fn from(unsent: Unsent) -> Self {
        unsent.error
    }
}
