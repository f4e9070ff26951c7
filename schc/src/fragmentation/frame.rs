//! What the link carries: strings of L2 Words (RFC 8724 §9).

use core::ops::Deref;

use crate::bits::Bits;
use crate::packet::Packet;

/// A frame to transmit, or one that was received. It dereferences to its bytes, which start with
/// the rule ID.
///
/// Any slice of bytes converts into one. Only an L2 Word of less than 8 bits needs more: there the
/// bytes do not tell where the frame ends, so send [`bit_len`](Self::bit_len) bits, and pass what
/// arrives through [`new`](Self::new).
///
/// ```
/// use core::time::Duration;
/// use schc::{Direction, Fragmentation, Frame, Receiver, Rule, RuleId, Sender, rules};
///
/// const RULE: Rule = Rule::fragmentation(
///     RuleId::new(1, 3),
///     Fragmentation::no_ack(Direction::Up).with_l2_word_bits(1),
/// );
/// let mut sender = Sender::new(&RULE, b"bit by bit")?;
/// let mut receiver = Receiver::new(rules![RULE], Direction::Up, [[0; 16]]);
///
/// let (now, mut out, mut lengths) = (Duration::ZERO, [0; 9], Vec::new());
/// while let Some(frame) = sender.poll_bits(now, &mut out, 70)? {
///     let (bytes, bit_len) = (frame.as_bytes(), frame.bit_len());
///     lengths.push(bit_len);
///     if let Some(packet) = receiver.receive(now, Frame::new(bytes, bit_len))? {
///         assert_eq!(packet.as_bytes(), b"bit by bit");
///     }
/// }
/// assert_eq!(lengths, [70, 50]);
/// # Ok::<(), schc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    pub(super) content: Packet<'a>,
    invites_ack: bool,
}

impl<'a> Frame<'a> {
    /// The first `bit_len` bits of `bytes`, or all if there are fewer.
    pub fn new(bytes: &'a [u8], bit_len: usize) -> Self {
        Self {
            content: Packet::new(bytes, bit_len),
            invites_ack: false,
        }
    }

    /// The frame, filled up to whole bytes.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.content.as_bytes()
    }

    /// The length on the link. Of a frame to transmit, it is a multiple of the L2 Word.
    pub const fn bit_len(&self) -> usize {
        self.content.bit_len()
    }

    /// Whether to listen for an answer. On Sigfox, this is the downlink request flag.
    pub const fn invites_ack(&self) -> bool {
        self.invites_ack
    }

    pub(super) fn bits(&self) -> Bits<'a> {
        self.content.bits()
    }
}

macro_rules! from_bytes {
    ($($(#[$gate:meta])* [$($generics:tt)*] $type:ty;)*) => {$(
        $(#[$gate])*
        impl<'a, $($generics)*> From<$type> for Frame<'a> {
            fn from(bytes: $type) -> Self {
                Self::new(bytes, usize::MAX)
            }
        }
    )*};
}

from_bytes! {
    [] &'a [u8];
    [] &'a mut [u8];
    [const N: usize] &'a [u8; N];
    #[cfg(feature = "alloc")]
    [] &'a alloc::vec::Vec<u8>;
}

impl<'a> From<&Frame<'a>> for Frame<'a> {
    fn from(frame: &Frame<'a>) -> Self {
        *frame
    }
}

impl Deref for Frame<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl AsRef<[u8]> for Frame<'_> {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

/// The buffer for a frame, and the MTU in bits.
pub(super) struct Out<'o> {
    pub(super) bytes: &'o mut [u8],
    pub(super) mtu: usize,
}

impl<'o> Out<'o> {
    pub(super) fn new(bytes: &'o mut [u8], mtu: usize) -> Self {
        let mtu = mtu.min(Bits::new(bytes).len());
        Self { bytes, mtu }
    }

    pub(super) fn into_frame(self, written: Written) -> Frame<'o> {
        Frame {
            invites_ack: written.invites_ack,
            ..Frame::new(self.bytes, written.bits)
        }
    }
}

/// A frame that was written at the start of a buffer.
#[derive(Clone, Copy)]
pub(super) struct Written {
    bits: usize,
    invites_ack: bool,
}

impl Written {
    pub(super) const fn new(bits: usize) -> Self {
        Self {
            bits,
            invites_ack: false,
        }
    }

    pub(super) const fn inviting(self, invites_ack: bool) -> Self {
        Self {
            invites_ack,
            ..self
        }
    }
}
