//! Transmission parameters (RFC 7252 §4.8).

use std::time::Duration;

use crate::random;

const MAX_LATENCY: Duration = Duration::from_secs(100);

/// ACK_TIMEOUT and MAX_RETRANSMIT. ACK_RANDOM_FACTOR is 1.5, and NSTART is 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameters {
    ack_timeout: Duration,
    pub(super) max_retransmit: u8,
}

impl Parameters {
    /// The range keeps every derived time from overflowing.
    pub(crate) fn set_ack_timeout(&mut self, time: Duration) {
        self.ack_timeout = time.clamp(Duration::from_millis(1), Duration::from_secs(3600));
    }

    pub(crate) fn set_max_retransmit(&mut self, count: u8) {
        self.max_retransmit = count.min(crate::limits::MAX_REPEATS);
    }

    pub(super) fn first_timeout(self) -> Duration {
        self.ack_timeout + random::up_to(self.ack_timeout / 2)
    }

    /// How long a response may take and still be piggybacked.
    pub(super) fn piggyback_delay(self) -> Duration {
        self.ack_timeout / 2
    }

    pub(super) fn exchange_lifetime(self) -> Duration {
        let max_transmit_span = self.ack_timeout * ((1 << self.max_retransmit) - 1) * 3 / 2;
        max_transmit_span + 2 * MAX_LATENCY + self.ack_timeout
    }
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            ack_timeout: Duration::from_secs(2),
            max_retransmit: 4,
        }
    }
}
