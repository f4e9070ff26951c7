//! The sending side of a transfer.

mod ack_always;
mod ack_on_error;
mod cut;
mod no_ack;
mod session;
mod tiling;

use core::time::Duration;

use ack_always::AckAlways;
use ack_on_error::AckOnError;
use no_ack::NoAck;
use session::Session;

use super::ack::Ack;
use super::codec::{Codec, Message};
use super::frame::{Frame, Out, Written};
use super::status::{Failure, Status};
use crate::bits::Bits;
use crate::error::Error;
use crate::packet::Packet;
use crate::rule::{Mode, Rule};

/// Sends one SCHC Packet in fragments.
///
/// Call [`poll`](Self::poll) for frames until it gives none. Then wait for a frame to pass to
/// [`receive`](Self::receive), or for the [`deadline`](Self::deadline), and poll again.
/// Time is any [`Duration`] that never runs backwards.
///
/// ```
/// use core::time::Duration;
/// use schc::{Direction, Receiver, Rules, Sender, Status, lorawan, rules};
///
/// const RULES: Rules = rules![lorawan::UPLINK_RULE];
/// let packet = [0x16; 100];
/// let mut sender = Sender::new(&lorawan::UPLINK_RULE, &packet)?;
/// let mut receiver = Receiver::new(RULES, Direction::Up, [[0; 256]]);
///
/// let (now, mut frame) = (Duration::ZERO, [0; 12]);
/// while let Some(fragment) = sender.poll(now, &mut frame)? {
///     if let Some(whole) = receiver.receive(now, fragment)? {
///         assert_eq!(*whole, packet);
///     }
///     while let Some(ack) = receiver.poll(now, &mut frame)? {
///         sender.receive(ack)?;
///     }
/// }
/// assert_eq!(sender.status(), Status::Complete);
/// # Ok::<(), schc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sender<'p> {
    transfer: Transfer,
    packet: Packet<'p>,
}

impl<'p> Sender<'p> {
    /// Prepares to send `packet` under a fragmentation rule, with DTag 0.
    ///
    /// # Errors
    ///
    /// - [`Error::WrongRule`] if it is no valid fragmentation rule, and [`Error::Unsupported`].
    /// - [`Error::TooLong`] if the rule cannot carry the packet, and [`Error::TooShort`].
    pub fn new(rule: &Rule<'_>, packet: impl Into<Packet<'p>>) -> Result<Self, Error> {
        let packet = packet.into();
        Ok(Self {
            transfer: Transfer::new(rule, packet)?,
            packet,
        })
    }

    /// Uses the low bits of `count` as the DTag: the number of packets sent under this rule before.
    ///
    /// Once the DTag has come round, the receiver may still hold an earlier packet under it. So if
    /// the first that an ACK-Always sender hears is a success after an ACK REQ, it checks that by
    /// repeating a fragment. See also
    /// [`Fragmentation::early_dtag_reuse`](crate::Fragmentation::early_dtag_reuse).
    pub fn with_count(mut self, count: u32) -> Self {
        self.transfer.set_count(count);
        self
    }

    /// Writes the next frame that is due. The length of `out` is the MTU, and may change.
    ///
    /// # Errors
    ///
    /// [`Error::BufferTooSmall`] if the next frame does not fit. A later call can still send it.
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
        let written = self.transfer.poll(now, self.packet, &mut out)?;
        Ok(written.map(|written| out.into_frame(written)))
    }

    /// Takes an ACK or a Receiver-Abort.
    ///
    /// # Errors
    ///
    /// [`Error::OtherTransfer`] and [`Error::MalformedFrame`]. The frame is then ignored.
    pub fn receive<'f>(&mut self, frame: impl Into<Frame<'f>>) -> Result<(), Error> {
        self.transfer.receive(frame.into())
    }

    /// When the retransmission timer expires, if it runs.
    pub fn deadline(&self) -> Option<Duration> {
        self.transfer.deadline()
    }

    /// How the transfer stands. After a failure, poll once more for the Sender-Abort.
    pub fn status(&self) -> Status {
        self.transfer.status()
    }

    /// Gives up. The next poll writes the Sender-Abort.
    pub fn abort(&mut self) {
        self.transfer.abort();
    }
}

/// A sender that does not hold its packet. Every call passes the same one.
#[derive(Clone, Debug)]
pub(super) struct Transfer {
    session: Session,
    machine: Machine,
}

#[derive(Clone, Debug)]
enum Machine {
    NoAck(NoAck),
    AckAlways(AckAlways),
    AckOnError(AckOnError),
}

impl Transfer {
    pub(super) fn new(rule: &Rule<'_>, packet: Packet<'_>) -> Result<Self, Error> {
        let codec = Codec::new(rule)?;
        let limit = codec.max_packet_len();
        let bits = payload(&codec, packet);
        if packet.len() > limit {
            return Err(Error::TooLong { limit });
        } else if bits.len() < codec.word() {
            return Err(Error::TooShort);
        }
        let machine = match codec.rule.mode {
            _ if codec.is_tiled() => Machine::AckOnError(AckOnError::new(&codec, bits)),
            Mode::NoAck => Machine::NoAck(NoAck::default()),
            _ => Machine::AckAlways(AckAlways::new()),
        };
        Ok(Self {
            session: Session::new(codec),
            machine,
        })
    }

    pub(super) fn codec(&self) -> &Codec {
        &self.session.codec
    }

    pub(super) fn set_count(&mut self, count: u32) {
        let codec = &mut self.session.codec;
        let rounds = count >> codec.rule.dtag_bits;
        codec.dtag = u16::try_from(count - (rounds << codec.rule.dtag_bits)).unwrap_or(0);
        self.session.doubtful = rounds > 0;
    }

    pub(super) fn poll(
        &mut self,
        now: Duration,
        packet: Packet<'_>,
        out: &mut Out<'_>,
    ) -> Result<Option<Written>, Error> {
        let session = &mut self.session;
        let packet = payload(&session.codec, packet);
        if session.status == Status::Active {
            let expired = session
                .deadline
                .take_if(|deadline| *deadline <= now)
                .is_some();
            let written = match &mut self.machine {
                Machine::NoAck(machine) => Some(machine.next(session, packet, out)?),
                Machine::AckAlways(machine) => machine.next(session, expired, now, packet, out)?,
                Machine::AckOnError(machine) => machine.next(session, expired, now, packet, out)?,
            };
            if written.is_some() {
                return Ok(written);
            }
        }
        if !session.abort_due {
            return Ok(None);
        }
        let written = session.codec.write(&Message::Abort, out)?;
        session.abort_due = false;
        Ok(Some(written))
    }

    pub(super) fn receive(&mut self, frame: Frame<'_>) -> Result<(), Error> {
        let session = &mut self.session;
        let (dtag, ack) = session.codec.parse_ack(frame)?;
        match (&mut self.machine, ack) {
            _ if dtag != session.codec.dtag => return Err(Error::OtherTransfer),
            (Machine::NoAck(_), _) => return Err(session.codec.malformed("No-ACK has no ACKs")),
            _ if session.status != Status::Active => {}
            (_, Ack::Abort) => session.end(Status::Failed(Failure::PeerAbort)),
            (Machine::AckAlways(machine), ack) => machine.acknowledge(session, ack),
            (Machine::AckOnError(machine), ack) => machine.acknowledge(session, ack)?,
        }
        Ok(())
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.session.deadline
    }

    pub(super) fn status(&self) -> Status {
        self.session.status
    }

    /// Whether there is nothing more to send.
    pub(super) fn is_over(&self) -> bool {
        self.status() != Status::Active && !self.session.abort_due
    }

    pub(super) fn abort(&mut self) {
        if self.status() == Status::Active {
            self.session.fail(Failure::Cancelled);
        }
    }
}

/// The bits to send. Sigfox's payloads are whole bytes.
fn payload<'p>(codec: &Codec, packet: Packet<'p>) -> Bits<'p> {
    if codec.rule.is_sigfox() {
        Bits::new(packet.as_bytes())
    } else {
        packet.bits()
    }
}
