//! The ID Context, and the 'kid context' that carries it (RFC 8613 §5.1).

use cose_core::cbor::Writer;

use crate::bytes::{Bytes, same};
use crate::{Error, Misuse};

/// The longest ID Context without the feature `alloc`. With it there is no limit.
pub const MAX_INLINE_ID_CONTEXT_LEN: usize = 64;

/// Room for an ID Context and the head of a CBOR byte string.
const INLINE: usize = MAX_INLINE_ID_CONTEXT_LEN + 2;

/// An ID Context in the form in which it is sent: as it is, or for Appendix B.2 in a byte string.
#[derive(Clone, Debug)]
pub(crate) struct IdContext {
    storage: Storage,
    head_len: u8,
}

#[derive(Clone, Debug)]
enum Storage {
    Inline(Bytes<INLINE>),
    #[cfg(feature = "alloc")]
    Heap(alloc::boxed::Box<[u8]>),
}

impl IdContext {
    const TOO_LONG: Error = Error::Misuse(Misuse::IdContextTooLong {
        max: MAX_INLINE_ID_CONTEXT_LEN,
    });

    pub(crate) const EMPTY: Self = Self {
        storage: Storage::Inline(Bytes::EMPTY),
        head_len: 0,
    };

    pub(crate) fn new(value: &[u8]) -> Result<Self, Error> {
        let mut new = Self::EMPTY;
        new.fill(value)?;
        Ok(new)
    }

    /// Gives an [`EMPTY`](Self::EMPTY) one its value. In place, it takes a device less flash.
    #[inline]
    pub(crate) fn fill(&mut self, value: &[u8]) -> Result<(), Error> {
        match &mut self.storage {
            Storage::Inline(bytes) if value.len() <= MAX_INLINE_ID_CONTEXT_LEN => {
                bytes.extend(value);
            }
            #[cfg(feature = "alloc")]
            storage => *storage = Storage::Heap(value.into()),
            #[cfg(not(feature = "alloc"))]
            Storage::Inline(_) => return Err(Self::TOO_LONG),
        }
        Ok(())
    }

    /// The ID Context `first || second`, wrapped in a CBOR byte string.
    pub(crate) fn wrapped(first: &[u8], second: &[u8]) -> Result<Self, Error> {
        let len = first.len().saturating_add(second.len());
        let mut buffer = [0; INLINE];
        let mut writer = Writer::new(&mut buffer);
        writer.bytes_head(len).raw(first).raw(second);
        let bytes = writer.finish().ok().and_then(Bytes::new);
        let bytes = bytes.ok_or(Self::TOO_LONG)?;
        Ok(Self {
            head_len: u8::try_from(bytes.len() - len).map_err(|_| Self::TOO_LONG)?,
            storage: Storage::Inline(bytes),
        })
    }

    /// Whether a 'kid context' is this one, as it is sent or bare.
    #[inline]
    pub(crate) fn is(&self, given: &[u8]) -> bool {
        same(given, self.kid_context()) || same(given, self.value())
    }

    /// The ID Context itself.
    #[inline]
    pub(crate) fn value(&self) -> &[u8] {
        let value = self.kid_context().get(self.head_len.into()..);
        value.unwrap_or_default()
    }

    #[inline]
    pub(crate) fn kid_context(&self) -> &[u8] {
        match &self.storage {
            Storage::Inline(bytes) => bytes,
            #[cfg(feature = "alloc")]
            Storage::Heap(bytes) => bytes,
        }
    }
}
