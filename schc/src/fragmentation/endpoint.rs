//! Compression and fragmentation together (RFC 8724 Figure 3).

use core::time::Duration;

use super::codec::NOT_WORDS;
use super::frame::{Frame, Out, Written};
use super::padding::{finish, is_all, received, significant};
use super::receiver::Receiver;
use super::reuse::Reuse;
use super::sender::Transfer;
use super::status::{Failure, Status};
use crate::bits::BitWriter;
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
/// It borrows its rules. For a task or a table of devices, a `RuleSet` from a file lends them for
/// good with `leak`.
///
/// The link's L2 Word is that of the first fragmentation rule, and a packet that fits a frame is
/// padded to it. Padding to a word of more than 8 bits can hold whole bytes, which SCHC cannot tell
/// from payload. On such a link, zero bytes at the end of a packet count as padding, and
/// [`send`](Self::send) refuses a packet that would lose one.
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
///     if let Some(packet) = gateway.receive(now, up, &mut out)? {
///         assert_eq!(packet, message);
///     }
///     while let Some(down) = gateway.poll(now, &mut frame)? {
///         device.receive(now, down, &mut out)?;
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
    reuse: Reuse,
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
            reuse: Reuse::default(),
            receiver,
        }
    }

    /// Compresses a packet for the next polls to send. If it does not fit their frame, it takes
    /// the first fragmentation rule that can carry it.
    ///
    /// # Errors
    ///
    /// - [`Error::Busy`] until the previous packet is done with.
    /// - Those of [`Compressor::compress`].
    /// - [`Error::Unsupported`] if the SCHC Packet ends in a zero byte and the L2 Word is wider.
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
        let compressed = Packet::new(self.outbox.as_mut(), self.bits).bits();
        if is_all(false, compressed.skip(self.bits.saturating_sub(8)))
            && let Some((rule, _)) = self.words().find(|&(_, word)| word > 8)
        {
            let reason = "a packet that ends in a zero byte, under an L2 Word of more than 8 bits,";
            return Err(Error::Unsupported { rule, reason });
        }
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

    /// The L2 Word of each fragmentation rule.
    fn words(&self) -> impl Iterator<Item = (RuleId, usize)> {
        let rules = self.compressor.rules().as_slice().iter();
        rules.filter_map(|rule| match rule.nature() {
            Nature::Fragmentation(parameters) => Some((rule.id(), parameters.l2_word_bits.into())),
            _ => None,
        })
    }

    /// The L2 Word of packets that are not fragmented.
    fn word(&self) -> usize {
        self.words().next().map_or(8, |(_, word)| word)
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
                    self.reuse.start(transfer.codec(), self.count);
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
    /// larger frame, until [`abort`](Self::abort).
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
        let written = match self.receiver.write(now, &mut out)? {
            None => self.write(now, &mut out)?,
            answer => answer,
        };
        Ok(written.map(|written| out.into_frame(written)))
    }

    fn write(&mut self, now: Duration, out: &mut Out<'_>) -> Result<Option<Written>, Error> {
        if let Outgoing::Queued { plain_len } = self.outgoing {
            let (word, mut writer) = (self.word(), BitWriter::new(out.bytes));
            writer.put_bits(Packet::new(self.outbox.as_mut(), self.bits).bits());
            match finish(writer, word, out.mtu) {
                Ok(written) => {
                    self.outgoing = Outgoing::Over(Status::Complete);
                    return Ok(Some(written));
                }
                Err(too_small) => {
                    let transfer = self.fragment(plain_len, None)?;
                    self.outgoing = Outgoing::Fragments(transfer.ok_or(too_small)?);
                }
            }
        }
        match &mut self.outgoing {
            Outgoing::Fragments(transfer) if !self.reuse.waits(now) => {
                let written =
                    transfer.poll(now, Packet::new(self.outbox.as_mut(), self.bits), out)?;
                Ok(written.inspect(|_| self.reuse.note(transfer.codec(), now)))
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
    pub fn receive<'f, 'o>(
        &mut self,
        now: Duration,
        frame: impl Into<Frame<'f>>,
        out: &'o mut [u8],
    ) -> Result<Option<&'o mut [u8]>, Error> {
        let frame = frame.into();
        let rule = self
            .compressor
            .rules()
            .find(frame.content)
            .ok_or(Error::UnknownRuleId)?;
        match (rule.nature(), &mut self.outgoing) {
            (Nature::Fragmentation(parameters), _) if parameters.direction != self.sends => {
                match self.receiver.accept(now, frame)? {
                    true => self.reassembled(out),
                    false => Ok(None),
                }
            }
            (Nature::Fragmentation(_), Outgoing::Fragments(transfer))
                if self.reuse.not_before.is_none() =>
            {
                transfer.receive(frame)?;
                self.reuse.note(transfer.codec(), now);
                Ok(None)
            }
            (Nature::Fragmentation(_), _) => Err(Error::OtherTransfer),
            _ => {
                let (rule, word, reason) = (rule.id(), self.word(), NOT_WORDS);
                let words =
                    received(frame.bits(), word).ok_or(Error::MalformedFrame { rule, reason })?;
                let packet = unpadded(Packet::new(frame.as_bytes(), words.len()), word);
                self.compressor
                    .decompress(self.sends.reverse(), packet, out)
                    .map(Some)
            }
        }
    }

    /// Rebuilds the packet that the latest fragment belongs to, if that is complete.
    ///
    /// # Errors
    ///
    /// Those of [`Compressor::decompress`], and [`Error::TooLong`] beyond the rule's maximum.
    pub fn reassembled<'o>(&mut self, out: &'o mut [u8]) -> Result<Option<&'o mut [u8]>, Error> {
        let Some((packet, rule)) = self.receiver.packet() else {
            return Ok(None);
        };
        let packet = unpadded(packet, rule.l2_word_bits.into());
        let limit = usize::from(rule.max_packet_size);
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

    /// When the first timer expires, or a packet that waits for its DTag may start.
    pub fn deadline(&self) -> Option<Duration> {
        let sending = match &self.outgoing {
            Outgoing::Fragments(transfer) => self.reuse.not_before.or(transfer.deadline()),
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

    /// Gives up the packet being sent. If fragments are under way, the next poll writes the
    /// Sender-Abort.
    pub fn abort(&mut self) {
        match &mut self.outgoing {
            Outgoing::Over(_) => {}
            Outgoing::Fragments(transfer) if self.reuse.not_before.is_none() => transfer.abort(),
            _ => self.outgoing = Outgoing::Over(Status::Failed(Failure::Cancelled)),
        }
    }

    /// The receiving half, for its status.
    pub fn receiver(&self) -> &Receiver<'r, B, N> {
        &self.receiver
    }

    /// The receiving half, to abort its transfers or to volunteer ACKs.
    pub fn receiver_mut(&mut self) -> &mut Receiver<'r, B, N> {
        &mut self.receiver
    }
}

/// Leaves less than a byte of what may be padding, which decompression then drops.
fn unpadded(packet: Packet<'_>, word: usize) -> Packet<'_> {
    let len = significant(packet.bits(), word).len() + 7;
    Packet::new(packet.as_bytes(), len.min(packet.bit_len()))
}
