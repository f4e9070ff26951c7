//! A message that owns its parts, without the header and token that belong to a transport.

use std::fmt;

use coap_wire::{Block, Code, Framing, Message, OptionNumber, ParseError, Uint};
use coap_wire::{WriteError, Writer};

/// The most that a header takes, without its token.
pub(crate) const MAX_HEADER_LEN: usize = 8;

/// The most that an option's delta and length take.
const MAX_OPTION_HEAD_LEN: usize = 5;

/// A code, options and a payload.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Packet {
    pub(crate) code: Code,
    /// By rising number.
    options: Vec<(OptionNumber, Vec<u8>)>,
    pub(crate) payload: Vec<u8>,
}

impl Packet {
    pub(crate) const fn new(code: Code) -> Self {
        Self {
            code,
            options: Vec::new(),
            payload: Vec::new(),
        }
    }

    /// An error response with a diagnostic payload (RFC 7252 §5.5.2).
    pub(crate) fn error(code: Code, diagnostic: impl Into<String>) -> Self {
        let payload = diagnostic.into().into_bytes();
        Self::new(code).with_payload(payload)
    }

    /// The same code and options, with another payload.
    pub(crate) fn with_payload(&self, payload: Vec<u8>) -> Self {
        Self {
            code: self.code,
            options: self.options.clone(),
            payload,
        }
    }

    pub(crate) fn options(&self) -> impl Iterator<Item = (OptionNumber, &[u8])> {
        let options = self.options.iter();
        options.map(|(number, value)| (*number, value.as_slice()))
    }

    pub(crate) fn values(&self, number: OptionNumber) -> impl Iterator<Item = &[u8]> {
        let options = self.options();
        options.filter_map(move |(other, value)| (other == number).then_some(value))
    }

    pub(crate) fn option(&self, number: OptionNumber) -> Option<&[u8]> {
        self.values(number).next()
    }

    /// A malformed value counts as absent, as it does for any elective option (RFC 7252 §5.4.3).
    pub(crate) fn uint(&self, number: OptionNumber) -> Option<u32> {
        Uint::parse(self.option(number)?).ok().map(Uint::get)
    }

    /// Removes a Block option and returns it.
    pub(crate) fn take_block(&mut self, number: OptionNumber) -> Result<Option<Block>, ParseError> {
        if self.values(number).count() > 1 {
            return Err(ParseError::Repeated(number));
        }
        let block = self.option(number).map(Block::parse).transpose();
        self.remove(number);
        block
    }

    /// Adds an option after any with the same number.
    pub(crate) fn add(&mut self, number: OptionNumber, value: impl Into<Vec<u8>>) {
        let index = self.options.partition_point(|(other, _)| *other <= number);
        self.options.insert(index, (number, value.into()));
    }

    pub(crate) fn set(&mut self, number: OptionNumber, value: impl Into<Vec<u8>>) {
        self.remove(number);
        self.add(number, value);
    }

    pub(crate) fn set_uint(&mut self, number: OptionNumber, value: impl Into<u32>) {
        self.set(number, Uint::new(value.into()).as_bytes());
    }

    pub(crate) fn remove(&mut self, number: OptionNumber) {
        self.options.retain(|(other, _)| *other != number);
    }

    /// The bytes of the options and the payload marker, or a few more.
    pub(crate) fn head_len(&self) -> usize {
        let len = |(number, value): (OptionNumber, &[u8])| match (number.get(), value.len()) {
            (..13, len @ ..13) => 1 + len,
            (..269, len @ ..269) => 3 + len,
            (_, len) => MAX_OPTION_HEAD_LEN + len,
        };
        self.options().map(len).sum::<usize>() + 1
    }

    /// The bytes after the token, or a few more.
    pub(crate) fn len(&self) -> usize {
        self.head_len() + self.payload.len()
    }

    /// The bytes that it holds on the heap.
    pub(crate) fn heap_len(&self) -> usize {
        self.options.capacity() * size_of::<(OptionNumber, Vec<u8>)>()
            + self.head_len()
            + self.payload.capacity()
    }

    pub(crate) fn encode(&self, framing: Framing, token: &[u8]) -> Result<Vec<u8>, WriteError> {
        let mut bytes = vec![0; MAX_HEADER_LEN + token.len() + self.len()];
        let mut writer = Writer::new(&mut bytes, framing, self.code, token);
        for (number, value) in self.options() {
            writer.option(number, value);
        }
        writer.payload(&self.payload);
        let len = writer.finish()?.len();
        bytes.truncate(len);
        Ok(bytes)
    }
}

impl From<&Message<'_>> for Packet {
    fn from(message: &Message<'_>) -> Self {
        let options = message.options();
        Self {
            code: message.code(),
            options: options.map(|o| (o.number, o.value.to_vec())).collect(),
            payload: message.payload().to_vec(),
        }
    }
}

/// Shows no value, since what was encrypted on the wire does not belong in a log.
impl fmt::Debug for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers: Vec<_> = self.options().map(|(number, _)| number).collect();
        write!(f, "{} {numbers:?}, {} bytes", self.code, self.payload.len())
    }
}

/// The methods that `Request` and `Response` share. Each has a field `packet`.
macro_rules! accessors {
    () => {
        /// The method or the response code.
        pub const fn code(&self) -> coap_wire::Code {
            self.packet.code
        }

        /// The whole body, however many blocks it travels in.
        pub fn payload(&self) -> &[u8] {
            &self.packet.payload
        }

        /// The body, without a copy.
        pub fn into_payload(self) -> Vec<u8> {
            self.packet.payload
        }

        /// The value of the first option with this number.
        pub fn option(&self, number: coap_wire::OptionNumber) -> Option<&[u8]> {
            self.packet.option(number)
        }

        /// All options, by rising number.
        pub fn options(&self) -> impl Iterator<Item = coap_wire::CoapOption<'_>> {
            let options = self.packet.options();
            options.map(|(number, value)| coap_wire::CoapOption { number, value })
        }

        /// The Content-Format option.
        pub fn content_format(&self) -> Option<u16> {
            let format = self.packet.uint(coap_wire::OptionNumber::CONTENT_FORMAT)?;
            format.try_into().ok()
        }

        /// Sets the body. A long one is sent in blocks.
        #[must_use]
        pub fn with_payload(mut self, payload: impl Into<Vec<u8>>) -> Self {
            self.packet.payload = payload.into();
            self
        }

        /// Adds an option, after any with the same number.
        #[must_use]
        pub fn with_option(
            mut self,
            number: coap_wire::OptionNumber,
            value: impl Into<Vec<u8>>,
        ) -> Self {
            self.packet.add(number, value);
            self
        }

        /// Sets the Content-Format option.
        #[must_use]
        pub fn with_content_format(mut self, format: u16) -> Self {
            let number = coap_wire::OptionNumber::CONTENT_FORMAT;
            self.packet.set_uint(number, format);
            self
        }
    };
}

pub(crate) use accessors;
