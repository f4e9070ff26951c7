//! CoAP (RFC 7252 §3, RFC 8824 §4 and §5).

use coap_wire::{CoapOption, Framing, Message, OptionNumber, Options, Type};

use crate::rule::Field;
use crate::rule::field::{COAP, Words};

/// The longest token whose length the four bits of TKL give on their own (RFC 8974 §2.1).
pub(crate) const MAX_TOKEN_LEN: usize = 12;

#[inline]
pub(super) fn parse<'p>(datagram: &'p [u8], words: &mut Words) -> Option<Message<'p>> {
    words[COAP] = u64::from(u32::from_be_bytes(*datagram.first_chunk()?)) << 32;
    let message = Message::parse(datagram).ok()?;
    (message.token().len() <= MAX_TOKEN_LEN).then_some(message)
}

/// The type and the message ID in `words`.
#[inline]
pub(crate) fn framing(words: &Words) -> Framing {
    let kind = match Field::CoapType.get(words) {
        0 => Type::Confirmable,
        1 => Type::NonConfirmable,
        2 => Type::Acknowledgement,
        _ => Type::Reset,
    };
    let [.., high, low] = Field::CoapMessageId.get(words).to_be_bytes();
    let message_id = u16::from_be_bytes([high, low]);
    Framing::Udp { kind, message_id }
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
    current: Option<Occurrence<'p>>,
}

impl<'m, 'p> Occurrences<'m, 'p> {
    #[inline]
    pub(crate) fn new(message: &'m Message<'p>) -> Self {
        Self {
            message,
            rest: message.options(),
            current: None,
        }
    }

    pub(crate) fn seek(&mut self, number: OptionNumber, position: usize) -> Option<Occurrence<'p>> {
        let wanted = (number, position);
        if self
            .current
            .is_some_and(|at| (at.number, at.position) > wanted)
        {
            *self = Self::new(self.message);
        }
        loop {
            match self.current {
                Some(at) if (at.number, at.position) >= wanted => {
                    return ((at.number, at.position) == wanted).then_some(at);
                }
                _ => self.next()?,
            };
        }
    }

    /// The number of options in the message.
    #[inline]
    pub(crate) fn total(&mut self) -> usize {
        while self.next().is_some() {}
        self.current.map_or(0, |last| last.ordinal + 1)
    }
}

impl<'p> Iterator for Occurrences<'_, 'p> {
    type Item = Occurrence<'p>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let CoapOption { number, value } = self.rest.next()?;
        let (position, ordinal) = match self.current {
            Some(last) if last.number == number => (last.position + 1, last.ordinal + 1),
            Some(last) => (1, last.ordinal + 1),
            None => (1, 0),
        };
        self.current = Some(Occurrence {
            number,
            position,
            ordinal,
            value,
        });
        self.current
    }
}
