//! Waiting until a DTag may be used again (RFC 8724 §8.4.2.2).

use core::time::Duration;

use super::codec::Codec;

/// After an ACK-Always packet, the receiver ignores others with that DTag until its inactivity
/// timer expires. So a sender whose DTags have come round lets that time pass.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reuse {
    /// The number of the latest such packet.
    count: u32,
    /// When the receiver will have forgotten it.
    forgotten: Duration,
    /// When it has forgotten all those from before the DTags last came round.
    free: Duration,
    /// When the packet being sent may start, until it has.
    pub(super) not_before: Option<Duration>,
}

impl Reuse {
    /// Starts the packet with this number.
    pub(super) fn start(&mut self, codec: &Codec, count: u32) {
        self.not_before = None;
        if codec.rule.reserves_dtag() {
            if (count ^ self.count) >> codec.rule.dtag_bits != 0 {
                self.free = self.forgotten;
            }
            (self.count, self.not_before) = (count, Some(self.free));
        }
    }

    /// Whether the packet still waits.
    pub(super) fn waits(&mut self, now: Duration) -> bool {
        self.not_before.take_if(|time| *time <= now);
        self.not_before.is_some()
    }

    /// Notes a frame of the packet, in either direction.
    pub(super) fn note(&mut self, codec: &Codec, now: Duration) {
        if codec.rule.reserves_dtag() {
            // A sixteenth more allows for the receiver's clock.
            let timer = codec.rule.inactivity();
            self.forgotten = self.forgotten.max(now.saturating_add(timer + timer / 16));
        }
    }
}
