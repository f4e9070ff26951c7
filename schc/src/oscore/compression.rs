//! One end's rules.

use ::oscore::{Transform, TransformError};

use crate::compressor::Compressor;
use crate::error::Error;
use crate::packet::Packet;
use crate::rule::{Direction, Stack};
use crate::rules::Rules;

/// One end's inner and outer rules.
///
/// As the [`Transform`] of a security context, it compresses each plaintext before it is sealed.
/// The rules are constant, or any other [`AsRules`]:
///
/// ```
/// # #[cfg(feature = "alloc")] {
/// use std::sync::Arc;
///
/// use schc::RuleSet;
/// use schc::oscore::Compression;
///
/// # let text = r#"{"RuleID": 0, "RuleIDLength": 1, "NoCompression": []}"#;
/// # let (inner_file, outer_file) = (text, text);
/// let inner = Arc::new(inner_file.parse::<RuleSet>()?);
/// let outer = Arc::new(outer_file.parse::<RuleSet>()?);
/// let gateway = Compression::gateway(inner, outer);
/// let for_one_context = gateway.clone(); // Send and 'static
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Compression<R = Rules<'static>> {
    inner: R,
    outer: R,
    sends: Direction,
}

impl<R: AsRules> Compression<R> {
    /// For the device, which sends up. It may be the CoAP client or the server.
    pub const fn device(inner: R, outer: R) -> Self {
        let sends = Direction::Up;
        Self {
            inner,
            outer,
            sends,
        }
    }

    /// For the device's peer, which sends down.
    pub const fn gateway(inner: R, outer: R) -> Self {
        let sends = Direction::Down;
        Self {
            inner,
            outer,
            sends,
        }
    }

    /// The way that this end's messages travel.
    pub const fn sends(&self) -> Direction {
        self.sends
    }

    /// The compressor of plaintexts.
    pub fn inner(&self) -> Compressor<'_> {
        Compressor::new(self.inner.as_rules(), Stack::OscorePlaintext)
    }

    /// The compressor of protected messages.
    pub fn outer(&self) -> Compressor<'_> {
        Compressor::new(self.outer.as_rules(), Stack::Coap)
    }

    /// Compresses a protected message that this end sends.
    ///
    /// # Errors
    ///
    /// Those of [`Compressor::compress`].
    pub fn compress_outer<'o>(
        &self,
        message: &[u8],
        out: &'o mut [u8],
    ) -> Result<Packet<'o>, Error> {
        self.outer().compress(self.sends, message, out)
    }

    /// Rebuilds a protected message that this end has received. It is not yet verified.
    ///
    /// # Errors
    ///
    /// Those of [`Compressor::decompress`].
    pub fn decompress_outer<'p, 'o>(
        &self,
        packet: impl Into<Packet<'p>>,
        out: &'o mut [u8],
    ) -> Result<&'o mut [u8], Error> {
        self.outer().decompress(self.sends.reverse(), packet, out)
    }

    /// No outer rule lengthens a message by more bytes than this: the rule ID, and each entry's
    /// size or index, take at most 32 bits.
    pub(super) fn growth(&self) -> usize {
        4 + 4 * self.outer.as_rules().most_entries()
    }
}

impl<R: AsRules> Transform for Compression<R> {
    fn encode(&self, plaintext: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
        let packet = self.inner().compress(self.sends, plaintext, out);
        packet.map(|packet| packet.len()).map_err(refusal)
    }

    fn decode(&self, decrypted: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
        let plaintext = self
            .inner()
            .decompress(self.sends.reverse(), decrypted, out);
        plaintext.map(|plaintext| plaintext.len()).map_err(refusal)
    }
}

fn refusal(error: Error) -> TransformError {
    TransformError::Refused(match error {
        Error::BufferTooSmall { needed } => return TransformError::BufferTooSmall { needed },
        Error::NoRule => "no inner SCHC rule matches",
        Error::UnknownRuleId | Error::WrongRule(_) => "unknown inner SCHC rule ID",
        Error::Truncated { .. } => "truncated inner SCHC residue",
        Error::MappingIndex { .. } => "inner SCHC mapping index out of range",
        _ => "invalid inner SCHC packet",
    })
}

/// What holds rules that never change: [`Rules`], a `RuleSet`, or a reference or an `Arc` to one.
///
/// It is sealed.
pub trait AsRules: sealed::Sealed {
    /// Lends the rules.
    fn as_rules(&self) -> Rules<'_>;
}

mod sealed {
    pub trait Sealed {}
}

impl sealed::Sealed for Rules<'_> {}
impl AsRules for Rules<'_> {
    fn as_rules(&self) -> Rules<'_> {
        *self
    }
}

impl<R: AsRules> sealed::Sealed for &R {}
impl<R: AsRules> AsRules for &R {
    fn as_rules(&self) -> Rules<'_> {
        R::as_rules(self)
    }
}

#[cfg(feature = "alloc")]
mod owned {
    use super::{AsRules, Rules, sealed};
    use crate::set::RuleSet;

    impl sealed::Sealed for RuleSet {}
    impl AsRules for RuleSet {
        fn as_rules(&self) -> Rules<'_> {
            self.rules()
        }
    }

    #[cfg(target_has_atomic = "ptr")]
    impl<R: AsRules> sealed::Sealed for alloc::sync::Arc<R> {}
    #[cfg(target_has_atomic = "ptr")]
    impl<R: AsRules> AsRules for alloc::sync::Arc<R> {
        fn as_rules(&self) -> Rules<'_> {
            R::as_rules(self)
        }
    }
}
