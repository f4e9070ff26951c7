//! Compression and fragmentation together (RFC 8724 Figure 3).

use core::time::Duration;

use super::receiver::Receiver;
use super::sender::Transfer;
use super::status::{Failure, Frame, Status, Written};
use crate::compressor::Compressor;
use crate::error::Error;
use crate::packet::Packet;
use crate::rule::{Direction, Nature, Rule, RuleId};

/// One side of a link. It compresses each packet and fragments it if it does not fit a frame, and
/// it reassembles and decompresses what comes in.
///
/// After [`send`](Self::send) or [`receive`](Self::receive), and at the
/// [`deadline`](Self::deadline), call [`poll`](Self::poll) until it gives no frame.
/// Time is any [`Duration`] that never runs backwards.
///
/// ```
/// use core::time::Duration;
/// use schc::{Compressor, Endpoint, Rules, Stack, Status, lorawan, rules};
///
/// const RULES: Rules = rules![lorawan::UPLINK_RULE, lorawan::NO_COMPRESSION_RULE];
/// let schc = Compressor::new(RULES, Stack::Coap);
/// let mut device = Endpoint::device(schc, [0; 256], [[0; 256]]);
/// let mut gateway = Endpoint::gateway(schc, [0; 256], [[0; 256]]);
///
/// let message = b"\x50\x02\x00\x01\xffa reading that is too long for one frame";
/// device.send(message)?;
/// let (now, mut frame, mut out) = (Duration::ZERO, [0; 12], [0; 256]);
/// while let Some(up) = device.poll(now, &mut frame)? {
///     if let Some(packet) = gateway.receive(now, &up, &mut out)? {
///         assert_eq!(packet, message);
///     }
///     while let Some(down) = gateway.poll(now, &mut frame)? {
///         device.receive(now, &down, &mut out)?;
///     }
/// }
/// assert_eq!(device.status(), Status::Complete);
/// # Ok::<(), schc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Endpoint<'r, B, const N: usize = 1> {
    compressor: Compressor<'r>,
    sends: Direction,
    outbox: B,
    /// The length of the SCHC Packet in the outbox.
    bits: usize,
    outgoing: Outgoing,
    /// The packets that were fragmented so far.
    count: u32,
    receiver: Receiver<'r, B, N>,
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is no heap to put it on")]
enum Outgoing {
    Over(Status),
    /// Waits for an MTU.
    Queued {
        plain_len: usize,
    },
    Fragments(Transfer),
}

impl<'r, B: AsMut<[u8]>, const N: usize> Endpoint<'r, B, N> {
    /// The device's side. `outbox` holds the packet being sent, and each of `inboxes` one being
    /// reassembled.
    pub fn device(compressor: Compressor<'r>, outbox: B, inboxes: [B; N]) -> Self {
        Self::new(compressor, Direction::Up, outbox, inboxes)
    }

    /// The network's side, for one device.
    pub fn gateway(compressor: Compressor<'r>, outbox: B, inboxes: [B; N]) -> Self {
        Self::new(compressor, Direction::Down, outbox, inboxes)
    }

    fn new(compressor: Compressor<'r>, sends: Direction, outbox: B, inboxes: [B; N]) -> Self {
        let receiver = Receiver::new(compressor.rules(), sends.reverse(), inboxes);
        Self {
            compressor,
            sends,
            outbox,
            bits: 0,
            outgoing: Outgoing::Over(Status::Idle),
            count: 0,
            receiver,
        }
    }

    /// Compresses a packet for the next polls to send. If it does not fit their frame, it takes
    /// the first fragmentation rule that can carry it.
    ///
    /// # Errors
    ///
    /// [`Error::Busy`] until the previous packet is done with, and those of
    /// [`Compressor::compress`].
    pub fn send(&mut self, packet: &[u8]) -> Result<(), Error> {
        self.queue(packet, None)
    }

    /// Like [`send`](Self::send), and fragments under this rule even a packet that fits a frame.
    ///
    /// # Errors
    ///
    /// Those of `send` and of [`Sender::new`](crate::Sender::new).
    pub fn send_under(&mut self, rule: RuleId, packet: &[u8]) -> Result<(), Error> {
        self.queue(packet, Some(rule))
    }

    fn queue(&mut self, packet: &[u8], rule: Option<RuleId>) -> Result<(), Error> {
        match &self.outgoing {
            Outgoing::Over(_) => {}
            Outgoing::Fragments(transfer) if transfer.is_over() => {}
            _ => return Err(Error::Busy),
        }
        self.bits = self
            .compressor
            .compress(self.sends, packet, self.outbox.as_mut())?
            .bit_len();
        let plain_len = packet.len();
        self.outgoing = match rule {
            Some(_) => Outgoing::Fragments(
                self.fragment(plain_len, rule)?
                    .ok_or(Error::UnknownRuleId)?,
            ),
            None => Outgoing::Queued { plain_len },
        };
        Ok(())
    }

    /// Starts a transfer under the first rule that takes the packet. `None` if there is no rule.
    fn fragment(
        &mut self,
        plain_len: usize,
        wanted: Option<RuleId>,
    ) -> Result<Option<Transfer>, Error> {
        let packet = Packet::new(self.outbox.as_mut(), self.bits);
        let start = |rule: &Rule<'_>| match rule.nature() {
            _ if wanted.is_some_and(|id| id != rule.id()) => None,
            Nature::Fragmentation(parameters) if parameters.direction == self.sends => {
                let limit = parameters.max_packet_size.into();
                Some(if plain_len > limit {
                    Err(Error::TooLong { limit })
                } else {
                    Transfer::new(rule, packet)
                })
            }
            _ => wanted.map(|id| Err(Error::WrongRule(id))),
        };
        let mut refusal = None;
        for attempt in self.compressor.rules().as_slice().iter().filter_map(start) {
            match attempt {
                Ok(mut transfer) => {
                    transfer.set_count(self.count);
                    self.count = self.count.wrapping_add(1);
                    return Ok(Some(transfer));
                }
                Err(error) => refusal = Some(error),
            }
        }
        refusal.map_or(Ok(None), Err)
    }

    /// Writes the next frame that is due. The length of `out` is the MTU, and may change.
    ///
    /// # Errors
    ///
    /// [`Error::BufferTooSmall`] if the next frame does not fit, or those of
    /// [`Sender::new`](crate::Sender::new) if no rule can fragment the packet. It stays for a
    /// larger frame, until [`cancel`](Self::cancel).
    pub fn poll<'o>(
        &mut self,
        now: Duration,
        out: &'o mut [u8],
    ) -> Result<Option<Frame<'o>>, Error> {
        let written = match self.receiver.write(now, out)? {
            None => self.write(now, out)?,
            answer => answer,
        };
        Ok(written.map(|written| written.frame(out)))
    }

    fn write(&mut self, now: Duration, out: &mut [u8]) -> Result<Option<Written>, Error> {
        if let Outgoing::Queued { plain_len } = self.outgoing {
            let packet = Packet::new(self.outbox.as_mut(), self.bits);
            let needed = packet.len();
            if let Some(frame) = out.get_mut(..needed) {
                frame.copy_from_slice(&packet);
                self.outgoing = Outgoing::Over(Status::Complete);
                return Ok(Some(Written::new(needed)));
            }
            let transfer = self.fragment(plain_len, None)?;
            self.outgoing = Outgoing::Fragments(transfer.ok_or(Error::BufferTooSmall { needed })?);
        }
        match &mut self.outgoing {
            Outgoing::Fragments(transfer) => {
                transfer.poll(now, Packet::new(self.outbox.as_mut(), self.bits), out)
            }
            _ => Ok(None),
        }
    }

    /// Takes any frame from the other side. If it is a packet or completes one, rebuilds that in
    /// `out`.
    ///
    /// # Errors
    ///
    /// Those of [`Compressor::decompress`], [`Receiver::receive`] and
    /// [`Sender::receive`](crate::Sender::receive). If `out` was too small for a reassembled
    /// packet, [`reassembled`](Self::reassembled) still has it.
    pub fn receive<'o>(
        &mut self,
        now: Duration,
        frame: &[u8],
        out: &'o mut [u8],
    ) -> Result<Option<&'o mut [u8]>, Error> {
        let rule = self
            .compressor
            .rules()
            .find(frame)
            .ok_or(Error::UnknownRuleId)?;
        match (rule.nature(), &mut self.outgoing) {
            (Nature::Fragmentation(parameters), _) if parameters.direction != self.sends => {
                match self.receiver.accept(now, frame)? {
                    true => self.reassembled(out),
                    false => Ok(None),
                }
            }
            (Nature::Fragmentation(_), Outgoing::Fragments(transfer)) => {
                transfer.receive(frame).map(|()| None)
            }
            (Nature::Fragmentation(_), _) => Err(Error::OtherTransfer),
            _ => self
                .compressor
                .decompress(self.sends.reverse(), frame, out)
                .map(Some),
        }
    }

    /// Rebuilds the packet that the latest fragment belongs to, if that is complete.
    ///
    /// # Errors
    ///
    /// Those of [`Compressor::decompress`], and [`Error::TooLong`] beyond the rule's maximum.
    pub fn reassembled<'o>(&mut self, out: &'o mut [u8]) -> Result<Option<&'o mut [u8]>, Error> {
        let Some((packet, limit)) = self.receiver.packet() else {
            return Ok(None);
        };
        let (out, _) = out.split_at_mut(limit.min(out.len()));
        match self
            .compressor
            .decompress(self.sends.reverse(), packet, out)
        {
            Err(Error::BufferTooSmall { needed }) if needed > limit => {
                Err(Error::TooLong { limit })
            }
            other => other.map(Some),
        }
    }

    /// When the first timer expires.
    pub fn deadline(&self) -> Option<Duration> {
        let sending = match &self.outgoing {
            Outgoing::Fragments(transfer) => transfer.deadline(),
            _ => None,
        };
        sending.into_iter().chain(self.receiver.deadline()).min()
    }

    /// How the latest packet that was sent stands.
    pub fn status(&self) -> Status {
        match &self.outgoing {
            Outgoing::Over(status) => *status,
            Outgoing::Queued { .. } => Status::Active,
            Outgoing::Fragments(transfer) => transfer.status(),
        }
    }

    /// Gives up the packet being sent. If it was fragmented, the next poll writes the Sender-Abort.
    pub fn cancel(&mut self) {
        match &mut self.outgoing {
            Outgoing::Queued { .. } => {
                self.outgoing = Outgoing::Over(Status::Failed(Failure::Cancelled))
            }
            Outgoing::Fragments(transfer) => transfer.abort(),
            Outgoing::Over(_) => {}
        }
    }

    /// The receiving half, for its status and its aborts.
    pub fn receiver(&mut self) -> &mut Receiver<'r, B, N> {
        &mut self.receiver
    }
}
