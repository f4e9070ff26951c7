//! The entry point of compression.

use super::compress::{compress, finish};
use super::decompress::{copy_payload, decompress, fit};
use super::iids::Iids;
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
    stack: Stack,
    pub(crate) iids: Iids,
    shortest: bool,
}

impl<'r> Compressor<'r> {
    /// For packets that start with the header that `stack` names.
    pub const fn new(rules: Rules<'r>, stack: Stack) -> Self {
        Self {
            rules,
            stack,
            iids: Iids {
                dev: None,
                app: None,
            },
            shortest: false,
        }
    }

    /// Gives the interface identifier that the action DevIID stands for.
    pub const fn with_dev_iid(mut self, iid: u64) -> Self {
        self.iids.dev = Some(iid);
        self
    }

    /// Gives the interface identifier that the action AppIID stands for.
    pub const fn with_app_iid(mut self, iid: u64) -> Self {
        self.iids.app = Some(iid);
        self
    }

    /// Takes the matching rule that gives the fewest bits, instead of the first.
    /// The other side need not know.
    pub const fn shortest(self) -> Self {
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
        self.stack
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
        let parsed = Parsed::new(packet, self.stack, direction);
        let mut write = |rule| compress(rule, &parsed, &self.iids, out, &mut ()).ok();
        let mut best: Option<(&Rule<'_>, usize)> = None;
        for rule in self.rules.candidates(&parsed) {
            match write(rule) {
                Some(bits) if !self.shortest => return Ok((rule, bits)),
                Some(bits) if best.is_none_or(|(_, fewest)| bits < fewest) => {
                    best = Some((rule, bits));
                }
                _ => {}
            }
        }
        if let Some((rule, bits)) = best {
            write(rule);
            return Ok((rule, bits));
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
        let rule = self.rules.find(packet).ok_or(Error::UnknownRuleId)?;
        let input = packet.bits().skip(rule.id().bits().into());
        match rule.layout(direction) {
            Ok(layout) if layout.depth.stack() == self.stack => {
                decompress(rule, layout, direction, &self.iids, input, out)
            }
            _ if matches!(rule.nature(), Nature::NoCompression) => Ok(copy_payload(input, out)),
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
