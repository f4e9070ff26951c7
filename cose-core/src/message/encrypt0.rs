//! `COSE_Encrypt0` (RFC 9052 §5.2).

use super::envelope::{Envelope, view_methods};
use crate::alg::AnyAead;
use crate::buffer::Buffer;
use crate::cbor::Fault;
use crate::crypto::{Aead, Cipher, CryptoProvider};
use crate::enc_structure::EncContext;
use crate::encryption::{Encryption, Opening, Plan, encryption_options};
use crate::error::{Error, Usage};
use crate::header::header_options;
use crate::key::{AsKey, Keys};
use crate::layer::Layer;
use crate::outline::message_options;
use crate::provider::Provider;
use crate::registry::{Family, MessageType};
use crate::rng::Randomness;
use crate::verified::Verified;

/// A message encrypted under a key that both sides already have.
///
/// ```
/// use cose_core::alg::AesCcm16_64_128;
/// use cose_core::{Encrypt0, Provider};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let key = RustCrypto.aead::<AesCcm16_64_128>(&[7; 16])?;
/// let mut buffer = [0; 64];
/// let bytes = Encrypt0::builder().encrypt(&key, b"secret", &mut buffer)?;
///
/// let mut plaintext = [0; 6];
/// assert_eq!(Encrypt0::decode(bytes)?.decrypt(&key, &mut plaintext)?.payload(), b"secret");
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Encrypt0<'a> {
    pub(super) body: Layer<'a>,
}

view_methods!(Encrypt0);

/// The methods that an Encrypt0 and an Encrypt decrypt their content with.
macro_rules! content_methods {
    ($view:ident) => {
        impl<'a> $view<'a> {
            #[inline]
            fn opening(&self) -> Opening<'_, 'a> {
                let (layer, context) = (&self.body, EncContext::$view);
                Opening { layer, context }
            }

            /// Decrypts with the content key itself, into `out`.
            ///
            /// `out` needs the size of the plaintext. If the protected bucket and the external data
            /// come to more than about 220 bytes, it needs room for those too.
            ///
            /// # Errors
            /// As [`Sign1::verify`](crate::Sign1::verify); [`Error::Malformed`] if the IV is missing
            /// or has the wrong size; [`Error::Usage`] if `out` is too small.
            #[inline]
            pub fn decrypt<B: Buffer>(
                &self,
                key: &(impl Aead + ?Sized),
                out: B,
            ) -> Result<Verified<'a, B::Output>, Error> {
                self.opening().decrypt(key, out)
            }

            /// Decrypts a detached ciphertext where it is. A failure destroys it.
            /// `scratch` is as for [`Encrypt0::decrypt_in_place`](crate::Encrypt0::decrypt_in_place).
            ///
            /// # Errors
            /// As [`decrypt`](Self::decrypt), and [`Limit::Scratch`](crate::Limit::Scratch).
            pub fn decrypt_detached_in_place<'b>(
                &self,
                key: &(impl Aead + ?Sized),
                ciphertext: &'b mut [u8],
                scratch: &mut [u8],
            ) -> Result<Verified<'a, &'b mut [u8]>, Error> {
                self.body.expect_detached()?;
                self.opening().open_in_place(key, ciphertext, scratch)
            }

            /// Decrypts AES-CTR or AES-CBC with the content key itself (RFC 9459).
            ///
            /// **Nothing is authenticated.** Verify a signature or a MAC over the message first.
            /// `out` needs the size of the ciphertext.
            ///
            /// # Errors
            /// As [`decrypt`](Self::decrypt). A protected header and external data are refused, and
            /// bad padding is [`Error::Verification`].
            pub fn decrypt_unauthenticated<B: Buffer>(
                &self,
                key: &(impl Cipher + ?Sized),
                out: B,
            ) -> Result<B::Output, Error> {
                out.fill(self.body.content()?.len(), |room| {
                    self.opening().decipher(key, room)
                })
            }
        }
    };
}
pub(super) use content_methods;

content_methods!(Encrypt0);

impl<'a> Encrypt0<'a> {
    #[inline]
    pub(super) fn read(envelope: &mut Envelope<'a>) -> Result<Self, Fault> {
        envelope.close().map(|body| Self { body })
    }

    /// Like [`decrypt`](Self::decrypt), with the key and the algorithm chosen at run time.
    ///
    /// # Errors
    /// The same, and as [`Sign1::verify_with`](crate::Sign1::verify_with).
    pub fn decrypt_with<B: Buffer>(
        &self,
        crypto: &(impl Provider + CryptoProvider<AnyAead, Key: Aead>),
        keys: &(impl Keys + ?Sized),
        out: B,
    ) -> Result<Verified<'a, B::Output>, Error> {
        self.opening().search(out, |room| {
            (self.body).try_keys(keys, |key| {
                self.opening().open(&crypto.aead::<AnyAead>(key)?, room)
            })
        })
    }

    /// Decodes `message` and decrypts it where it is, with no second buffer. A failure destroys
    /// the ciphertext. `crit` may list only the labels of RFC 9052.
    ///
    /// `scratch` is usually `&mut []`. If the protected bucket and the external data come to more
    /// than about 220 bytes, they are joined in it, given 33 bytes to spare, or else on the heap.
    ///
    /// ```
    /// # use cose_core::{Encrypt0, Provider, alg::A128Gcm};
    /// # let key = cose_crypto_rustcrypto::RustCrypto.aead::<A128Gcm>(&[7; 16])?;
    /// let mut message = Encrypt0::builder().encrypt(&key, b"secret", Vec::new())?;
    /// let opened = Encrypt0::decrypt_in_place(&mut message, &key, b"", &mut [])?;
    /// assert_eq!(opened.payload(), b"secret");
    /// # Ok::<(), cose_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`decode`](Self::decode) and [`decrypt`](Self::decrypt), and without the feature
    /// `alloc`, [`Limit::Scratch`](crate::Limit::Scratch).
    pub fn decrypt_in_place(
        message: &'a mut [u8],
        key: &(impl Aead + ?Sized),
        external_aad: &'a [u8],
        scratch: &mut [u8],
    ) -> Result<Verified<'a, &'a mut [u8]>, Error> {
        let body = Encrypt0::decode(message)?.body;
        let content = body.locate(body.content()?).ok_or(Usage::MissingContent)?;
        // The headers are read again from the part that is not to be written.
        let (head, rest) = message.split_at_mut(content.start);
        let ciphertext = rest.get_mut(..content.len()).unwrap_or_default();
        let body = Envelope::headers_only(head)?;
        let view = Self { body }.external_aad(external_aad);
        view.opening().open_in_place(key, ciphertext, scratch)
    }
}

/// Makes an [`Encrypt0`].
#[derive(Default)]
#[must_use]
pub struct Encrypt0Builder<'a> {
    encryption: Encryption<'a>,
    rng: Randomness<'a>,
}

header_options!(Encrypt0Builder, encryption.outline.buckets, with alg);
message_options!(Encrypt0, Encrypt0Builder, encryption.outline);
encryption_options!(Encrypt0Builder);

const KIND: MessageType = MessageType::Encrypt0;

impl<'a> Encrypt0Builder<'a> {
    /// Encrypts `plaintext`. To send the ciphertext apart, decode the result and
    /// [`detach`](Encrypt0::detach) it.
    ///
    /// # Errors
    /// As [`Sign1Builder::sign`](crate::Sign1Builder::sign), and [`Error::Usage`] if there is no
    /// safe nonce or the plaintext is too long for the algorithm.
    pub fn encrypt<B: Buffer>(
        self,
        key: &(impl Aead + ?Sized),
        plaintext: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        let plan = Plan::for_key(KIND, key);
        self.encryption.encrypt(
            &plan,
            self.rng,
            plaintext,
            out,
            |_, _| Ok(()),
            |(), sealing| sealing.with_aead(key),
        )
    }

    /// Like [`encrypt`](Self::encrypt), with a COSE key, which gives the algorithm and the `kid`.
    ///
    /// # Errors
    /// The same, and those of [`Provider::aead`].
    pub fn encrypt_with<B: Buffer>(
        mut self,
        crypto: &(impl Provider + CryptoProvider<AnyAead, Key: Aead>),
        key: &'a (impl AsKey + ?Sized),
        plaintext: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        let key = self.encryption.outline.adopt(&key.as_key(), Family::Aead)?;
        self.encrypt(&crypto.aead::<AnyAead>(&key)?, plaintext, out)
    }

    /// Encrypts with AES-CTR or AES-CBC (RFC 9459).
    ///
    /// **Nothing is authenticated**, so the message must be signed or MACed as well. An AES-CTR
    /// key must be fresh for each message.
    ///
    /// # Errors
    /// As [`encrypt`](Self::encrypt). A protected header, external data, a counter and a
    /// Partial IV are refused.
    pub fn encrypt_unauthenticated<B: Buffer>(
        self,
        key: &(impl Cipher + ?Sized),
        plaintext: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        let plan = Plan::for_alg(KIND, key.alg(), key.base_iv().is_some())?;
        self.encryption.encrypt(
            &plan,
            self.rng,
            plaintext,
            out,
            |_, _| Ok(()),
            |(), sealing| sealing.with_cipher(key),
        )
    }
}
