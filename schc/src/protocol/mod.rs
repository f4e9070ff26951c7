//! The protocols: each module parses one header into fields, and rebuilds it.

pub(crate) mod coap;
mod icmpv6;
pub(crate) mod ipv6;
mod lower;
pub(crate) mod oscore;
mod udp;

use coap_wire::{Code, Framing, Message};
pub(crate) use lower::{Lower, lower_len, recompute};

use crate::rule::field::Words;
use crate::rule::layout::Depth;
use crate::rule::{Direction, Stack};

/// A packet, parsed as deep as it goes.
pub(crate) struct Parsed<'p> {
    pub(crate) words: Words,
    /// Empty unless the packet parsed down to CoAP.
    pub(crate) message: Message<'p>,
    pub(crate) direction: Direction,
    pub(crate) bytes: &'p [u8],
    /// The deepest header that parsed.
    pub(crate) depth: Option<Depth>,
}

pub(crate) const NO_MESSAGE: Message<'_> = Message::new(Framing::Plaintext, Code::EMPTY);

impl<'p> Parsed<'p> {
    /// `lower` is given for IPv6.
    #[inline]
    pub(crate) fn new(
        bytes: &'p [u8],
        stack: Stack,
        lower: Option<&Lower>,
        direction: Direction,
    ) -> Self {
        let mut parsed = Self {
            words: [0; 8],
            message: NO_MESSAGE,
            direction,
            bytes,
            depth: None,
        };
        let words = &mut parsed.words;
        parsed.depth = lower.and_then(|lower| (lower.parse)(bytes, direction, words));
        let depth = match (stack, parsed.depth) {
            (Stack::OscorePlaintext, _) => Depth::Plaintext,
            (Stack::Coap, _) => Depth::Coap,
            (_, Some(Depth::Udp)) => Depth::UdpCoap,
            _ => return parsed,
        };
        let message = match bytes.get(lower_len(depth)..).unwrap_or_default() {
            plaintext if depth == Depth::Plaintext => oscore::parse_plaintext(plaintext, words),
            datagram => coap::parse(datagram, words),
        };
        if let Some(message) = message {
            (parsed.message, parsed.depth) = (message, Some(depth));
        }
        parsed
    }

    /// What follows the headers of `depth`, if the packet has them.
    #[inline]
    pub(crate) fn payload(&self, depth: Depth) -> Option<&'p [u8]> {
        match depth.has_coap() {
            _ if !self.depth?.includes(depth) => None,
            true => Some(self.message.payload()),
            false => self.bytes.get(lower_len(depth)..),
        }
    }
}
