//! `COSE_Mac` (RFC 9052 §6.1).

use super::envelope::{Envelope, recipient_methods, view_methods};
use super::mac0::tag_methods;
use crate::alg::{AnyMac, Identified};
use crate::auth_structure::{AuthStructure, Context};
use crate::backend::RecipientProvider;
use crate::buffer::Buffer;
use crate::cbor::Fault;
use crate::crypto::{CryptoProvider, MacKey, StreamingMac};
use crate::enc_structure::EncContext;
use crate::error::Error;
use crate::header::header_options;
use crate::key::{AsKey, Key, Keys};
use crate::layer::Layer;
use crate::outline::{Authenticated, Outline, message_options};
use crate::recipient::{RecipientBuilder, Recipients, Sending, content_alg};
use crate::registry::{Alg, Family, MessageType};
use crate::rng::Randomness;
use crate::source::Source;
use crate::verified::Verified;

/// A message with a MAC whose key is given to each of its recipients.
///
/// Anyone who has a recipient's public key can make one that verifies. Only a shared secret or
/// static-static ECDH says who sent it (RFC 9052 §6).
///
/// ```
/// use cose_core::{Key, Mac, Recipient};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let lamp = Key::symmetric(&[1; 16]).with_kid(b"lamp");
/// let fan = Key::symmetric(&[2; 16]).with_kid(b"fan");
/// let to = [Recipient::to(&lamp), Recipient::to(&fan)];
/// let bytes = Mac::builder().mac_with(&RustCrypto, &to, b"off", Vec::new())?;
/// assert_eq!(Mac::decode(&bytes)?.verify_with(&RustCrypto, &fan)?.payload(), b"off");
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Mac<'a> {
    pub(super) body: Layer<'a>,
    recipients: Recipients<'a>,
}

view_methods!(Mac);
recipient_methods!(Mac, MacRecipient);
tag_methods!(Mac, MAC);

impl<'a> Mac<'a> {
    pub(super) fn read(envelope: &mut Envelope<'a>) -> Result<Self, Fault> {
        envelope.read_seal()?;
        let recipients = Recipients::read(envelope.element()?)?;
        envelope.close().map(|body| Self { body, recipients })
    }

    /// Gets the MAC key from a recipient that one of `keys` opens, and verifies the tag.
    ///
    /// # Errors
    /// As [`Encrypt::decrypt_with`](crate::Encrypt::decrypt_with).
    pub fn verify_with(
        &self,
        crypto: &(impl RecipientProvider + CryptoProvider<AnyMac, Key: MacKey>),
        keys: &(impl Keys + ?Sized),
    ) -> Result<Verified<'a>, Error> {
        self.body.content()?;
        let attempt = |key: &Key<'_>| self.verify(&crypto.mac::<AnyMac>(key)?);
        self.try_content_keys(crypto, keys, attempt)
            .map(Verified::found)
    }
}

/// Makes a [`Mac`]. Unless another is chosen, the algorithm is that of a lone recipient's MAC key,
/// or else HMAC 256/256.
#[derive(Default)]
#[must_use]
pub struct MacBuilder<'a> {
    outline: Outline<'a>,
    rng: Randomness<'a>,
}

header_options!(MacBuilder, outline.buckets, with alg);
message_options!(Mac, MacBuilder, outline, detachable);

impl MacBuilder<'_> {
    /// Authenticates `payload` for `recipients`, which start from [`Recipient::to`].
    ///
    /// # Errors
    /// As [`EncryptBuilder::encrypt_with`](crate::EncryptBuilder::encrypt_with).
    ///
    /// [`Recipient::to`]: crate::Recipient::to
    pub fn mac_with<B: Buffer>(
        self,
        crypto: &(impl RecipientProvider + CryptoProvider<AnyMac, Key: MacKey>),
        recipients: &[RecipientBuilder<'_>],
        payload: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        self.finish(
            crypto,
            recipients,
            Some(payload),
            out,
            |key, structure, tag| {
                let key = crypto.mac::<AnyMac>(key)?;
                structure.over(payload, |message| key.tag(message, tag))
            },
        )
    }

    /// Like [`mac_with`](Self::mac_with), over a payload that is read in pieces and left detached.
    ///
    /// # Errors
    /// The same, and [`Error::Source`].
    pub fn mac_streamed_with<B: Buffer>(
        self,
        crypto: &(impl RecipientProvider + CryptoProvider<AnyMac, Key: StreamingMac>),
        recipients: &[RecipientBuilder<'_>],
        payload: &mut dyn Source,
        out: B,
    ) -> Result<B::Output, Error> {
        self.finish(crypto, recipients, None, out, |key, structure, tag| {
            let key = crypto.mac::<AnyMac>(key)?;
            key.finish_tag(structure.stream(&key, payload)?, tag)
        })
    }

    fn finish<B: Buffer>(
        mut self,
        crypto: &impl RecipientProvider,
        recipients: &[RecipientBuilder<'_>],
        payload: Option<&[u8]>,
        out: B,
        mut tag: impl FnMut(&Key<'_>, &AuthStructure<'_>, &mut [u8]) -> Result<(), Error>,
    ) -> Result<B::Output, Error> {
        let alg = content_alg(
            self.outline.buckets.alg,
            recipients,
            Family::Mac,
            Alg::HMAC_256_256,
        );
        let body = Authenticated {
            kind: MessageType::Mac,
            context: Context::MAC,
            alg,
            seal_len: AnyMac::from_id(alg)?.id().tag_len().unwrap_or(0),
            payload,
        };
        let sending = Sending::new(crypto, self.outline.dialect, EncContext::MacRecipient, alg);
        self.outline.authenticate(
            &body,
            &mut self.rng,
            out,
            |writer, rng| sending.write(writer, recipients, rng),
            |key, structure, _, room| tag(&key.as_key(), structure, room),
        )
    }
}
