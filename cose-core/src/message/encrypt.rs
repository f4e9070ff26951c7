//! `COSE_Encrypt` (RFC 9052 §5.1).

use super::encrypt0::content_methods;
use super::envelope::{Envelope, recipient_methods, view_methods};
use crate::alg::{AnyAead, CipherAlgorithm, Identified};
use crate::backend::RecipientProvider;
use crate::buffer::Buffer;
use crate::cbor::Fault;
use crate::crypto::{Aead, Cipher, CryptoProvider};
use crate::enc_structure::EncContext;
use crate::encryption::{Encryption, Opening, Plan, Sealing, encryption_options};
use crate::error::{Error, Refused};
use crate::header::header_options;
use crate::key::{AsKey, Key, Keys};
use crate::layer::Layer;
use crate::outline::message_options;
use crate::recipient::{RecipientBuilder, Recipients, Sending, content_alg};
use crate::registry::{Alg, Family, MessageType};
use crate::rng::Randomness;
use crate::verified::Verified;

/// An encrypted message whose content key is given to each of its recipients.
///
/// ```
/// use cose_core::{Alg, Encrypt, Key, Recipient};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let server = Key::generator(Alg::ECDH_ES_A128KW).kid(b"server").generate(&RustCrypto)?;
/// let public = server.public().unwrap();
/// let archive = Key::symmetric(&[7; 32]).with_kid(b"archive");
///
/// let to = [Recipient::to(&public), Recipient::to(&archive)];
/// let bytes = Encrypt::builder().encrypt_with(&RustCrypto, &to, b"secret", Vec::new())?;
///
/// let message = Encrypt::decode(&bytes)?;
/// assert_eq!(message.decrypt_with(&RustCrypto, &server, Vec::new())?.payload(), b"secret");
/// assert_eq!(message.decrypt_with(&RustCrypto, &archive, Vec::new())?.payload(), b"secret");
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Encrypt<'a> {
    pub(super) body: Layer<'a>,
    recipients: Recipients<'a>,
}

view_methods!(Encrypt);
recipient_methods!(Encrypt, EncRecipient);
content_methods!(Encrypt);

impl<'a> Encrypt<'a> {
    pub(super) fn read(envelope: &mut Envelope<'a>) -> Result<Self, Fault> {
        let recipients = Recipients::read(envelope.element()?)?;
        envelope.close().map(|body| Self { body, recipients })
    }

    /// Gets the content key from a recipient that one of `keys` opens, and decrypts into `out`.
    ///
    /// Recipients that have a key's `kid` are tried first. One that cannot be processed is passed
    /// over (RFC 9052 §8.5.2).
    ///
    /// # Errors
    /// If no recipient opens, the most telling error of all that were tried: those of
    /// [`decrypt`](Self::decrypt), [`Layer::try_keys`] and [`Recipient::agree`].
    ///
    /// [`Recipient::agree`]: crate::Recipient::agree
    pub fn decrypt_with<B: Buffer>(
        &self,
        crypto: &impl RecipientProvider,
        keys: &(impl Keys + ?Sized),
        out: B,
    ) -> Result<Verified<'a, B::Output>, Error> {
        self.opening().search(out, |room| {
            self.try_content_keys(crypto, keys, |key| {
                self.opening().open(&crypto.aead::<AnyAead>(key)?, room)
            })
        })
    }

    /// Like [`decrypt_with`](Self::decrypt_with), for content under `alg` and no other algorithm.
    ///
    /// **Nothing is authenticated**: see [`decrypt_unauthenticated`](Self::decrypt_unauthenticated).
    /// With a direct recipient, a wrong key may give garbage and no error.
    ///
    /// # Errors
    /// Those of both.
    pub fn decrypt_unauthenticated_with<A: CipherAlgorithm, B: Buffer>(
        &self,
        crypto: &(impl RecipientProvider + CryptoProvider<A, Key: Cipher>),
        alg: A,
        keys: &(impl Keys + ?Sized),
        out: B,
    ) -> Result<B::Output, Error> {
        if let Some(pinned) = self
            .body
            .reception
            .pinned
            .filter(|&pinned| pinned != alg.id())
        {
            return Err(Refused::AlgorithmMismatch(pinned, alg.id()).into());
        }
        let pinned = self.pin(alg.id());
        out.fill(self.body.content()?.len(), |room| {
            let found = pinned.try_content_keys(crypto, keys, |key| {
                pinned
                    .opening()
                    .decipher(&crypto.unauthenticated_cipher::<A>(key)?, room)
            });
            found.map(|(_, len)| len)
        })
    }
}

/// Makes an [`Encrypt`]. Unless another is chosen, the algorithm is that of a lone recipient's
/// AEAD key, or else A256GCM.
#[derive(Default)]
#[must_use]
pub struct EncryptBuilder<'a> {
    encryption: Encryption<'a>,
    rng: Randomness<'a>,
}

header_options!(EncryptBuilder, encryption.outline.buckets, with alg);
message_options!(Encrypt, EncryptBuilder, encryption.outline);
encryption_options!(EncryptBuilder);

impl EncryptBuilder<'_> {
    /// Encrypts `plaintext` for `recipients`, which start from [`Recipient::to`].
    ///
    /// # Errors
    /// As [`Encrypt0Builder::encrypt`](crate::Encrypt0Builder::encrypt), and those of [`Provider`]'s
    /// methods for each key. [`Error::Usage`] if there is no recipient, or a direct one is not alone.
    ///
    /// [`Recipient::to`]: crate::Recipient::to
    /// [`Provider`]: crate::Provider
    pub fn encrypt_with<B: Buffer>(
        self,
        crypto: &impl RecipientProvider,
        recipients: &[RecipientBuilder<'_>],
        plaintext: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        let chosen = self.encryption.outline.buckets.alg;
        let alg = AnyAead::from_id(content_alg(chosen, recipients, Family::Aead, Alg::A256GCM))?;
        self.finish(
            crypto,
            alg.id(),
            recipients,
            plaintext,
            out,
            |key, sealing| sealing.with_aead(&crypto.aead::<AnyAead>(key)?),
        )
    }

    /// Like [`encrypt_with`](Self::encrypt_with), with AES-CTR or AES-CBC for the content (RFC 9459).
    ///
    /// **Nothing is authenticated**, so the message must be signed or MACed as well. An AES-CTR
    /// key must be fresh for each message, which that of a `direct` recipient is not.
    ///
    /// # Errors
    /// The same. A protected header, external data, a counter and a
    /// Partial IV are refused.
    pub fn encrypt_unauthenticated_with<A: CipherAlgorithm, B: Buffer>(
        self,
        crypto: &(impl RecipientProvider + CryptoProvider<A, Key: Cipher>),
        alg: A,
        recipients: &[RecipientBuilder<'_>],
        plaintext: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        self.finish(
            crypto,
            alg.id(),
            recipients,
            plaintext,
            out,
            |key, sealing| sealing.with_cipher(&crypto.unauthenticated_cipher::<A>(key)?),
        )
    }

    fn finish<B: Buffer>(
        self,
        crypto: &impl RecipientProvider,
        alg: Alg,
        recipients: &[RecipientBuilder<'_>],
        plaintext: &[u8],
        out: B,
        seal: impl Fn(&Key<'_>, Sealing<'_>) -> Result<(), Error>,
    ) -> Result<B::Output, Error> {
        let has_base_iv = matches!(recipients, [only] if only.has_base_iv(alg));
        let dialect = self.encryption.outline.dialect;
        let sending = Sending::new(crypto, dialect, EncContext::EncRecipient, alg);
        self.encryption.encrypt(
            &Plan::for_alg(MessageType::Encrypt, alg, has_base_iv)?,
            self.rng,
            plaintext,
            out,
            |writer, rng| sending.write(writer, recipients, rng),
            |key, sealing| seal(&key.as_key(), sealing),
        )
    }
}
