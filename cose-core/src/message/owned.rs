//! A message that owns its bytes.

use alloc::vec::Vec;

use super::any::Message;
use crate::cbor::{Encode, Item, Writer};
use crate::error::Error;
use crate::registry::MessageType;

/// An encoded message on the heap, to keep, or with `serde` to be a field of a larger structure.
/// It is well-formed CBOR; whether it is a valid message shows when it is decoded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MessageBuf(Vec<u8>);

impl MessageBuf {
    /// Takes over an encoded message.
    ///
    /// # Errors
    /// Those of [`Item::decode`].
    pub fn from_vec(bytes: Vec<u8>) -> Result<Self, Error> {
        Item::decode(&bytes)?;
        Ok(Self(bytes))
    }

    /// The view.
    ///
    /// # Errors
    /// Those of [`Message::decode`].
    pub fn decode(&self) -> Result<Message<'_>, Error> {
        Message::decode(&self.0)
    }

    /// The view, for a type that is known from elsewhere.
    ///
    /// # Errors
    /// Those of [`Message::decode_as`].
    pub fn decode_as(&self, message_type: MessageType) -> Result<Message<'_>, Error> {
        Message::decode_as(&self.0, message_type)
    }

    /// The encoding, which each type's own `decode` takes too.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The encoding.
    pub fn into_vec(self) -> Vec<u8> {
        self.0
    }
}

impl AsRef<[u8]> for MessageBuf {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Encode for MessageBuf {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.raw(&self.0);
        Ok(())
    }
}
