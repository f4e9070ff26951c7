//! `COSE_Mac0` (RFC 9052 §6.2).

use super::envelope::{Envelope, view_methods};
use crate::alg::AnyMac;
use crate::auth_structure::Context;
use crate::buffer::Buffer;
use crate::cbor::Fault;
use crate::crypto::{CryptoProvider, MacKey, StreamingMac};
use crate::error::Error;
use crate::header::header_options;
use crate::key::{AsKey, Key, Keys};
use crate::layer::Layer;
use crate::outline::{Authenticated, Outline, message_options};
use crate::provider::Provider;
use crate::registry::{Family, MessageType};
use crate::rng::Randomness;
use crate::source::Source;
use crate::verified::Verified;

/// A message with a MAC under a key that both sides already have.
///
/// ```
/// use cose_core::alg::Hmac256_64;
/// use cose_core::{Mac0, Provider};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let key = RustCrypto.mac::<Hmac256_64>(&[7; 32])?;
/// let mut buffer = [0; 32];
/// let bytes = Mac0::builder().mac(&key, b"open", &mut buffer)?;
/// assert_eq!(Mac0::decode(bytes)?.verify(&key)?.payload(), b"open");
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Mac0<'a> {
    pub(super) body: Layer<'a>,
}

view_methods!(Mac0);

/// The methods that a Mac0 and a Mac verify their tags with.
macro_rules! tag_methods {
    ($view:ident, $context:ident) => {
        impl<'a> $view<'a> {
            /// The tag's bytes.
            pub fn tag(&self) -> &'a [u8] {
                self.body.seal.unwrap_or_default()
            }

            /// Verifies the tag with the MAC key itself, and returns the payload.
            ///
            /// # Errors
            /// As [`Sign1::verify`](crate::Sign1::verify).
            #[inline]
            pub fn verify(&self, key: &(impl MacKey + ?Sized)) -> Result<Verified<'a>, Error> {
                let payload = self.body.content()?;
                self.body
                    .authenticate(Context::$context, key.alg(), |structure, tag| {
                        structure.over(payload, |message| key.verify_tag(message, tag))
                    })?;
                Ok(Verified::new(&self.body.headers, payload))
            }

            /// Like [`verify`](Self::verify), over a detached payload that is read in pieces.
            ///
            /// # Errors
            /// As [`Sign1::verify_streamed`](crate::Sign1::verify_streamed).
            pub fn verify_streamed(
                &self,
                key: &(impl StreamingMac + ?Sized),
                payload: &mut dyn Source,
            ) -> Result<Verified<'a, ()>, Error> {
                self.body.expect_detached()?;
                self.body
                    .authenticate(Context::$context, key.alg(), |structure, tag| {
                        key.finish_verify_tag(structure.stream(key, payload)?, tag)
                    })?;
                Ok(Verified::new(&self.body.headers, ()))
            }
        }
    };
}
pub(super) use tag_methods;

tag_methods!(Mac0, MAC0);

impl<'a> Mac0<'a> {
    #[inline]
    pub(super) fn read(envelope: &mut Envelope<'a>) -> Result<Self, Fault> {
        envelope.read_seal()?;
        envelope.close().map(|body| Self { body })
    }

    /// Like [`verify`](Self::verify), with the key and the algorithm chosen at run time.
    ///
    /// # Errors
    /// As [`Sign1::verify_with`](crate::Sign1::verify_with).
    pub fn verify_with(
        &self,
        crypto: &(impl Provider + CryptoProvider<AnyMac, Key: MacKey>),
        keys: &(impl Keys + ?Sized),
    ) -> Result<Verified<'a>, Error> {
        let attempt = |key: &Key<'_>| self.verify(&crypto.mac::<AnyMac>(key)?);
        self.body.try_keys(keys, attempt).map(Verified::found)
    }
}

/// Makes a [`Mac0`].
#[derive(Default)]
#[must_use]
pub struct Mac0Builder<'a> {
    outline: Outline<'a>,
    rng: Randomness<'a>,
}

header_options!(Mac0Builder, outline.buckets, with alg);
message_options!(Mac0, Mac0Builder, outline, detachable);

impl<'a> Mac0Builder<'a> {
    /// Authenticates `payload`.
    ///
    /// # Errors
    /// As [`Sign1Builder::sign`](crate::Sign1Builder::sign).
    pub fn mac<B: Buffer>(
        mut self,
        key: &(impl MacKey + ?Sized),
        payload: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        let body = body(key, Some(payload));
        self.outline.authenticate(
            &body,
            &mut self.rng,
            out,
            |_, _| Ok(()),
            |(), structure, _, tag| structure.over(payload, |message| key.tag(message, tag)),
        )
    }

    /// Like [`mac`](Self::mac), with a COSE key, which gives the algorithm and the `kid`.
    ///
    /// # Errors
    /// The same, and those of [`Provider::mac`].
    pub fn mac_with<B: Buffer>(
        mut self,
        crypto: &(impl Provider + CryptoProvider<AnyMac, Key: MacKey>),
        key: &'a (impl AsKey + ?Sized),
        payload: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        let key = self.outline.adopt(&key.as_key(), Family::Mac)?;
        self.mac(&crypto.mac::<AnyMac>(&key)?, payload, out)
    }

    /// Like [`mac`](Self::mac), over a payload that is read in pieces and left detached.
    ///
    /// # Errors
    /// The same, and [`Error::Source`].
    pub fn mac_streamed<B: Buffer>(
        mut self,
        key: &(impl StreamingMac + ?Sized),
        payload: &mut dyn Source,
        out: B,
    ) -> Result<B::Output, Error> {
        self.outline.authenticate(
            &body(key, None),
            &mut self.rng,
            out,
            |_, _| Ok(()),
            |(), structure, _, tag| key.finish_tag(structure.stream(key, payload)?, tag),
        )
    }
}

fn body<'p>(key: &(impl MacKey + ?Sized), payload: Option<&'p [u8]>) -> Authenticated<'p> {
    Authenticated {
        kind: MessageType::Mac0,
        context: Context::MAC0,
        alg: key.alg(),
        seal_len: key.tag_len(),
        payload,
    }
}
