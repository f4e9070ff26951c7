//! `COSE_Sign1` (RFC 9052 §4.2).

use core::fmt;

use super::envelope::{Envelope, view_methods};
use crate::alg::{AnySignature, Private};
use crate::auth_structure::{AuthStructure, Context};
use crate::buffer::Buffer;
use crate::cbor::Fault;
use crate::crypto::{CryptoProvider, Signer, StreamingSigner, StreamingVerifier, Verifier};
use crate::error::Error;
use crate::header::{Bucket, header_options};
use crate::key::{AsKey, Key, Keys};
use crate::layer::Layer;
use crate::outline::{Authenticated, Outline, message_options};
use crate::provider::Provider;
use crate::registry::{Alg, Family, MessageType};
use crate::rng::{Randomness, Rng};
use crate::signature::RemoteKey;
use crate::source::Source;
use crate::verified::Verified;

/// A message with one signature.
///
/// ```
/// use cose_core::alg::Es256;
/// use cose_core::{Alg, Key, Provider, Sign1};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let key = Key::generator(Alg::ES256).generate(&RustCrypto)?;
/// let public = key.public().unwrap();
///
/// let mut buffer = [0; 128];
/// let signer = RustCrypto.signer::<Es256>(&key)?;
/// let bytes = Sign1::builder().sign(&signer, b"21.5 C", &mut buffer)?;
///
/// // Only ES256 is linked.
/// let verifier = RustCrypto.verifier::<Es256>(&public)?;
/// assert_eq!(Sign1::decode(bytes)?.verify(&verifier)?.payload(), b"21.5 C");
///
/// // Or the key and the message choose the algorithm.
/// assert_eq!(Sign1::decode(bytes)?.verify_with(&RustCrypto, &public)?.payload(), b"21.5 C");
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Sign1<'a> {
    pub(super) body: Layer<'a>,
}

view_methods!(Sign1);

impl<'a> Sign1<'a> {
    #[inline]
    pub(super) fn read(envelope: &mut Envelope<'a>) -> Result<Self, Fault> {
        envelope.read_seal()?;
        envelope.close().map(|body| Self { body })
    }

    /// The signature's bytes.
    pub fn signature(&self) -> &'a [u8] {
        self.body.seal.unwrap_or_default()
    }

    /// Verifies the signature, and returns the payload.
    ///
    /// # Errors
    /// - [`Error::Verification`] if the signature is wrong.
    /// - [`Error::Refused`] if `alg` is not the key's, the key's `key_ops` forbid it, or `crit` lists
    ///   a label that was not [declared](Self::understand).
    /// - [`Error::Usage`] if the payload is detached and was not [supplied](Self::with_detached).
    #[inline]
    pub fn verify(&self, key: &(impl Verifier + ?Sized)) -> Result<Verified<'a>, Error> {
        let payload = self.body.content()?;
        self.body
            .authenticate(Context::SIGNATURE1, key.alg(), |structure, signature| {
                structure.over(payload, |message| key.verify(message, signature))
            })?;
        Ok(Verified::new(&self.body.headers, payload))
    }

    /// Like [`verify`](Self::verify), with the key and the algorithm chosen at run time.
    ///
    /// # Errors
    /// The same, those of [`Layer::try_keys`], and [`Error::Unsupported`] if the provider lacks the
    /// algorithm.
    pub fn verify_with(
        &self,
        crypto: &(impl Provider + CryptoProvider<AnySignature, Key: Verifier>),
        keys: &(impl Keys + ?Sized),
    ) -> Result<Verified<'a>, Error> {
        let attempt = |key: &Key<'_>| self.verify(&crypto.verifier::<AnySignature>(key)?);
        self.body.try_keys(keys, attempt).map(Verified::found)
    }

    /// Like [`verify`](Self::verify), over a detached payload that is read in pieces.
    ///
    /// # Errors
    /// The same, [`Error::Source`], and [`Error::Unsupported`] if the algorithm cannot stream.
    pub fn verify_streamed(
        &self,
        key: &(impl StreamingVerifier + ?Sized),
        payload: &mut dyn Source,
    ) -> Result<Verified<'a, ()>, Error> {
        self.body.expect_detached()?;
        self.body
            .authenticate(Context::SIGNATURE1, key.alg(), |structure, signature| {
                key.finish_verify(structure.stream(key, payload)?, signature)
            })?;
        Ok(Verified::new(&self.body.headers, ()))
    }
}

/// Makes a [`Sign1`].
#[derive(Default)]
#[must_use]
pub struct Sign1Builder<'a> {
    pub(crate) outline: Outline<'a>,
    rng: Randomness<'a>,
}

header_options!(Sign1Builder, outline.buckets, with alg);
message_options!(Sign1, Sign1Builder, outline, detachable);

impl<'a> Sign1Builder<'a> {
    /// Signs `payload`.
    ///
    /// # Errors
    /// - [`Error::Usage`] if `out` is too small, or the header parameters break a rule.
    /// - [`Error::Refused`] if the chosen `alg` is not the key's, or its `key_ops` forbid signing.
    /// - Those of the key and of the source of randomness.
    pub fn sign<B: Buffer>(
        self,
        key: &(impl Signer + ?Sized),
        payload: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        let sizes = (key.alg(), key.signature_len());
        self.finish(sizes, Some(payload), out, |structure, rng, signature| {
            structure.over(payload, |message| key.sign(message, rng, signature))
        })
    }

    /// Like [`sign`](Self::sign), with a COSE key, which gives the algorithm and the `kid`.
    ///
    /// # Errors
    /// The same, and those of [`Provider::signer`].
    pub fn sign_with<B: Buffer>(
        mut self,
        crypto: &(impl Provider + CryptoProvider<Private<AnySignature>, Key: Signer>),
        key: &'a (impl AsKey + ?Sized),
        payload: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        let key = self.outline.adopt(&key.as_key(), Family::Signature)?;
        self.sign(&crypto.signer::<AnySignature>(&key)?, payload, out)
    }

    /// Like [`sign`](Self::sign), over a payload that is read in pieces and left detached.
    ///
    /// # Errors
    /// The same, [`Error::Source`], and [`Error::Unsupported`] if the algorithm cannot stream.
    pub fn sign_streamed<B: Buffer>(
        self,
        key: &(impl StreamingSigner + ?Sized),
        payload: &mut dyn Source,
        out: B,
    ) -> Result<B::Output, Error> {
        let sizes = (key.alg(), key.signature_len());
        self.finish(sizes, None, out, |structure, rng, signature| {
            key.finish_sign(structure.stream(key, payload)?, rng, signature)
        })
    }

    /// The first of two steps, for a key that signs elsewhere or asynchronously.
    ///
    /// ```
    /// use cose_core::{Alg, RemoteKey, Sign1};
    ///
    /// # fn ask_the_hsm(_: &[u8]) -> [u8; 64] { [1; 64] }
    /// let unsigned = Sign1::builder().kid(b"hsm-1").prepare(RemoteKey::new(Alg::ES256)?, b"hi");
    /// let signature = ask_the_hsm(&unsigned.to_be_signed(Vec::new())?);
    /// let message = unsigned.attach(&signature, Vec::new())?;
    /// # Ok::<(), cose_core::Error>(())
    /// ```
    pub fn prepare(self, key: RemoteKey<'a>, payload: &'a [u8]) -> UnsignedSign1<'a> {
        let mut outline = self.outline;
        outline.buckets = outline.buckets.or_kid(key.kid);
        UnsignedSign1 {
            outline,
            key,
            payload,
        }
    }

    fn finish<B: Buffer>(
        mut self,
        (alg, seal_len): (Alg, usize),
        payload: Option<&[u8]>,
        out: B,
        mut sign: impl FnMut(&AuthStructure<'_>, &mut dyn Rng, &mut [u8]) -> Result<(), Error>,
    ) -> Result<B::Output, Error> {
        let (kind, context) = (MessageType::Sign1, Context::SIGNATURE1);
        let body = Authenticated {
            kind,
            context,
            alg,
            seal_len,
            payload,
        };
        let seal = |(), structure: &AuthStructure<'_>, rng: &mut dyn Rng, room: &mut [u8]| {
            sign(structure, rng, room)
        };
        self.outline
            .authenticate(&body, &mut self.rng, out, |_, _| Ok(()), seal)
    }
}

/// A [`Sign1`] that waits for its signature. It can be held across an `await` on any thread.
#[derive(Clone, Copy)]
#[must_use]
pub struct UnsignedSign1<'a> {
    outline: Outline<'a>,
    key: RemoteKey<'a>,
    payload: &'a [u8],
}

impl UnsignedSign1<'_> {
    /// The bytes for the key to sign: the `Sig_structure`, not hashed.
    ///
    /// # Errors
    /// [`Error::Usage`] as in [`Sign1Builder::sign`].
    pub fn to_be_signed<B: Buffer>(&self, out: B) -> Result<B::Output, Error> {
        let (outline, alg) = (&self.outline, Bucket::Protected(self.key.alg()));
        let structure = AuthStructure::new(Context::SIGNATURE1, &[], outline.external_aad);
        structure.encode(self.payload, out, |writer| {
            outline.buckets.preview(writer, alg)
        })
    }

    /// Writes the message with this signature, which is not verified here.
    ///
    /// # Errors
    /// [`Error::Usage`] if `out` is too small, or the signature has the wrong size.
    pub fn attach<B: Buffer>(&self, signature: &[u8], out: B) -> Result<B::Output, Error> {
        self.key.check(signature)?;
        let (outline, rng) = (self.outline, Randomness::default());
        let sizes = (self.key.alg(), signature.len());
        Sign1Builder { outline, rng }.finish(sizes, Some(self.payload), out, |_, _, room| {
            room.copy_from_slice(signature);
            Ok(())
        })
    }
}

impl fmt::Debug for UnsignedSign1<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("UnsignedSign1").field(&self.key).finish()
    }
}
