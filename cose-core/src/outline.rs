//! What the builders of all six messages have in common.

use core::ops::Range;

use crate::auth_structure::{AuthStructure, Context};
use crate::buffer::Buffer;
use crate::cbor::{Param, Writer};
use crate::dialect::Dialect;
use crate::error::{Error, Refused};
use crate::header::{Bucket, Buckets};
use crate::key::Key;
use crate::registry::{Alg, Family, MessageType};
use crate::rng::Rng;

/// RFC 8392 §6
pub(crate) const CWT_TAG: u16 = 61;

/// A message to be made, but for its content and its keys.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outline<'a> {
    pub(crate) buckets: Buckets<'a>,
    pub(crate) external_aad: &'a [u8],
    pub(crate) tagging: Tagging,
    pub(crate) dialect: Dialect,
    pub(crate) detached: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Tagging {
    #[default]
    Tagged,
    Untagged,
    Cwt,
}

/// The parts of a body that is signed or MACed.
pub(crate) struct Authenticated<'p> {
    pub(crate) kind: MessageType,
    pub(crate) context: Context,
    pub(crate) alg: Alg,
    pub(crate) seal_len: usize,
    /// `None` if it is streamed.
    pub(crate) payload: Option<&'p [u8]>,
}

impl<'a> Outline<'a> {
    /// Takes the `kid` of `key`, and pins the key to the algorithm that is to be used.
    pub(crate) fn adopt(&mut self, key: &Key<'a>, family: Family) -> Result<Key<'a>, Error> {
        self.buckets = self.buckets.or_kid(key.kid());
        let alg = self.buckets.alg.or_else(|| key.default_alg(family));
        key.pin(alg.ok_or(Refused::NoKey)?)
    }

    /// Writes the tags, the head of the array and the headers. Returns where the protected
    /// bucket's content went.
    pub(crate) fn start(
        &self,
        writer: &mut Writer<'_>,
        kind: MessageType,
        alg: Bucket,
        extra: &[Option<Param<'_>>],
    ) -> Result<Range<usize>, Error> {
        if self.tagging == Tagging::Cwt {
            writer.tag(CWT_TAG.into());
        }
        if self.tagging != Tagging::Untagged {
            writer.tag(self.dialect.tag(kind).into());
        }
        writer.array(match kind {
            MessageType::Encrypt0 => 3,
            MessageType::Mac => 5,
            _ => 4,
        });
        self.buckets.write(writer, alg, extra)
    }

    pub(crate) fn write_payload(&self, writer: &mut Writer<'_>, payload: Option<&[u8]>) {
        match payload {
            Some(payload) if !self.detached => writer.bytes(payload),
            _ => writer.null(),
        };
    }

    /// Makes a Sign1, a Mac0 or a Mac. The whole message is laid out first, `rest` included, and
    /// then `seal` fills in the signature or the tag, with what `rest` returned.
    pub(crate) fn authenticate<B: Buffer, T>(
        &self,
        body: &Authenticated<'_>,
        rng: &mut dyn Rng,
        out: B,
        mut rest: impl FnMut(&mut Writer<'_>, &mut dyn Rng) -> Result<T, Error>,
        mut seal: impl FnMut(T, &AuthStructure<'_>, &mut dyn Rng, &mut [u8]) -> Result<(), Error>,
    ) -> Result<B::Output, Error> {
        Writer::collect(out, |writer| {
            let protected = self.start(writer, body.kind, Bucket::Protected(body.alg), &[])?;
            self.write_payload(writer, body.payload);
            let room = writer.blank(body.seal_len);
            let key = rest(writer, rng)?;
            writer.patch(room, |written, room| {
                let protected = written.get(protected).unwrap_or_default();
                let structure = AuthStructure::new(body.context, protected, self.external_aad);
                seal(key, &structure, rng, room)
            })
        })
    }
}

/// The methods of every message's builder, whose `Outline` is at `self.$path`.
macro_rules! message_options {
    ($view:ident, $builder:ident, $($path:ident).+ $(, $detachable:ident)?) => {
        impl<'a> $view<'a> {
            /// Starts to make a message of this type.
            pub fn builder() -> $builder<'a> {
                $builder::default()
            }
        }

        impl<'a> $builder<'a> {
            /// Sends the payload's type, protected: a CoAP Content-Format or a media type.
            pub fn content_type(mut self, content_type: impl Into<$crate::ContentType<'a>>) -> Self {
                self.$($path).+.buckets.content_type = Some(content_type.into());
                self
            }

            /// Sends the type of the whole message, protected (RFC 9596).
            pub fn typ(mut self, typ: impl Into<$crate::ContentType<'a>>) -> Self {
                self.$($path).+.buckets.typ = Some(typ.into());
                self
            }

            /// Authenticates data that is not sent, and that the receiver must supply too.
            pub fn external_aad(mut self, external_aad: &'a [u8]) -> Self {
                self.$($path).+.external_aad = external_aad;
                self
            }

            /// Leaves out the message's CBOR tag.
            pub fn untagged(mut self) -> Self {
                self.$($path).+.tagging = $crate::outline::Tagging::Untagged;
                self
            }

            /// Puts the CWT tag, 61, before the message's tag (RFC 8392 §6).
            pub fn cwt_tag(mut self) -> Self {
                self.$($path).+.tagging = $crate::outline::Tagging::Cwt;
                self
            }

            /// Uses this source of randomness. The default is the system's; without `std` there is
            /// none, which is an error only if the algorithm draws from it.
            pub fn rng(mut self, rng: &'a mut dyn $crate::Rng) -> Self {
                self.rng = $crate::rng::Randomness(Some(rng));
                self
            }

            /// Makes the message as draft-ietf-cose-msg-10 has it. That draft is superseded: this
            /// is for old devices only.
            #[cfg(feature = "draft-10")]
            pub fn draft10(mut self) -> Self {
                self.$($path).+.dialect = $crate::dialect::Dialect::Draft10;
                self
            }
        }

        $crate::outline::message_options!(@ $builder, $($path).+ $(, $detachable)?);
    };
    (@ $builder:ident, $($path:ident).+) => {};
    (@ $builder:ident, $($path:ident).+, detachable) => {
        impl $builder<'_> {
            /// Leaves the payload out of the message, to travel another way.
            pub fn detached(mut self) -> Self {
                self.$($path).+.detached = true;
                self
            }
        }
    };
}
pub(crate) use message_options;
