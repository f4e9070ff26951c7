//! The No-ACK receiver (RFC 8724 §8.4.1.2, RFC 9442 §3.5.1.3.1).

use super::assembly::{Last, Step, room};
use crate::bits::overwrite;
use crate::fragmentation::codec::{Codec, Message};
use crate::fragmentation::status::Failure;

#[derive(Clone, Debug, Default)]
pub(super) struct NoAck {
    bits: usize,
    fragments: usize,
    /// The FCN of the latest fragment.
    fcn: usize,
    /// Whether Sigfox's countdown has skipped a number.
    gap: bool,
    last: Option<Last>,
}

impl NoAck {
    pub(super) fn is_foreign(&self, codec: &Codec, message: &Message<'_>, buffer: &[u8]) -> bool {
        match (*message, &self.last) {
            // A packet of one fragment may well be sent twice.
            (Message::All1 { w, rcs, payload }, Some(last)) => {
                self.fragments == 0 || !last.is(codec, w, rcs, payload, buffer)
            }
            (Message::Regular { fcn, .. }, None) => codec.rule.is_sigfox() && fcn > self.fcn,
            (_, last) => last.is_some(),
        }
    }

    pub(super) fn accept(
        &mut self,
        codec: &Codec,
        message: &Message<'_>,
        buffer: &mut [u8],
    ) -> Step {
        let sigfox = codec.rule.is_sigfox();
        match *message {
            Message::Regular { fcn, .. } if sigfox && self.fragments > 0 && fcn == self.fcn => {
                Step::Ignored
            }
            Message::Regular { payload, .. } if self.bits + payload.len() > room(buffer, None) => {
                Step::Failed(Failure::TooLong)
            }
            Message::Regular { fcn, payload, .. } => {
                overwrite(buffer, self.bits, payload);
                self.gap |= self.fragments > 0 && fcn + 1 != self.fcn
                    || payload.len() != usize::from(codec.rule.tile_bits);
                (self.bits, self.fragments, self.fcn) =
                    (self.bits + payload.len(), self.fragments + 1, fcn);
                Step::Taken { ack: false }
            }
            Message::All1 { w, rcs, payload } => {
                let Some(mut last) = Last::store(codec, w, rcs, payload, self.bits, buffer) else {
                    return Step::Failed(Failure::TooLong);
                };
                let is_whole = match sigfox {
                    true => !self.gap && self.fcn <= 1 && rcs == self.fragments as u64 + 1,
                    false => last.verifies(codec, self.bits, buffer),
                };
                if !is_whole {
                    return Step::Failed(Failure::Integrity);
                }
                let bits = last.place(self.bits, buffer);
                self.last = Some(last);
                Step::Complete { bits, ack: false }
            }
            _ => Step::Ignored,
        }
    }
}
