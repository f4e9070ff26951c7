//! What is the same in reading all six messages: the tags, the body and the end.

use crate::buffer::Buffer;
use crate::cbor::{Fault, Length, Major, Reader, Writer, fault};
use crate::dialect::Dialect;
use crate::error::{Error, Malformed, Unsupported, Usage};
use crate::layer::{Layer, Reception};
use crate::outline::CWT_TAG;
use crate::registry::MessageType;

/// RFC 8949 §3.4.6
const SELF_DESCRIBED_TAG: u16 = 55799;

/// A message while it is read.
pub(super) struct Envelope<'a> {
    pub(super) body: Layer<'a>,
    pub(super) reader: Reader<'a>,
    pub(super) length: Length,
}

impl<'a> Envelope<'a> {
    /// Reads a whole message. `rest` reads what follows the body's third element. It is told the
    /// type that the tag gives, which must be `expected` if both are there.
    #[inline]
    pub(super) fn decode<T>(
        message: &'a [u8],
        dialect: Dialect,
        expected: Option<MessageType>,
        rest: impl FnOnce(&mut Self, Option<MessageType>) -> Result<T, Fault>,
    ) -> Result<T, Error> {
        let mut envelope = Self {
            body: Layer::empty(Reception {
                message,
                dialect,
                ..Reception::default()
            }),
            reader: Reader::new(message),
            length: Length::exactly(0),
        };
        let tagged = match envelope.reader.peek() {
            Some(Major::Tag) => Some(read_tags(&mut envelope.reader, dialect, expected)?),
            _ => None,
        };
        let read = |envelope: &mut Self| {
            envelope.length = envelope.body.read(&mut envelope.reader)?;
            rest(envelope, tagged)
        };
        read(&mut envelope).map_err(|fault| envelope.reader.error(fault))
    }

    /// The body of a message that has been checked, from the part before its content.
    pub(super) fn headers_only(head: &'a [u8]) -> Result<Layer<'a>, Error> {
        let (mut reader, mut body) = (Reader::new(head), Layer::empty(Reception::default()));
        while reader.peek() == Some(Major::Tag) && reader.head().is_ok() {}
        let read = reader.array().and_then(|_| body.headers.read(&mut reader));
        read.map(|()| body).map_err(|fault| reader.error(fault))
    }

    /// Steps to the next element, which must be there.
    #[inline]
    pub(super) fn element(&mut self) -> Result<&mut Reader<'a>, Fault> {
        self.reader.element(&mut self.length)
    }

    #[inline]
    pub(super) fn read_seal(&mut self) -> Result<(), Fault> {
        self.body.seal = Some(self.element()?.bytes()?);
        Ok(())
    }

    #[inline]
    pub(super) fn close(&mut self) -> Result<Layer<'a>, Fault> {
        self.reader.close(self.length)?;
        self.reader.finish().map(|()| self.body)
    }
}

#[inline]
fn read_tags(
    reader: &mut Reader<'_>,
    dialect: Dialect,
    expected: Option<MessageType>,
) -> Result<MessageType, Error> {
    let mut next = || {
        let is_tag = reader.peek() == Some(Major::Tag);
        let number = reader.head().ok().filter(|_| is_tag);
        number
            .and_then(|number| u16::try_from(number).ok())
            .unwrap_or(0)
    };
    let mut tag = next();
    // RFC 8392 §6: a message's own tag must follow.
    for wrapper in [SELF_DESCRIBED_TAG, CWT_TAG] {
        if tag == wrapper {
            tag = next();
        }
    }
    if let Some(kind) = expected.filter(|&kind| dialect.tag(kind) == tag) {
        return Ok(kind);
    }
    for &kind in MessageType::ALL {
        if dialect.tag(kind) == tag {
            return expected.map_or(Ok(kind), |_| Err(Malformed::OtherType(kind).into()));
        } else if kind.draft10_tag() == tag {
            return Err(Unsupported::Draft10Tag(tag).into());
        }
    }
    Err(reader.error(match dialect.is_draft() {
        true => fault!(expected "a tag of draft-10"),
        false => fault!(expected "a COSE tag"),
    }))
}

/// Writes the message of `body` again, with nil for its content.
pub(super) fn detach<B: Buffer>(body: &Layer<'_>, out: B) -> Result<B::Output, Error> {
    let headers = body.locate(body.headers.unprotected().as_item().encoded());
    let content = body.content.and_then(|content| body.locate(content));
    let (Some(headers), Some(content)) = (headers, content) else {
        return Err(Usage::Argument("the content is detached already").into());
    };
    let message = body.reception.message;
    Writer::collect(out, |writer| {
        let before = message.get(..headers.end).unwrap_or_default();
        let after = message.get(content.end..).unwrap_or_default();
        writer.raw(before).null().raw(after);
        Ok(())
    })
}

/// The methods of every decoded message.
macro_rules! view_methods {
    ($view:ident, |$this:ident| $layer:expr, $layer_mut:expr) => {
        $crate::layer::layer_options!($view, |$this| $layer, $layer_mut);

        impl<'a> $view<'a> {
            /// Supplies the content of a message that was sent without it.
            ///
            /// # Errors
            /// [`Usage::UnexpectedContent`](crate::error::Usage::UnexpectedContent) if it has its own.
            pub fn with_detached(mut $this, content: &'a [u8]) -> Result<Self, $crate::Error> {
                $this.layer().expect_detached()?;
                $layer_mut.content = Some(content);
                Ok($this)
            }

            /// The payload or the ciphertext, which **anyone could have written**. `None` if it is
            /// detached and has not been supplied.
            pub fn unverified_content(&self) -> Option<&'a [u8]> {
                self.layer().content
            }

            /// Writes the message again without its content, which can then travel another way.
            ///
            /// # Errors
            /// [`Error::Usage`](crate::Error::Usage) if it has none, or `out` is too small.
            pub fn detach<B: $crate::Buffer>(&self, out: B) -> Result<B::Output, $crate::Error> {
                $crate::message::envelope::detach(self.layer(), out)
            }

            /// The message as it was received.
            pub fn encoded(&self) -> &'a [u8] {
                self.layer().reception.message
            }
        }

        /// Writes the message as it was received, for use inside a larger structure.
        impl $crate::cbor::Encode for $view<'_> {
            fn write(&self, writer: &mut $crate::cbor::Writer<'_>) -> Result<(), $crate::Error> {
                writer.raw(self.encoded());
                Ok(())
            }
        }
    };
    ($view:ident) => {
        $crate::message::envelope::view_methods!($view, |self| &self.body, self.body);

        impl<'a> $view<'a> {
            /// Checks the structure of a message, and verifies nothing. The message may be tagged,
            /// untagged, or inside the CWT tag.
            ///
            /// # Errors
            /// [`Error::Malformed`](crate::Error::Malformed), also for another type's tag and for
            /// trailing bytes; [`Error::Unsupported`](crate::Error::Unsupported) for a chunked
            /// string or a tag of the 2016 draft; a [`Limit`](crate::Limit).
            #[inline]
            pub fn decode(bytes: &'a [u8]) -> Result<Self, $crate::Error> {
                Self::decode_in(bytes, $crate::dialect::Dialect::Rfc9052)
            }

            /// Like [`decode`](Self::decode), for a message of draft-ietf-cose-msg-10. That draft
            /// is superseded: this is for old devices and archives.
            ///
            /// # Errors
            /// The same. A tag of RFC 9052 is refused.
            #[cfg(feature = "draft-10")]
            pub fn decode_draft10(bytes: &'a [u8]) -> Result<Self, $crate::Error> {
                Self::decode_in(bytes, $crate::dialect::Dialect::Draft10)
            }

            #[inline]
            fn decode_in(
                bytes: &'a [u8],
                dialect: $crate::dialect::Dialect,
            ) -> Result<Self, $crate::Error> {
                let expected = Some($crate::MessageType::$view);
                $crate::message::envelope::Envelope::decode(bytes, dialect, expected, |envelope, _| {
                    Self::read(envelope)
                })
            }
        }

        impl core::fmt::Debug for $view<'_> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_tuple(stringify!($view)).field(&self.body).finish()
            }
        }
    };
}
pub(super) use view_methods;

/// The methods of the decoded messages that have recipients.
macro_rules! recipient_methods {
    ($view:ident, $context:ident) => {
        impl<'a> $view<'a> {
            /// The recipients.
            pub fn recipients(
                &self,
            ) -> impl Iterator<Item = $crate::Recipient<'a>> + Clone + use<'a> {
                self.recipients
                    .iter(&self.body, $crate::enc_structure::EncContext::$context)
            }

            /// Supplies the parts of the KDF context that the sender did not send.
            #[must_use]
            pub fn kdf_inputs(mut self, inputs: &'a $crate::KdfInputs<'a>) -> Self {
                self.recipients.knowledge.kdf = Some(inputs);
                self
            }

            /// Accepts public-key recipients only from these senders, by static-static ECDH.
            ///
            /// Without this, a sender's key in the message is used, and says nothing of who sent
            /// it. With key wrap, any other recipient could have changed the content (RFC 9052 §6).
            #[must_use]
            pub fn sender_keys(mut self, senders: &'a (impl $crate::Keys + Sync)) -> Self {
                self.recipients.knowledge.senders = Some(senders);
                self
            }

            /// Calls `attempt` with each content key that `keys` get from a recipient, until one
            /// succeeds. Returns the place of the key that did, and the result.
            ///
            /// # Errors
            /// As [`Layer::try_keys`](crate::Layer::try_keys).
            pub fn try_content_keys<T>(
                &self,
                crypto: &impl $crate::RecipientProvider,
                keys: &(impl $crate::Keys + ?Sized),
                attempt: impl FnMut(&$crate::Key<'_>) -> Result<T, $crate::Error>,
            ) -> Result<(usize, T), $crate::Error> {
                $crate::recipient::search(crypto, &self.body, self.recipients(), keys, attempt)
            }
        }
    };
}
pub(super) use recipient_methods;
