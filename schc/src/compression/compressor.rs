//! The entry point of compression.

use super::compress::{compress, finish};
use super::decompress::{copy_payload, decompress, fit};
use super::link::Link;
use crate::error::{Error, MAX_PACKET_LEN};
use crate::packet::Packet;
use crate::protocol::Parsed;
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
        self.link.dev_iid = Some(iid);
        self
    }

    /// Gives the interface identifier that the action AppIID stands for.
    pub const fn with_app_iid(mut self, iid: u64) -> Self {
        self.link.app_iid = Some(iid);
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
        Ok(Packet::new(bytes, bits))
    }

    #[inline]
    pub(crate) fn parse<'p>(&self, direction: Direction, packet: &'p [u8]) -> Parsed<'p> {
        Parsed::new(packet, self.link.stack, self.link.lower, direction)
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
        let parsed = self.parse(direction, packet);
        let mut write = |place| {
            let (rule, shortcut) = (
                self.rules.as_slice().get(place)?,
                self.rules.shortcut(place, direction),
            );
            let bits = compress(rule, shortcut, &parsed, &self.link, out, &mut ()).ok()?;
            Some((rule, bits))
        };
        let mut candidates = self.rules.candidates(&parsed);
        let written = match self.shortest {
            false => candidates.find_map(write),
            true => {
                let sizes = candidates.filter_map(|place| Some((write(place)?.1, place)));
                sizes.min().and_then(|(_, place)| write(place))
            }
        };
        if let Some(written) = written {
            return Ok(written);
        }
        let rule = self.rules.no_compression().ok_or(Error::NoRule)?;
        Ok((rule, finish(rule.id().start(out), packet)))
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
        let place = self.rules.place_of(packet).ok_or(Error::UnknownRuleId)?;
        let rule = self
            .rules
            .as_slice()
            .get(place)
            .ok_or(Error::UnknownRuleId)?;
        let input = packet.bits().skip(rule.id().bits().into());
        match rule.layout(direction) {
            Ok(layout) if layout.depth.stack() == self.link.stack => {
                let shortcut = self.rules.shortcut(place, direction);
                decompress(rule, layout, shortcut, direction, &self.link, input, out)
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
