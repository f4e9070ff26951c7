//! The receiving side of transfers.

mod ack_always;
mod ack_on_error;
mod assembly;
mod layout;
mod no_ack;
mod transfer;

use core::time::Duration;

use transfer::Transfer;

use super::codec::{Codec, Message};
use super::frame::{Frame, Out, Written};
use super::status::{Failure, Status};
use crate::error::Error;
use crate::packet::Packet;
use crate::rule::{Direction, Fragmentation, Mode, RuleId};
use crate::rules::Rules;

/// Reassembles one peer's packets, as many at once as it has buffers.
///
/// Pass each fragment to [`receive`](Self::receive). After that, and at the
/// [`deadline`](Self::deadline), call [`poll`](Self::poll) until it gives no frame.
/// [`Sender`](crate::Sender) has an example.
///
/// A buffer is anything that lends bytes: an array, a slice or a vector. No more of it is used than
/// the rule's maximum packet size.
#[derive(Clone, Debug)]
pub struct Receiver<'r, B, const N: usize = 1> {
    rules: Rules<'r>,
    direction: Direction,
    slots: [Slot<B>; N],
    /// The slot of the latest fragment.
    latest: usize,
    /// A transfer that found no buffer, and is owed a Receiver-Abort.
    refused: Option<Codec>,
}

#[derive(Clone, Debug)]
struct Slot<B> {
    buffer: B,
    transfer: Option<Transfer>,
    /// The length of the packet, once it is complete.
    bits: Option<usize>,
}

impl<'r, B: AsMut<[u8]>, const N: usize> Receiver<'r, B, N> {
    /// For the fragments that travel in `direction`, under any fragmentation rule of `rules`.
    pub fn new(rules: Rules<'r>, direction: Direction, buffers: [B; N]) -> Self {
        let slots = buffers.map(|buffer| Slot {
            buffer,
            transfer: None,
            bits: None,
        });
        Self {
            rules,
            direction,
            slots,
            latest: 0,
            refused: None,
        }
    }

    /// Takes a fragment, an ACK REQ or a Sender-Abort, and returns the packet that it completes.
    ///
    /// The packet has passed its integrity check. It ends with the padding of its last fragment,
    /// which is less than an L2 Word.
    ///
    /// # Errors
    ///
    /// With each of these the frame is dropped, and every transfer is as it was:
    /// - [`Error::UnknownRuleId`], [`Error::WrongRule`] and [`Error::Unsupported`].
    /// - [`Error::MalformedFrame`], and [`Error::TooLong`] for a tile beyond the rule's maximum.
    /// - [`Error::Busy`] if all buffers are in use. The next poll tells the sender.
    pub fn receive<'f>(
        &mut self,
        now: Duration,
        frame: impl Into<Frame<'f>>,
    ) -> Result<Option<Packet<'_>>, Error> {
        let completed = self.accept(now, frame.into())?;
        Ok(self
            .packet()
            .filter(|_| completed)
            .map(|(packet, _)| packet))
    }

    pub(super) fn accept(&mut self, now: Duration, frame: Frame<'_>) -> Result<bool, Error> {
        let mut codec = Codec::new(self.rules.find(frame.content).ok_or(Error::UnknownRuleId)?)?;
        if codec.rule.direction != self.direction {
            return Err(Error::WrongRule(codec.id));
        }
        let (dtag, message) = codec.parse(frame)?;
        codec.dtag = dtag;
        self.transfers().for_each(|transfer| transfer.expire(now));

        let slots = self.slots.iter_mut().enumerate();
        let best =
            slots.filter_map(|(index, slot)| Some((slot.claim(codec.id, dtag)?, index, slot)));
        let Some((_, index, slot)) = best.min_by_key(|(claim, ..)| *claim) else {
            if matches!(message, Message::Abort) {
                return Ok(false);
            }
            if codec.rule.mode != Mode::NoAck {
                self.refused = Some(codec);
            }
            return Err(Error::Busy);
        };
        let buffer = slot.buffer.as_mut();
        let len = buffer.len().min(codec.rule.max_packet_size.into());
        let (buffer, _) = buffer.split_at_mut(len);
        let bits = match &mut slot.transfer {
            Some(transfer)
                if transfer.has(codec.id, dtag) && !transfer.is_foreign(&message, buffer) =>
            {
                transfer.accept(now, &message, buffer)?
            }
            _ => {
                let mut transfer = Transfer::new(codec);
                let bits = transfer.accept(now, &message, buffer)?;
                if transfer.status == Status::Idle {
                    return Ok(false);
                }
                (slot.transfer, slot.bits) = (Some(transfer), None);
                bits
            }
        };
        slot.bits = slot.bits.or(bits.map(|bits| bits.min(len * 8)));
        self.latest = index;
        Ok(bits.is_some())
    }

    /// The packet of the latest fragment's transfer, and its rule.
    pub(super) fn packet(&mut self) -> Option<(Packet<'_>, Fragmentation)> {
        let slot = self.slots.get_mut(self.latest)?;
        let rule = slot.transfer.as_ref()?.codec.rule;
        Some((Packet::new(slot.buffer.as_mut(), slot.bits?), rule))
    }

    /// Writes the next ACK or Receiver-Abort that is due. The length of `out` is the MTU.
    ///
    /// # Errors
    ///
    /// [`Error::BufferTooSmall`] if it does not fit. A later call can still send it.
    pub fn poll<'o>(
        &mut self,
        now: Duration,
        out: &'o mut [u8],
    ) -> Result<Option<Frame<'o>>, Error> {
        self.poll_bits(now, out, usize::MAX)
    }

    /// Like [`poll`](Self::poll), for an MTU that is not whole bytes: at most `mtu_bits` bits.
    ///
    /// # Errors
    ///
    /// Those of `poll`.
    pub fn poll_bits<'o>(
        &mut self,
        now: Duration,
        out: &'o mut [u8],
        mtu_bits: usize,
    ) -> Result<Option<Frame<'o>>, Error> {
        let mut out = Out::new(out, mtu_bits);
        let written = self.write(now, &mut out)?;
        Ok(written.map(|written| out.into_frame(written)))
    }

    pub(super) fn write(
        &mut self,
        now: Duration,
        out: &mut Out<'_>,
    ) -> Result<Option<Written>, Error> {
        if let Some(codec) = self.refused {
            let written = codec.write_receiver_abort(out)?;
            self.refused = None;
            return Ok(Some(written));
        }
        self.transfers()
            .find_map(|transfer| transfer.poll(now, out).transpose())
            .transpose()
    }

    /// When the first inactivity timer of a transfer under way expires.
    pub fn deadline(&self) -> Option<Duration> {
        let transfers = self.slots.iter().filter_map(|slot| slot.transfer.as_ref());
        transfers
            .filter(|transfer| transfer.status == Status::Active)
            .filter_map(Transfer::deadline)
            .min()
    }

    /// How the transfer of the latest fragment stands.
    pub fn status(&self) -> Status {
        let transfer = self
            .slots
            .get(self.latest)
            .and_then(|slot| slot.transfer.as_ref());
        transfer.map_or(Status::Idle, |transfer| transfer.status)
    }

    /// Reports on each ACK-on-Error transfer at the next polls, because the link has room for it,
    /// unless MAX_ACK_REQUESTS is nearly spent. See [`AckBehavior::ByLayer2`](crate::AckBehavior::ByLayer2).
    pub fn volunteer_acks(&mut self) {
        self.transfers().for_each(Transfer::volunteer);
    }

    /// Gives up every transfer under way. The next polls write the Receiver-Aborts.
    pub fn abort(&mut self) {
        let active = self
            .transfers()
            .filter(|transfer| transfer.status == Status::Active);
        active.for_each(|transfer| transfer.fail(Failure::Cancelled));
    }

    fn transfers(&mut self) -> impl Iterator<Item = &mut Transfer> {
        self.slots
            .iter_mut()
            .filter_map(|slot| slot.transfer.as_mut())
    }
}

/// What it costs to give a slot to a transfer, from the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    Own,
    Free,
    /// A complete packet, last heard of at this time, can no longer be acknowledged.
    Complete(Option<Duration>),
}

impl<B> Slot<B> {
    fn claim(&self, id: RuleId, dtag: u16) -> Option<Claim> {
        match &self.transfer {
            Some(transfer) if transfer.has(id, dtag) => Some(Claim::Own),
            Some(transfer) if transfer.status == Status::Active => None,
            Some(transfer) if transfer.status == Status::Complete => {
                (!transfer.ack_due).then_some(Claim::Complete(transfer.heard))
            }
            _ => Some(Claim::Free),
        }
    }
}
