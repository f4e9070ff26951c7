//! A lossy link with simulated time, to try a fragmentation rule on.
//!
//! ```
//! use core::time::Duration;
//! use schc::simulate::Link;
//! use schc::{Rule, lorawan};
//!
//! let uplink = lorawan::UPLINK.with_retransmission(Duration::from_secs(60));
//! let rule = Rule::fragmentation(lorawan::FPORT_UP, uplink);
//! let trace = Link::new(12).with_loss(0.2).with_seed(1).run(&rule, &[0x16; 100])?;
//! assert!(trace.arrived());
//! println!("{trace}"); // a sequence diagram
//! # Ok::<(), schc::Error>(())
//! ```

mod trace;

use alloc::vec::Vec;
use core::time::Duration;

pub use trace::{Event, Fate, Trace};

use super::codec::Codec;
use super::frame::Frame;
use super::receiver::Receiver;
use super::sender::Sender;
use crate::error::{Error, MAX_PACKET_LEN};
use crate::packet::Packet;
use crate::rule::Rule;
use crate::rules::Rules;

/// The most frames in one run. A transfer that takes more is left unfinished.
pub const MAX_FRAMES: usize = 1_000_000;

/// A link between a sender and a receiver. Its faults apply in both directions, and one seed
/// always gives the same run.
#[derive(Clone, Debug)]
#[must_use]
pub struct Link {
    /// In bits, as is the next.
    mtu: usize,
    largest_mtu: usize,
    loss: f64,
    duplication: f64,
    corruption: f64,
    slow: bool,
    seed: u64,
}

impl Link {
    /// A perfect link, whose frames hold `mtu` bytes with the rule ID.
    pub fn new(mtu: usize) -> Self {
        Self::from_bits(mtu.saturating_mul(8))
    }

    /// A perfect link, whose frames hold `mtu_bits` bits with the rule ID.
    pub fn from_bits(mtu_bits: usize) -> Self {
        let mtu = mtu_bits.min(MAX_PACKET_LEN * 8);
        Self {
            mtu,
            largest_mtu: mtu,
            loss: 0.0,
            duplication: 0.0,
            corruption: 0.0,
            slow: false,
            seed: 0,
        }
    }

    /// Loses this share of frames, from 0 to 1.
    pub fn with_loss(self, loss: f64) -> Self {
        Self { loss, ..self }
    }

    /// Delivers this share of frames twice.
    pub fn with_duplication(self, duplication: f64) -> Self {
        Self {
            duplication,
            ..self
        }
    }

    /// Flips a bit in this share of frames.
    pub fn with_corruption(self, corruption: f64) -> Self {
        Self { corruption, ..self }
    }

    /// Draws each frame's MTU, up to this many bytes. A frame that does not fit waits for the
    /// largest.
    pub fn with_largest_mtu(self, mtu: usize) -> Self {
        Self {
            largest_mtu: mtu.saturating_mul(8).clamp(self.mtu, MAX_PACKET_LEN * 8),
            ..self
        }
    }

    /// Holds the receiver's answers back until the sender has nothing more to send.
    pub fn with_slow_answers(self) -> Self {
        Self { slow: true, ..self }
    }

    /// Chooses the run.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sends `packet` under a fragmentation rule, until neither side has anything left to do.
    ///
    /// # Errors
    ///
    /// Those of [`Sender::new`], and [`Error::BufferTooSmall`] if a frame does not fit the MTU.
    pub fn run<'p>(&self, rule: &Rule<'_>, packet: impl Into<Packet<'p>>) -> Result<Trace, Error> {
        let (packet, codec) = (packet.into(), Codec::new(rule)?);
        let rules =
            Rules::new(core::slice::from_ref(rule)).map_err(|_| Error::WrongRule(rule.id()))?;
        let mut sender = Sender::new(rule, packet)?;
        let buffer = alloc::vec![0; codec.rule.max_packet_size.into()];
        let mut receiver = Receiver::new(rules, codec.rule.direction, [buffer]);
        let mut air = Air {
            link: self,
            random: self.seed,
            now: Duration::ZERO,
            trace: Trace::new(codec, packet),
        };
        let mut answers = Vec::new();
        while air.trace.events().len() < MAX_FRAMES {
            let now = air.now;
            let sent = air.carry(true, |out, mtu| {
                Ok(sender
                    .poll_bits(now, out, mtu)?
                    .map(|frame| frame.bit_len()))
            })?;
            for (bytes, bits) in sent.iter().flatten() {
                // A frame that is refused is as good as lost.
                if let Ok(Some(whole)) = receiver.receive(now, Frame::new(bytes, *bits)) {
                    air.trace.deliver(whole);
                }
            }
            while let Some(copies) = air.carry(false, |out, mtu| {
                Ok(receiver
                    .poll_bits(now, out, mtu)?
                    .map(|frame| frame.bit_len()))
            })? {
                answers.extend(copies);
            }
            if sent.is_none() && answers.is_empty() {
                match sender
                    .deadline()
                    .into_iter()
                    .chain(receiver.deadline())
                    .min()
                {
                    Some(deadline) => air.now = deadline,
                    None => break,
                }
            } else if sent.is_none() || !self.slow {
                for (bytes, bits) in answers.drain(..) {
                    let _refused = sender.receive(Frame::new(&bytes, bits));
                }
            }
        }
        Ok(air.trace.end(sender.status(), receiver.status()))
    }
}

/// The frames that arrive of one that was sent, each with its length in bits.
type Copies = Vec<(Vec<u8>, usize)>;

struct Air<'l> {
    link: &'l Link,
    random: u64,
    now: Duration,
    trace: Trace,
}

impl Air<'_> {
    /// Takes one frame from a side, if it has one, and returns the copies that arrive.
    fn carry(
        &mut self,
        from_sender: bool,
        mut poll: impl FnMut(&mut [u8], usize) -> Result<Option<usize>, Error>,
    ) -> Result<Option<Copies>, Error> {
        let Link {
            mtu,
            largest_mtu,
            loss,
            duplication,
            corruption,
            ..
        } = *self.link;
        let mtu = mtu + 8 * self.below((largest_mtu - mtu) / 8 + 1);
        let mut out = alloc::vec![0; largest_mtu.div_ceil(8)];
        let Some(bits) = poll(&mut out, mtu).or_else(|_| poll(&mut out, largest_mtu))? else {
            return Ok(None);
        };
        let mut frame = Frame::new(&out, bits).to_vec();
        let fates = [
            (loss, Fate::Lost),
            (corruption, Fate::Corrupted),
            (duplication, Fate::Duplicated),
        ];
        let fate = fates
            .into_iter()
            .find(|&(share, _)| self.chance(share))
            .map_or(Fate::Delivered, |(_, fate)| fate);
        self.trace
            .record(self.now, from_sender, Frame::new(&frame, bits), fate);
        let bit = self.below(bits);
        if let (Fate::Corrupted, Some(byte)) = (fate, frame.get_mut(bit / 8)) {
            *byte ^= 0x80 >> (bit % 8);
        }
        Ok(Some(match fate {
            Fate::Lost => Vec::new(),
            Fate::Duplicated => alloc::vec![(frame, bits); 2],
            _ => alloc::vec![(frame, bits)],
        }))
    }

    /// SplitMix64, written out so that a seed keeps its meaning.
    fn draw(&mut self) -> u32 {
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.random ^ self.random >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) >> 32) as u32
    }

    fn chance(&mut self, share: f64) -> bool {
        f64::from(self.draw()) < share * (f64::from(u32::MAX) + 1.0)
    }

    fn below(&mut self, bound: usize) -> usize {
        self.draw() as usize % bound.max(1)
    }
}
