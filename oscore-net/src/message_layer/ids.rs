//! Message IDs that are not used twice within EXCHANGE_LIFETIME (RFC 7252 §4.4).

use std::time::{Duration, Instant};

use crate::random;

const HALF: u16 = 1 << 15;

/// The Message IDs for one endpoint. They are used in two halves, and each rests before its reuse.
#[derive(Debug)]
pub(super) struct MessageIds {
    first: u16,
    used: u16,
    /// When the half that comes next has rested.
    next_half: Option<Instant>,
    /// When the half in use had rested.
    this_half: Option<Instant>,
}

impl MessageIds {
    pub(super) fn new() -> Self {
        Self {
            first: random::short(),
            used: 0,
            next_half: None,
            this_half: None,
        }
    }

    /// The next ID, or the time at which there will be one.
    pub(super) fn take(&mut self, now: Instant, lifetime: Duration) -> Result<u16, Instant> {
        if let Some(rested) = self.this_half.filter(|rested| now < *rested) {
            return Err(rested);
        }
        let id = self.first.wrapping_add(self.used);
        self.used = self.used.wrapping_add(1);
        if self.used.is_multiple_of(HALF) {
            self.this_half = self.next_half.replace(now + lifetime);
        }
        Ok(id)
    }
}
