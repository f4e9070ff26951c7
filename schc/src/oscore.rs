//! Inner and outer compression around OSCORE (RFC 8824 §7.2).

use ::oscore::{Context, Exchange, Reply, Transform, TransformError};
use coap_wire::Message;
use cose_core::crypto::Aead;

use crate::compressor::Compressor;
use crate::packet::Packet;
use crate::rule::{Direction, Stack};
use crate::rules::Rules;

/// One end's inner and outer rules.
///
/// As the [`Transform`] of a security context, it compresses each plaintext before it is sealed.
/// Its methods take a message through all three steps at once: inner compression, protection and
/// outer compression, or back. New rules need new keys (RFC 8824 §9).
///
/// Each method works in `out`, which needs room for about three times the message.
///
/// ```
/// use oscore::coap_wire::Message;
/// use oscore::{Context, Parameters, rustcrypto};
/// use schc::Field::{self, *};
/// use schc::oscore::Compression;
/// use schc::{Rule, RuleId, Rules, rules};
///
/// const INNER: Rules = rules![Rule::compression(
///     RuleId::new(0, 8),
///     &[CoapCode.is(1), Field::URI_PATH.is_bytes(b"temperature")],
/// )];
/// const OUTER: Rules = rules![Rule::compression(RuleId::new(0, 4), &[
///     CoapVersion.is(1), CoapType.is(0), CoapTokenLength.is(0), CoapCode.is(2),
///     CoapMessageId.msb(12, 0),
///     OscoreFlags.is(0x09), OscorePiv.sent(), OscoreKid.is_bytes(b"c"),
/// ])];
/// const DEVICE: Compression = Compression::device(INNER, OUTER);
/// const SERVER: Compression = Compression::server(INNER, OUTER);
///
/// let parameters = Parameters::new(b"sixteen byte key", b"c", b"s");
/// let keys = rustcrypto::derive(&parameters)?.with_transform(DEVICE);
/// let mut device = Context::from_unused_keys(keys);
/// let keys = rustcrypto::derive(&parameters.mirrored())?.with_transform(SERVER);
/// let mut server = Context::from_unused_keys(keys);
///
/// let request = Message::parse(b"\x40\x01\x00\x01\xbbtemperature")?;
/// let (mut sent, mut received) = ([0; 256], [0; 256]);
/// let (packet, _exchange) = DEVICE.protect_request(&mut device, &request, &mut sent)?;
/// assert_eq!(packet.len(), 11); // 8 of them are the tag
/// let (verified, _reply) = SERVER.unprotect_request(&mut server, packet, &mut received)?;
/// assert_eq!(verified, request);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Compression<'r> {
    inner: Compressor<'r>,
    outer: Compressor<'r>,
    sends: Direction,
    /// No outer rule lengthens a message by more bytes than this.
    growth: usize,
}

/// Why a message did not get through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// From OSCORE, or from inner compression.
    #[error(transparent)]
    Oscore(#[from] ::oscore::Error),
    /// From outer compression. A buffer that is too small for any step is reported here.
    #[error(transparent)]
    Schc(#[from] crate::Error),
}

/// A response that was not sent.
#[derive(Debug, thiserror::Error)]
#[error("{error}")]
pub struct Unsent {
    error: Error,
    reply: Option<Reply>,
}

impl Unsent {
    /// What went wrong.
    pub const fn error(&self) -> Error {
        self.error
    }

    /// The reply, unless the response was sealed and then matched no outer rule.
    pub const fn into_reply(self) -> Option<Reply> {
        self.reply
    }
}

impl From<Unsent> for Error {
    fn from(unsent: Unsent) -> Self {
        unsent.error
    }
}

impl<'r> Compression<'r> {
    /// For the device, which sends up. It may be the CoAP client or the server.
    pub const fn device(inner: Rules<'r>, outer: Rules<'r>) -> Self {
        let (mut rules, mut most) = (outer.as_slice(), 0);
        while let [rule, rest @ ..] = rules {
            if rule.entries().len() > most {
                most = rule.entries().len();
            }
            rules = rest;
        }
        Self {
            inner: Compressor::new(inner, Stack::OscorePlaintext),
            outer: Compressor::new(outer, Stack::Coap),
            sends: Direction::Up,
            // The rule ID, and each entry's size or index, take at most 32 bits.
            growth: 4 + 4 * most,
        }
    }

    /// For the device's peer, which sends down.
    pub const fn server(inner: Rules<'r>, outer: Rules<'r>) -> Self {
        Self {
            sends: Direction::Down,
            ..Self::device(inner, outer)
        }
    }

    /// The compressor of plaintexts.
    pub const fn inner(&self) -> Compressor<'r> {
        self.inner
    }

    /// The compressor of protected messages, for the calls of [`Context`] that have no twin here.
    pub const fn outer(&self) -> Compressor<'r> {
        self.outer
    }

    /// Compresses, protects and compresses a request.
    ///
    /// # Errors
    ///
    /// Those of [`Context::protect_request`] and [`Compressor::compress`].
    pub fn protect_request<'o, K: Aead>(
        &self,
        context: &mut Context<K, Self>,
        request: &Message<'_>,
        out: &'o mut [u8],
    ) -> Result<(Packet<'o>, Exchange), Error> {
        let (sealed, out) = self.halves(out);
        let (sealed, exchange) = context
            .protect_request(request, sealed)
            .map_err(|error| self.while_sealing(error))?;
        Ok((self.outer.compress(self.sends, sealed, out)?, exchange))
    }

    /// Compresses, protects and compresses a response.
    ///
    /// # Errors
    ///
    /// Those of [`Context::protect_response`] and [`Compressor::compress`].
    pub fn protect_response<'o, K: Aead>(
        &self,
        context: &mut Context<K, Self>,
        reply: Reply,
        response: &Message<'_>,
        out: &'o mut [u8],
    ) -> Result<Packet<'o>, Unsent> {
        let (sealed, out) = self.halves(out);
        let sealed = context
            .protect_response(reply, response, sealed)
            .map_err(|unsent| Unsent {
                error: self.while_sealing(unsent.error()),
                reply: Some(unsent.into_reply()),
            })?;
        let packet = self.outer.compress(self.sends, sealed, out);
        packet.map_err(|error| Unsent {
            error: error.into(),
            reply: None,
        })
    }

    /// Decompresses, verifies and decompresses a request.
    ///
    /// # Errors
    ///
    /// Those of [`Compressor::decompress`] and [`Context::unprotect_request_into`].
    /// If the buffer is too small, the size given is what the failing step needs.
    pub fn unprotect_request<'p, 'o, K: Aead>(
        &self,
        context: &mut Context<K, Self>,
        packet: impl Into<Packet<'p>>,
        out: &'o mut [u8],
    ) -> Result<(Message<'o>, Reply), Error> {
        self.open(packet.into(), out, |sealed, out| {
            context.unprotect_request_into(sealed, out)
        })
    }

    /// Decompresses, verifies and decompresses a response.
    ///
    /// # Errors
    ///
    /// Those of [`Compressor::decompress`] and [`Context::unprotect_response_into`].
    /// If the buffer is too small, the size given is what the failing step needs.
    pub fn unprotect_response<'p, 'o, K: Aead>(
        &self,
        context: &Context<K, Self>,
        exchange: &mut Exchange,
        packet: impl Into<Packet<'p>>,
        out: &'o mut [u8],
    ) -> Result<Message<'o>, Error> {
        self.open(packet.into(), out, |sealed, out| {
            context.unprotect_response_into(exchange, sealed, out)
        })
    }

    /// Whatever is sealed in the first part compresses into the second, so that a short buffer
    /// fails before a nonce is spent.
    fn halves<'o>(&self, out: &'o mut [u8]) -> (&'o mut [u8], &'o mut [u8]) {
        out.split_at_mut(out.len().saturating_sub(self.growth) / 2)
    }

    fn while_sealing(&self, error: ::oscore::Error) -> Error {
        resized(error, |needed| {
            needed.saturating_mul(2).saturating_add(self.growth)
        })
    }

    fn open<'o, T>(
        &self,
        packet: Packet<'_>,
        out: &'o mut [u8],
        verify: impl FnOnce(&Message<'o>, &'o mut [u8]) -> Result<T, ::oscore::Error>,
    ) -> Result<T, Error> {
        let len = self
            .outer
            .decompress(self.sends.reverse(), packet, out)?
            .len();
        let (sealed, out) = out.split_at_mut(len);
        let sealed = Message::parse(sealed).map_err(::oscore::Error::from)?;
        verify(&sealed, out).map_err(|error| resized(error, |needed| needed.saturating_add(len)))
    }
}

/// Turns what OSCORE needs of its part of a buffer into what is needed of the whole.
fn resized(error: ::oscore::Error, whole: impl FnOnce(usize) -> usize) -> Error {
    match error {
        ::oscore::Error::BufferTooSmall { needed } => crate::Error::BufferTooSmall {
            needed: whole(needed),
        }
        .into(),
        other => other.into(),
    }
}

impl Transform for Compression<'_> {
    fn encode(&self, plaintext: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
        let packet = self.inner.compress(self.sends, plaintext, out);
        packet.map(|packet| packet.len()).map_err(refusal)
    }

    fn decode(&self, decrypted: &[u8], out: &mut [u8]) -> Result<usize, TransformError> {
        let plaintext = self.inner.decompress(self.sends.reverse(), decrypted, out);
        plaintext.map(|plaintext| plaintext.len()).map_err(refusal)
    }
}

fn refusal(error: crate::Error) -> TransformError {
    use crate::Error as E;
    TransformError::Refused(match error {
        E::BufferTooSmall { needed } => return TransformError::BufferTooSmall { needed },
        E::NoRule => "no inner SCHC rule matches",
        E::UnknownRuleId | E::WrongRule(_) => "unknown inner SCHC rule ID",
        E::Truncated { .. } => "truncated inner SCHC residue",
        E::MappingIndex { .. } => "inner SCHC mapping index out of range",
        _ => "invalid inner SCHC packet",
    })
}
