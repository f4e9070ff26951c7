//! CoAP (RFC 7252 §3, RFC 8824 §4 and §5).

use coap_wire::{CoapOption, Code, Framing, Message, OptionNumber, Options, ParseError, Type};

use crate::rule::field::{COAP, Words};

/// The longest token whose length the four bits of TKL give on their own (RFC 8974 §2.1).
pub(crate) const MAX_TOKEN_LEN: usize = 12;

#[inline]
pub(super) fn parse<'p>(datagram: &'p [u8], words: &mut Words) -> Result<Message<'p>, ParseError> {
    if let Some(header) = datagram.first_chunk() {
        words[COAP] = u64::from(u32::from_be_bytes(*header)) << 32;
    }
    Message::parse(datagram)
}

/// The version, the type and message ID, the code, and the token's length in `words`.
#[inline]
pub(crate) fn header(words: &Words) -> (u8, Framing, Code, usize) {
    let [first, code, high, low, ..] = words[COAP].to_be_bytes();
    let kind = Type::from_bits(first >> 4);
    let message_id = u16::from_be_bytes([high, low]);
    (
        first >> 6,
        Framing::Udp { kind, message_id },
        code.into(),
        (first & 0x0f).into(),
    )
}

/// One occurrence of an option.
#[derive(Clone, Copy)]
pub(crate) struct Occurrence<'p> {
    pub(crate) number: OptionNumber,
    /// Among the options of that number, from 1.
    pub(crate) position: usize,
    /// Among all options, from 0.
    pub(crate) ordinal: usize,
    pub(crate) value: &'p [u8],
}

/// Finds options by number and position. Asked in the order of the message, it reads each once.
pub(crate) struct Occurrences<'m, 'p> {
    message: &'m Message<'p>,
    rest: Options<'p>,
    /// The option that was read last. Before the first, it has position 0.
    current: Occurrence<'p>,
}

impl<'m, 'p> Occurrences<'m, 'p> {
    #[inline]
    pub(crate) fn new(message: &'m Message<'p>) -> Self {
        let current = Occurrence {
            number: OptionNumber::new(0),
            position: 0,
            ordinal: usize::MAX,
            value: &[],
        };
        Self {
            message,
            rest: message.options(),
            current,
        }
    }

    /// `position` counts from 1.
    #[inline]
    pub(crate) fn seek(
        &mut self,
        number: OptionNumber,
        position: usize,
    ) -> Option<&Occurrence<'p>> {
        let wanted = (number, position);
        if (self.current.number, self.current.position) > wanted {
            *self = Self::new(self.message);
        }
        while (self.current.number, self.current.position) != wanted {
            if self.current.number > number {
                return None;
            }
            self.advance()?;
        }
        Some(&self.current)
    }

    /// The number of options in the message.
    #[inline]
    pub(crate) fn total(&mut self) -> usize {
        while self.advance().is_some() {}
        self.current.ordinal.wrapping_add(1)
    }

    fn advance(&mut self) -> Option<()> {
        let CoapOption { number, value } = self.rest.next()?;
        let last = &self.current;
        let position = if last.number == number {
            last.position + 1
        } else {
            1
        };
        self.current = Occurrence {
            number,
            position,
            ordinal: last.ordinal.wrapping_add(1),
            value,
        };
        Some(())
    }
}

impl<'p> Iterator for Occurrences<'_, 'p> {
    type Item = Occurrence<'p>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().map(|()| self.current)
    }
}
