//! The client's memory of a request (RFC 8613 §7.4 and §7.4.1).

use coap_wire::Code;

use crate::binding::{Binding, Observe, PartialIv};
use crate::bytes::Bytes;
use crate::join::Joined;
use crate::{Error, Malformed};

/// The longest Echo value (RFC 9175 §2.2.1).
pub(crate) const MAX_ECHO_LEN: usize = 40;

/// A request that was sent. Keep it with the request's token, to verify what comes back.
///
/// It accepts one response, or for a registration each notification that is newer than the last.
/// A message that fails leaves it as it was. A cancellation is an exchange of its own, so keep the
/// registration's for notifications that are still under way.
#[derive(Debug)]
pub struct Exchange {
    pub(crate) request: Binding,
    progress: Progress,
    notification_number: Option<u64>,
    /// What the last response asked to have echoed.
    pub(crate) echo: Bytes<MAX_ECHO_LEN>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Progress {
    Waiting,
    Observing,
    Answered,
    Challenged,
}

impl Exchange {
    #[inline]
    pub(crate) const fn new(request: Binding) -> Self {
        Self {
            request,
            progress: Progress::Waiting,
            notification_number: None,
            echo: Bytes::EMPTY,
        }
    }

    /// The sequence number of the request.
    pub fn sequence_number(&self) -> u64 {
        self.request.partial_iv.number()
    }

    /// Whether no more responses will be accepted.
    pub const fn is_finished(&self) -> bool {
        matches!(self.progress, Progress::Answered | Progress::Challenged)
    }

    /// Whether the server did not act on the request, and asks for it again:
    /// see [`Context::protect_retry`](crate::Context::protect_retry).
    pub const fn needs_retry(&self) -> bool {
        matches!(self.progress, Progress::Challenged)
    }

    /// The Partial IV of the newest notification. The first may have none.
    pub const fn notification_number(&self) -> Option<u64> {
        self.notification_number
    }

    /// Refuses a response that is not newer than all before it. One with no Partial IV is the oldest.
    #[inline]
    pub(crate) fn check(&self, partial_iv: PartialIv) -> Result<(), Error> {
        match self.progress {
            Progress::Waiting => Ok(()),
            Progress::Observing if number(partial_iv) > self.notification_number => Ok(()),
            _ => Err(Error::Replay),
        }
    }

    /// Records a response that has passed [`check`](Self::check) and verified.
    #[inline]
    pub(crate) fn record(
        &mut self,
        partial_iv: PartialIv,
        response: &Joined<'_>,
    ) -> Result<(), Error> {
        let echo = Some(response.echo).filter(|echo| echo.len() <= MAX_ECHO_LEN);
        let echo = echo.unwrap_or_default();
        let is_challenge = response.message.code() == Code::UNAUTHORIZED && !echo.is_empty();
        let is_notification = response.observe != Observe::Absent;
        self.progress = match (self.request.observe, is_notification) {
            (Observe::Absent, true) => return Err(Malformed::UnaskedNotification.into()),
            _ if is_challenge => Progress::Challenged,
            (Observe::Register, true) => {
                self.notification_number = number(partial_iv);
                Progress::Observing
            }
            _ => Progress::Answered,
        };
        self.echo = Bytes::EMPTY;
        self.echo.extend(echo);
        Ok(())
    }

    /// Ends the exchange, because the server has asked for a new context.
    pub(crate) const fn supersede(&mut self) {
        self.progress = Progress::Challenged;
        self.echo = Bytes::EMPTY;
    }
}

#[inline]
fn number(partial_iv: PartialIv) -> Option<u64> {
    (partial_iv != PartialIv::ABSENT).then(|| partial_iv.number())
}
