//! A message of any of the six types.

use super::encrypt::Encrypt;
use super::encrypt0::Encrypt0;
use super::envelope::{Envelope, view_methods};
use super::mac::Mac;
use super::mac0::Mac0;
use super::sign::{Policy, Sign};
use super::sign1::Sign1;
use crate::backend::{Backend, RecipientProvider};
use crate::buffer::Buffer;
use crate::cbor::{Fault, fault};
use crate::dialect::Dialect;
use crate::error::{Error, Usage};
use crate::key::Keys;
use crate::layer::Layer;
use crate::recipient::KdfInputs;
use crate::registry::{Alg, Family, MessageType};
use crate::verified::Verified;

/// A message whose type is known only at run time.
///
/// ```
/// use cose_core::{Key, Mac0, Message, MessageType};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let key = Key::symmetric(&[7; 32]);
/// let bytes = Mac0::builder().mac_with(&RustCrypto, &key, b"hi", Vec::new())?;
///
/// let message = Message::decode(&bytes)?;
/// assert_eq!(message.message_type(), MessageType::Mac0);
/// assert_eq!(message.verify_with(&RustCrypto, &key)?.payload(), b"hi");
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Message<'a> {
    /// `COSE_Sign`
    Sign(Sign<'a>),
    /// `COSE_Sign1`
    Sign1(Sign1<'a>),
    /// `COSE_Encrypt`
    Encrypt(Encrypt<'a>),
    /// `COSE_Encrypt0`
    Encrypt0(Encrypt0<'a>),
    /// `COSE_Mac`
    Mac(Mac<'a>),
    /// `COSE_Mac0`
    Mac0(Mac0<'a>),
}

/// Evaluates `$then` with the message inside, whichever it is.
macro_rules! each {
    ($message:expr, $inner:ident => $then:expr) => {
        match $message {
            Message::Sign($inner) => $then,
            Message::Sign1($inner) => $then,
            Message::Encrypt($inner) => $then,
            Message::Encrypt0($inner) => $then,
            Message::Mac($inner) => $then,
            Message::Mac0($inner) => $then,
        }
    };
}

view_methods!(
    Message,
    |self| each!(self, inner => &inner.body),
    self.body_mut()
);

impl<'a> Message<'a> {
    /// Checks the structure of a message, and verifies nothing. The type is the tag's. Without a
    /// tag it follows from the shape and from the family of `alg`.
    ///
    /// # Errors
    /// As [`Sign1::decode`], and [`Usage::AmbiguousType`] if those do not settle it.
    pub fn decode(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::decode_in(bytes, Dialect::Rfc9052, None)
    }

    /// Like [`decode`](Self::decode), for a type that is known from elsewhere, such as a
    /// Content-Format.
    ///
    /// # Errors
    /// As [`Sign1::decode`].
    pub fn decode_as(bytes: &'a [u8], message_type: MessageType) -> Result<Self, Error> {
        Self::decode_in(bytes, Dialect::Rfc9052, Some(message_type))
    }

    /// Either of the above, for a message of draft-ietf-cose-msg-10. That draft is superseded: this
    /// is for old devices and archives.
    ///
    /// # Errors
    /// The same. A tag of RFC 9052 is refused.
    #[cfg(feature = "draft-10")]
    pub fn decode_draft10(
        bytes: &'a [u8],
        message_type: Option<MessageType>,
    ) -> Result<Self, Error> {
        Self::decode_in(bytes, Dialect::Draft10, message_type)
    }

    fn decode_in(
        bytes: &'a [u8],
        dialect: Dialect,
        known: Option<MessageType>,
    ) -> Result<Self, Error> {
        Envelope::decode(bytes, dialect, known, |envelope, tagged| {
            match known.or(tagged).map_or_else(|| infer(envelope), Ok)? {
                MessageType::Sign => Sign::read(envelope).map(Self::Sign),
                MessageType::Sign1 => Sign1::read(envelope).map(Self::Sign1),
                MessageType::Encrypt => Encrypt::read(envelope).map(Self::Encrypt),
                MessageType::Encrypt0 => Encrypt0::read(envelope).map(Self::Encrypt0),
                MessageType::Mac => Mac::read(envelope).map(Self::Mac),
                MessageType::Mac0 => Mac0::read(envelope).map(Self::Mac0),
            }
        })
    }

    /// Which type it is.
    pub const fn message_type(&self) -> MessageType {
        match self {
            Self::Sign(_) => MessageType::Sign,
            Self::Sign1(_) => MessageType::Sign1,
            Self::Encrypt(_) => MessageType::Encrypt,
            Self::Encrypt0(_) => MessageType::Encrypt0,
            Self::Mac(_) => MessageType::Mac,
            Self::Mac0(_) => MessageType::Mac0,
        }
    }

    /// As [`Encrypt::kdf_inputs`]. A message without recipients stays as it is.
    #[must_use]
    pub fn kdf_inputs(self, inputs: &'a KdfInputs<'a>) -> Self {
        match self {
            Self::Encrypt(message) => Self::Encrypt(message.kdf_inputs(inputs)),
            Self::Mac(message) => Self::Mac(message.kdf_inputs(inputs)),
            other => other,
        }
    }

    /// As [`Encrypt::sender_keys`]. A message without recipients stays as it is.
    #[must_use]
    pub fn sender_keys(self, senders: &'a (impl Keys + Sync)) -> Self {
        match self {
            Self::Encrypt(message) => Self::Encrypt(message.sender_keys(senders)),
            Self::Mac(message) => Self::Mac(message.sender_keys(senders)),
            other => other,
        }
    }

    /// Verifies a Sign1, a Mac0, a Mac, or any one signature of a Sign, and returns the payload.
    ///
    /// A Mac can be made by anyone who has the public part of a private key among `keys`. Give only
    /// public keys and shared secrets, or look at the type.
    ///
    /// # Errors
    /// Those of the type's own `verify_with`, and [`Error::Usage`] for an encrypted message.
    pub fn verify_with(
        &self,
        crypto: &impl Backend,
        keys: &(impl Keys + ?Sized),
    ) -> Result<Verified<'a>, Error> {
        match self {
            Self::Sign(message) => message.verify_with(crypto, keys, Policy::Any),
            Self::Sign1(message) => message.verify_with(crypto, keys),
            Self::Mac(message) => message.verify_with(crypto, keys),
            Self::Mac0(message) => message.verify_with(crypto, keys),
            _ => Err(Usage::Argument("the message is encrypted: decrypt it").into()),
        }
    }

    /// Decrypts an Encrypt0 or an Encrypt into `out`.
    ///
    /// # Errors
    /// Those of the type's own `decrypt_with`, and [`Error::Usage`] for a message of another type.
    pub fn decrypt_with<B: Buffer>(
        &self,
        crypto: &impl RecipientProvider,
        keys: &(impl Keys + ?Sized),
        out: B,
    ) -> Result<Verified<'a, B::Output>, Error> {
        match self {
            Self::Encrypt(message) => message.decrypt_with(crypto, keys, out),
            Self::Encrypt0(message) => message.decrypt_with(crypto, keys, out),
            _ => Err(Usage::Argument("the message is not encrypted: verify it").into()),
        }
    }

    fn body_mut(&mut self) -> &mut Layer<'a> {
        each!(self, inner => &mut inner.body)
    }
}

/// The type of an untagged message.
fn infer(envelope: &Envelope<'_>) -> Result<MessageType, Fault> {
    let Envelope {
        body,
        mut reader,
        mut length,
    } = *envelope;
    let family = |layer: &Layer<'_>| layer.headers.alg().and_then(Alg::family);
    let ambiguous = Err(fault!(Usage(Usage::AmbiguousType)));
    if !reader.more(&mut length) {
        return Ok(MessageType::Encrypt0);
    }
    // Where the rest is malformed, any type will do: reading it gives the error and its offset.
    if reader.array().is_ok() {
        let mut first = Layer::empty(body.reception);
        return match (first.read(&mut reader), family(&body), family(&first)) {
            (_, Some(Family::Aead | Family::Cipher), _) => Ok(MessageType::Encrypt),
            (.., Some(Family::Signature)) => Ok(MessageType::Sign),
            (Ok(_), _, None) => ambiguous,
            _ => Ok(MessageType::Encrypt),
        };
    }
    let mut reader = envelope.reader;
    match (
        reader.bytes().is_err() || reader.more(&mut length),
        family(&body),
    ) {
        (true, _) => Ok(MessageType::Mac),
        (_, Some(Family::Signature)) => Ok(MessageType::Sign1),
        (_, Some(Family::Mac)) => Ok(MessageType::Mac0),
        _ => ambiguous,
    }
}
