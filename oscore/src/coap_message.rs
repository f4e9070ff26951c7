//! Between the traits of the `coap-message` crate and the [`Message`] that OSCORE works on.
//!
//! Those traits have a code, options and a payload, and leave the header to the stack. So messages
//! here have [`Framing::Plaintext`], which every step of OSCORE takes and keeps.
//!
//! This module stays with version 0.3. A later one will get a feature and a module of its own.
//!
//! ```
//! use coap_message::ReadableMessage;
//! use coap_wire::Message;
//! use oscore::coap_message::{Readable, read};
//!
//! let ours = Message::parse_plaintext(b"\x02\xb4lamp\xffon")?;
//! let theirs = Readable::from(ours);
//! assert_eq!((theirs.code(), theirs.payload()), (0x02, &b"on"[..]));
//!
//! let mut buffer = [0; 16];
//! assert_eq!(read(&theirs, &mut buffer)?.as_message(), ours);
//! # Ok::<(), oscore::Error>(())
//! ```

use ::coap_message::{MessageOption, MinimalWritableMessage, ReadableMessage, WithSortedOptions};
use coap_wire::{CoapOption, Framing, Message, MessageMut, Options, Writer};

use crate::Error;

/// Copies a stack's message into `buffer`, where it can be protected, or verified in place.
///
/// # Errors
///
/// [`Error::BufferTooSmall`], and [`Error::Misuse`] if its options do not come in rising order.
pub fn read<'b>(
    message: &impl ReadableMessage,
    buffer: &'b mut [u8],
) -> Result<MessageMut<'b>, Error> {
    let code: u8 = message.code().into();
    let mut writer = Writer::new(buffer, Framing::Plaintext, code.into(), &[]);
    for option in message.options() {
        writer.option(option.number().into(), option.value());
    }
    writer.payload(message.payload());
    Ok(writer.into_message()?)
}

/// Copies the code, the options and the payload into a stack's message.
///
/// # Errors
///
/// Those of the stack.
pub fn write<M: MinimalWritableMessage>(
    message: &Message<'_>,
    to: &mut M,
) -> Result<(), M::UnionError> {
    to.set_from_message(&Readable(*message))
}

/// A message for code that takes a [`ReadableMessage`], such as a request handler.
#[derive(Clone, Copy, Debug)]
pub struct Readable<'a>(Message<'a>);

impl<'a> From<Message<'a>> for Readable<'a> {
    fn from(message: Message<'a>) -> Self {
        Self(message)
    }
}

/// The options of a [`Readable`].
#[derive(Clone, Debug)]
pub struct ReadableOptions<'a>(Options<'a>);

impl<'a> Iterator for ReadableOptions<'a> {
    type Item = ReadableOption<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(ReadableOption)
    }
}

/// An option of a [`Readable`].
#[derive(Clone, Copy, Debug)]
pub struct ReadableOption<'a>(CoapOption<'a>);

impl ReadableMessage for Readable<'_> {
    type Code = u8;
    type MessageOption<'a>
        = ReadableOption<'a>
    where
        Self: 'a;
    type OptionsIter<'a>
        = ReadableOptions<'a>
    where
        Self: 'a;

    fn code(&self) -> u8 {
        self.0.code().into()
    }

    fn options(&self) -> Self::OptionsIter<'_> {
        ReadableOptions(self.0.options())
    }

    fn payload(&self) -> &[u8] {
        self.0.payload()
    }
}

impl WithSortedOptions for Readable<'_> {}

impl MessageOption for ReadableOption<'_> {
    fn number(&self) -> u16 {
        self.0.number.get()
    }

    fn value(&self) -> &[u8] {
        self.0.value
    }
}
