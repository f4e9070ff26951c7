//! The entry point of compression.

use crate::compression::Plan;
use crate::compression::compress::{compress, finish};
use crate::compression::decompress::{copy_payload, decompress, fit};
use crate::error::{Error, MAX_PACKET_LEN};
use crate::packet::Packet;
use crate::protocol::{Link, Parsed};
use crate::rule::{Direction, Nature, Rule, Stack};
use crate::rules::Rules;

/// Compresses and decompresses the packets of one device under a set of rules.
///
/// It holds no state, so one serves both directions and any number of threads.
///
/// ```
/// use schc::Field::*;
/// use schc::{Compressor, Direction, Field, Rule, RuleId, Rules, Stack, rules};
///
/// const RULES: Rules = rules![Rule::compression(
///     RuleId::new(1, 8),
///     &[CoapCode.is(1), Field::URI_PATH.is_bytes(b"temperature")],
/// )];
/// let schc = Compressor::new(RULES, Stack::OscorePlaintext);
///
/// let (mut wire, mut plain) = ([0; 16], [0; 16]);
/// let packet = schc.compress(Direction::Up, b"\x01\xbbtemperature", &mut wire)?;
/// assert_eq!(*packet, [1]);
/// assert_eq!(schc.decompress(Direction::Up, packet, &mut plain)?, b"\x01\xbbtemperature");
/// # Ok::<(), schc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Compressor<'r> {
    rules: Rules<'r>,
    pub(crate) link: Link,
    shortest: bool,
}

impl<'r> Compressor<'r> {
    /// For packets that start with the header that `stack` names.
    #[inline(always)]
    pub const fn new(rules: Rules<'r>, stack: Stack) -> Self {
        Self {
            rules,
            link: Link::new(stack),
            shortest: false,
        }
    }

    /// Gives the interface identifier that the action DevIID stands for.
    pub const fn with_dev_iid(mut self, iid: u64) -> Self {
        self.link.iids.dev = Some(iid.to_be_bytes());
        self
    }

    /// Gives the interface identifier that the action AppIID stands for.
    pub const fn with_app_iid(mut self, iid: u64) -> Self {
        self.link.iids.app = Some(iid.to_be_bytes());
        self
    }

    /// Takes the matching rule that gives the fewest bits, instead of the first.
    /// The other side need not know.
    pub const fn prefer_shortest(self) -> Self {
        Self {
            shortest: true,
            ..self
        }
    }

    /// The rules.
    pub const fn rules(&self) -> Rules<'r> {
        self.rules
    }

    /// The header that packets start with.
    pub const fn stack(&self) -> Stack {
        self.link.stack
    }

    /// Compresses `packet` into `out`, padded with zeros to whole bytes.
    ///
    /// A packet that no rule matches, or that does not parse, goes out under the no-compression
    /// rule.
    ///
    /// # Errors
    ///
    /// [`Error::NoRule`] if that rule is needed and missing, [`Error::TooLong`] and
    /// [`Error::BufferTooSmall`].
    pub fn compress<'o>(
        &self,
        direction: Direction,
        packet: &[u8],
        out: &'o mut [u8],
    ) -> Result<Packet<'o>, Error> {
        let (_, bits) = self.write(direction, packet, out)?;
        let needed = bits.div_ceil(8);
        let bytes = out.get(..needed).ok_or(Error::BufferTooSmall { needed })?;
        Ok(Packet::exact(bytes, bits))
    }

    /// Writes as much as fits, and returns the rule and the length in bits.
    #[inline]
    pub(crate) fn write(
        &self,
        direction: Direction,
        packet: &[u8],
        out: &mut [u8],
    ) -> Result<(&'r Rule<'r>, usize), Error> {
        if packet.len() > MAX_PACKET_LEN {
            return Err(Error::TooLong {
                limit: MAX_PACKET_LEN,
            });
        }
        let mut parsed = Parsed::new(packet, direction);
        let parsed = parsed.parse(&self.link);
        let mut best = None;
        for place in self.rules.candidates(parsed) {
            match self.attempt(place, parsed, out) {
                Some(written) if !self.shortest => return Ok(written),
                Some((_, bits)) if best.is_none_or(|(_, fewest)| bits < fewest) => {
                    best = Some((place, bits));
                }
                _ => {}
            }
        }
        if let Some(written) = best.and_then(|(place, _)| self.attempt(place, parsed, out)) {
            return Ok(written);
        }
        let rule = self.rules.no_compression().ok_or(Error::NoRule)?;
        Ok((rule, finish(rule.id().start(out), packet)))
    }

    /// Like [`write`](Self::write), under the rule at `place` if that matches.
    fn attempt(
        &self,
        place: usize,
        packet: &Parsed<'_>,
        out: &mut [u8],
    ) -> Option<(&'r Rule<'r>, usize)> {
        let rule = self.rules.as_slice().get(place)?;
        let plan = Plan {
            rule,
            shortcut: self.rules.shortcut(place, packet.direction),
            irregular: self.rules.irregular.choose,
            link: &self.link,
        };
        let bits = compress(plan, packet, out, &mut ()).ok()?;
        Some((rule, bits))
    }

    /// Rebuilds a packet in `out`, whose size is the largest that the caller will take.
    ///
    /// # Errors
    ///
    /// - [`Error::UnknownRuleId`], [`Error::Truncated`], [`Error::MappingIndex`] and
    ///   [`Error::InvalidField`] for a malformed packet.
    /// - [`Error::WrongRule`] for a fragment, or a rule of another stack or direction.
    /// - [`Error::MissingIid`], [`Error::TooLong`] and [`Error::BufferTooSmall`].
    pub fn decompress<'p, 'o>(
        &self,
        direction: Direction,
        packet: impl Into<Packet<'p>>,
        out: &'o mut [u8],
    ) -> Result<&'o mut [u8], Error> {
        let len = self.rebuild(direction, packet.into(), out)?;
        fit(out, len)
    }

    fn rebuild(
        &self,
        direction: Direction,
        packet: Packet<'_>,
        out: &mut [u8],
    ) -> Result<usize, Error> {
        let (place, rule) = self
            .rules
            .starting(&packet.bits())
            .ok_or(Error::UnknownRuleId)?;
        let input = packet.bits().skip(rule.id().bits().into());
        match rule.layout(direction) {
            Ok(layout) if layout.depth.stack() == self.link.stack => {
                let plan = Plan {
                    rule,
                    shortcut: self.rules.shortcut(place, direction),
                    irregular: self.rules.irregular.reread,
                    link: &self.link,
                };
                decompress(plan, layout, direction, input, out)
            }
            _ if matches!(rule.nature(), Nature::NoCompression) => Ok(copy_payload(&input, out)),
            _ => Err(Error::WrongRule(rule.id())),
        }
    }
}

#[cfg(feature = "alloc")]
impl Compressor<'_> {
    /// Like [`compress`](Self::compress), into a new vector.
    ///
    /// # Errors
    ///
    /// [`Error::NoRule`] and [`Error::TooLong`].
    pub fn compress_to_vec(
        &self,
        direction: Direction,
        packet: &[u8],
    ) -> Result<alloc::vec::Vec<u8>, Error> {
        to_vec(packet.len(), |out| {
            Ok(self.compress(direction, packet, out)?.len())
        })
    }

    /// Like [`decompress`](Self::decompress), into a new vector.
    ///
    /// # Errors
    ///
    /// Those of `decompress`, but for [`Error::BufferTooSmall`].
    pub fn decompress_to_vec<'p>(
        &self,
        direction: Direction,
        packet: impl Into<Packet<'p>>,
    ) -> Result<alloc::vec::Vec<u8>, Error> {
        let packet = packet.into();
        to_vec(packet.len(), |out| {
            Ok(self.decompress(direction, packet, out)?.len())
        })
    }
}

/// Calls `write` with room for a usual header more than `len`, and again if that is too little.
#[cfg(feature = "alloc")]
fn to_vec(
    len: usize,
    write: impl Fn(&mut [u8]) -> Result<usize, Error>,
) -> Result<alloc::vec::Vec<u8>, Error> {
    let mut out = alloc::vec![0; len.min(MAX_PACKET_LEN) + 96];
    let len = match write(&mut out) {
        Err(Error::BufferTooSmall { needed }) => {
            out.resize(needed, 0);
            write(&mut out)?
        }
        other => other?,
    };
    out.truncate(len);
    Ok(out)
}
