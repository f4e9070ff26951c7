//! The protocols: each module parses one header into fields, and rebuilds it.

pub(crate) mod coap;
mod icmpv6;
pub(crate) mod ipv6;
mod link;
pub(crate) mod lower;
pub(crate) mod oscore;
mod udp;

use coap_wire::{Code, Framing, Message};
pub(crate) use link::Link;
use lower::lower_len;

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
    /// A packet that is not parsed yet.
    #[inline]
    pub(crate) const fn new(bytes: &'p [u8], direction: Direction) -> Self {
        Self {
            words: [0; 8],
            message: NO_MESSAGE,
            direction,
            bytes,
            depth: None,
        }
    }

    /// Parses in place, since moving this much costs time on a host and flash on a device.
    #[inline(never)]
    pub(crate) fn parse(&mut self, link: &Link) -> &Self {
        if let Some(lower) = link.lower {
            self.depth = (lower.parse)(self.bytes, self.direction, &mut self.words);
        }
        let depth = match (link.stack, self.depth) {
            (Stack::OscorePlaintext, _) => Depth::Plaintext,
            (Stack::Coap, _) => Depth::Coap,
            (_, Some(Depth::Udp)) => Depth::UdpCoap,
            _ => return self,
        };
        let upper = self.bytes.get(lower_len(depth)..).unwrap_or_default();
        let message = match depth {
            Depth::Plaintext => oscore::parse_plaintext(upper, &mut self.words),
            _ => coap::parse(upper, &mut self.words),
        };
        if let Ok(message) = &message
            && message.token().len() <= coap::MAX_TOKEN_LEN
        {
            (self.message, self.depth) = (*message, Some(depth));
        }
        self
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
