//! The No-ACK sender (RFC 8724 §8.4.1.1, RFC 9442 §3.5.1.3.1).

use super::cut::next_tile;
use super::session::Session;
use crate::bits::Bits;
use crate::error::Error;
use crate::fragmentation::codec::Message;
use crate::fragmentation::frame::{Out, Written};
use crate::fragmentation::status::Status;

#[derive(Clone, Debug, Default)]
pub(super) struct NoAck {
    /// The bits that were sent.
    sent: usize,
}

impl NoAck {
    pub(super) fn next(
        &mut self,
        session: &mut Session,
        packet: Bits<'_>,
        out: &mut Out<'_>,
    ) -> Result<Written, Error> {
        let codec = &session.codec;
        let payload = packet.skip(self.sent);
        let message = if codec.rule.is_sigfox() {
            // The FCN counts down the fragments that follow.
            match codec.sigfox_tiles(payload.len()) - 1 {
                0 => Message::All1 {
                    w: 0,
                    rcs: codec.sigfox_tiles(packet.len()) as u64,
                    payload,
                },
                fcn => Message::Regular {
                    w: 0,
                    fcn,
                    payload: payload.first(codec.rule.tile_bits.into()),
                },
            }
        } else {
            match next_tile(codec, payload, out.mtu)? {
                tile if tile < payload.len() => Message::Regular {
                    w: 0,
                    fcn: 0,
                    payload: payload.first(tile),
                },
                tile => Message::All1 {
                    w: 0,
                    rcs: codec.crc_with_padding(packet, codec.all_1_bits() + tile),
                    payload,
                },
            }
        };
        let written = codec.write(&message, out)?;
        match message {
            Message::Regular { payload, .. } => self.sent += payload.len(),
            _ => session.end(Status::Complete),
        }
        Ok(written)
    }
}
