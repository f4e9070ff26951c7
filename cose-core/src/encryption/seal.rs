//! Encrypting.

use core::ops::Range;

use super::nonce::{Chosen, Nonce, NonceChoice};
use crate::buffer::Buffer;
use crate::cbor::Writer;
use crate::crypto::{Aead, Cipher};
use crate::enc_structure::{EncContext, EncStructure};
use crate::error::{Error, Unsupported, Usage};
use crate::header::Bucket;
use crate::outline::Outline;
use crate::registry::{Alg, Class, MessageType};
use crate::rng::{Randomness, Rng};

/// An Encrypt0 or an Encrypt to be made, but for its content and its keys.
#[derive(Default)]
pub(crate) struct Encryption<'a> {
    pub(crate) outline: Outline<'a>,
    pub(crate) nonce: NonceChoice<'a>,
}

/// What must be known of the content key to lay a message out, before the key exists.
pub(crate) struct Plan {
    kind: MessageType,
    alg: Alg,
    nonce_len: usize,
    /// `None` for an algorithm that does not authenticate.
    tag_len: Option<usize>,
    has_base_iv: bool,
}

impl Plan {
    pub(crate) fn for_key(kind: MessageType, key: &(impl Aead + ?Sized)) -> Self {
        Self {
            kind,
            alg: key.alg(),
            nonce_len: key.nonce_len(),
            tag_len: Some(key.tag_len()),
            has_base_iv: key.base_iv().is_some(),
        }
    }

    pub(crate) fn for_alg(kind: MessageType, alg: Alg, has_base_iv: bool) -> Result<Self, Error> {
        Ok(Self {
            kind,
            alg,
            nonce_len: alg.nonce_len().ok_or(Unsupported::Algorithm(alg))?,
            tag_len: alg.tag_len(),
            has_base_iv,
        })
    }

    fn ciphertext_len(&self, plaintext_len: usize) -> usize {
        plaintext_len.saturating_add(match self.alg.class() {
            // RFC 5652 §6.3
            Class::Cipher { padded: true, .. } => 16 - plaintext_len % 16,
            _ => self.tag_len.unwrap_or(0),
        })
    }
}

/// A layer that is written but for its ciphertext.
pub(crate) struct Layout {
    pub(crate) nonce: Chosen,
    /// Where the content of its protected bucket is.
    pub(crate) protected: Range<usize>,
    /// Where its ciphertext goes.
    pub(crate) room: Range<usize>,
}

impl Layout {
    /// Has `seal` fill in the ciphertext. `structure` gets its protected bucket from the layer.
    pub(crate) fn seal(
        self,
        writer: &mut Writer<'_>,
        structure: EncStructure<'_>,
        plaintext: &[u8],
        seal: impl FnOnce(Sealing<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let scratch_len = EncStructure::scratch_len(self.protected.len(), structure.external_aad);
        writer.patch_with_scratch(self.room, scratch_len, |written, room, scratch| {
            let protected = written.get(self.protected).unwrap_or_default();
            seal(Sealing {
                nonce: self.nonce,
                structure: EncStructure {
                    protected,
                    ..structure
                },
                scratch,
                plaintext,
                room,
            })
        })
    }
}

/// A plaintext and its place in the message, waiting for their key.
pub(crate) struct Sealing<'s> {
    nonce: Chosen,
    structure: EncStructure<'s>,
    scratch: &'s mut [u8],
    plaintext: &'s [u8],
    room: &'s mut [u8],
}

impl Sealing<'_> {
    pub(crate) fn with_aead(self, key: &(impl Aead + ?Sized)) -> Result<(), Error> {
        let nonce = Nonce::complete(Some(self.nonce.sent()), key.nonce_len(), key.base_iv())?;
        let (text, tag) = place(self.plaintext, self.room)?;
        let seal = |aad: &[u8]| key.seal(nonce.as_slice(), aad, text, tag);
        self.structure.with_bytes(self.scratch, seal)
    }

    pub(crate) fn with_cipher(self, key: &(impl Cipher + ?Sized)) -> Result<(), Error> {
        let nonce = Nonce::complete(Some(self.nonce.sent()), 16, key.base_iv())?;
        let (_, padding) = place(self.plaintext, self.room)?;
        padding.fill(u8::try_from(padding.len()).unwrap_or(0));
        key.encrypt(nonce.block(), self.room)
    }
}

/// Copies the plaintext to the start of `room`. Returns the copy, and the room after it.
fn place<'r>(plaintext: &[u8], room: &'r mut [u8]) -> Result<(&'r mut [u8], &'r mut [u8]), Error> {
    let parts = room.split_at_mut_checked(plaintext.len());
    let (text, rest) = parts.ok_or(Usage::BufferTooSmall(plaintext.len()))?;
    text.copy_from_slice(plaintext);
    Ok((text, rest))
}

impl Encryption<'_> {
    /// Makes the message. All of it is laid out first, `rest` included, and then `seal` encrypts
    /// the content, with what `rest` returned.
    pub(crate) fn encrypt<B: Buffer, T>(
        mut self,
        plan: &Plan,
        mut rng: Randomness<'_>,
        plaintext: &[u8],
        out: B,
        mut rest: impl FnMut(&mut Writer<'_>, &mut dyn Rng) -> Result<T, Error>,
        mut seal: impl FnMut(T, Sealing<'_>) -> Result<(), Error>,
    ) -> Result<B::Output, Error> {
        let Outline {
            dialect,
            external_aad,
            ..
        } = self.outline;
        let context = match plan.kind {
            MessageType::Encrypt0 => EncContext::Encrypt0,
            _ => EncContext::Encrypt,
        };
        let bucket = match (plan.tag_len, &self.nonce) {
            (Some(_), _) => Bucket::Protected(plan.alg),
            // RFC 9459 §6
            (None, _) if !external_aad.is_empty() => {
                return Err(
                    Usage::Argument("this algorithm cannot authenticate external data").into(),
                );
            }
            // CTR would run into the next message's counter blocks, and CBC needs an IV that
            // cannot be predicted.
            (None, choice) if choice.counts(&self.outline.buckets) => {
                return Err(
                    Usage::Argument("AES-CTR and AES-CBC take no counter or Partial IV").into(),
                );
            }
            (None, _) => Bucket::Unprotected(plan.alg),
        };
        Writer::collect(out, |writer| {
            let outline = &self.outline;
            let source = (!writer.is_measuring()).then_some::<&mut dyn Rng>(&mut rng);
            let sizes = (plan.alg, plan.nonce_len);
            let nonce = self
                .nonce
                .choose(&outline.buckets, sizes, plan.has_base_iv, source)?;
            let layout = Layout {
                nonce,
                protected: outline.start(writer, plan.kind, bucket, &[nonce.param()])?,
                room: writer.blank(plan.ciphertext_len(plaintext.len())),
            };
            let key = rest(writer, &mut rng)?;
            let structure = EncStructure::new(dialect, context, &[], external_aad);
            layout.seal(writer, structure, plaintext, |sealing| seal(key, sealing))
        })
    }
}

/// The methods of both builders that encrypt.
macro_rules! encryption_options {
    ($builder:ident) => {
        /// The nonce is drawn at random unless one of these is called. A nonce of 7 bytes is too
        /// short for that, and needs one of them.
        impl<'a> $builder<'a> {
            /// Takes the nonce from this counter, and advances it.
            pub fn counter(mut self, counter: &'a mut $crate::NonceCounter) -> Self {
                self.encryption.nonce = $crate::encryption::NonceChoice::Counter(counter);
                self
            }

            /// Uses this IV. The caller must never use it again with the same key.
            pub fn iv(mut self, iv: &'a [u8]) -> Self {
                let given = $crate::header::SentNonce::Full(iv);
                self.encryption.nonce = $crate::encryption::NonceChoice::Given(given);
                self
            }

            /// Uses this Partial IV, with the key's Base IV. The caller must never use the same
            /// number again with the same key.
            pub fn partial_iv(mut self, partial_iv: &'a [u8]) -> Self {
                let given = $crate::header::SentNonce::Partial(partial_iv);
                self.encryption.nonce = $crate::encryption::NonceChoice::Given(given);
                self
            }
        }
    };
}
pub(crate) use encryption_options;
