//! Views of a checked message.

use core::fmt;

use crate::framing::Head;
use crate::options::{Cursor, PAYLOAD_MARKER};
use crate::{
    Code, Framing, OptionFilter, OptionNumber, Options, ParseError, Type, WriteError, Writer,
};

/// A well-formed message, borrowed from the bytes that it was parsed from.
///
/// The `with_` methods give a view with one part replaced, and copy nothing.
/// Two messages are equal if their fields are.
///
/// ```
/// use coap_wire::{Framing, Message};
///
/// let datagram = Message::parse(&[0x61, 0x43, 0x12, 0x34, 0x7f])?;
/// let mut buffer = [0; 8];
/// let frame = datagram.with_framing(Framing::Tcp).write_to(&mut buffer)?;
/// assert_eq!(frame, [0x01, 0x43, 0x7f]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Message<'a> {
    framing: Framing,
    code: Code,
    token: &'a [u8],
    options: &'a [u8],
    added: Option<(&'a [u8], &'a dyn OptionFilter)>,
    payload: &'a [u8],
}

impl<'a> Message<'a> {
    /// A message with no token, options or payload.
    #[inline]
    pub const fn new(framing: Framing, code: Code) -> Self {
        Self {
            framing,
            code,
            token: &[],
            options: &[],
            added: None,
            payload: &[],
        }
    }

    /// Parses a UDP datagram.
    ///
    /// # Errors
    ///
    /// It has a message format error (RFC 7252 §3), or an unknown version.
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn parse(datagram: &'a [u8]) -> Result<Self, ParseError> {
        Self::read(Head::udp(datagram)?, datagram)
    }

    /// Parses exactly one frame of a stream. [`tcp_frame_len`](crate::tcp_frame_len) finds its end.
    ///
    /// # Errors
    ///
    /// It has a message format error, or `frame` is not as long as its header says.
    pub fn parse_tcp(frame: &'a [u8]) -> Result<Self, ParseError> {
        Self::read(Head::tcp(frame)?, frame)
    }

    /// Parses a code, options and a payload: the plaintext of RFC 8613 §5.3.
    ///
    /// # Errors
    ///
    /// It is empty, or its options or its payload marker are malformed.
    #[inline]
    pub fn parse_plaintext(plaintext: &'a [u8]) -> Result<Self, ParseError> {
        Self::read(Head::plaintext(plaintext)?, plaintext)
    }

    /// The framing, which for a datagram holds the type and the Message ID.
    pub const fn framing(&self) -> Framing {
        self.framing
    }

    /// The code.
    pub const fn code(&self) -> Code {
        self.code
    }

    /// The token.
    pub const fn token(&self) -> &'a [u8] {
        self.token
    }

    /// The options, by rising number.
    #[inline]
    pub fn options(&self) -> Options<'a> {
        Options::new(self.options, self.added)
    }

    /// The value of the first option with this number.
    #[inline]
    pub fn option(&self, number: OptionNumber) -> Option<&'a [u8]> {
        self.values(number).next()
    }

    /// The values of all options with this number, in their order.
    #[inline]
    pub fn values(&self, number: OptionNumber) -> impl Iterator<Item = &'a [u8]> + Clone + use<'a> {
        self.options()
            .filter(move |option| option.number == number)
            .map(|option| option.value)
    }

    /// The payload, which is empty if there is none.
    pub const fn payload(&self) -> &'a [u8] {
        self.payload
    }

    /// This message with another framing.
    #[must_use]
    pub const fn with_framing(self, framing: Framing) -> Self {
        Self { framing, ..self }
    }

    /// This message with another code.
    #[must_use]
    pub const fn with_code(self, code: Code) -> Self {
        Self { code, ..self }
    }

    /// This message with another token.
    #[must_use]
    pub const fn with_token(self, token: &'a [u8]) -> Self {
        Self { token, ..self }
    }

    /// This message with another payload.
    #[must_use]
    pub const fn with_payload(self, payload: &'a [u8]) -> Self {
        Self { payload, ..self }
    }

    /// This message with the token and the framing that answer `request` at once.
    ///
    /// A Confirmable datagram gets a piggybacked response. A Non-confirmable one keeps its type and
    /// its Message ID, which the caller replaces if it has a counter of its own.
    #[must_use]
    pub const fn in_reply_to(self, request: &Self) -> Self {
        let mut framing = request.framing;
        if let Framing::Udp {
            kind: kind @ Type::Confirmable,
            ..
        } = &mut framing
        {
            *kind = Type::Acknowledgement;
        }
        self.with_framing(framing).with_token(request.token)
    }

    /// A response to this request with no options or payload, framed as
    /// [`in_reply_to`](Self::in_reply_to) frames one.
    ///
    /// ```
    /// use coap_wire::{Code, Message};
    ///
    /// let request = Message::parse(b"\x41\x01\x12\x34T\xb4temp")?;
    /// let response = request.response(Code::CONTENT).with_payload(b"21.5");
    /// assert_eq!(response.write_to(&mut [0; 16])?, b"\x61\x45\x12\x34T\xff21.5");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub const fn response(&self, code: Code) -> Self {
        Self::new(self.framing, code).in_reply_to(self)
    }

    /// This message, and those options that were parsed with `other` and that `filter` keeps.
    ///
    /// Where both have a number, only this message's options are seen. A view has room for one such
    /// addition: what an earlier call added to either message is left out.
    #[must_use]
    pub const fn with_options_from(self, other: &Self, filter: &'a dyn OptionFilter) -> Self {
        let added = Some((other.options, filter));
        Self { added, ..self }
    }

    /// Encodes the message at the start of `buffer`, and returns that part.
    ///
    /// # Errors
    ///
    /// The buffer is too small, or the token or the frame is too long to encode.
    pub fn write_to<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b mut [u8], WriteError> {
        let mut writer = Writer::new(buffer, self.framing, self.code, self.token);
        writer.options(self.options()).payload(self.payload);
        writer.finish()
    }

    /// Encodes the message.
    ///
    /// # Errors
    ///
    /// The token or the frame is too long to encode.
    #[cfg(feature = "alloc")]
    pub fn to_vec(&self) -> Result<alloc::vec::Vec<u8>, WriteError> {
        let mut bytes = alloc::vec::Vec::new();
        if let Err(WriteError::BufferTooSmall { needed }) = self.write_to(&mut []) {
            bytes.resize(needed, 0);
        }
        self.write_to(&mut bytes)?;
        Ok(bytes)
    }

    /// Checks what follows the header in `input`.
    #[cfg_attr(not(target_os = "none"), inline)]
    fn read(head: Head, input: &'a [u8]) -> Result<Self, ParseError> {
        let rest = input.get(head.token_start..).unwrap_or_default();
        let parts = rest.split_at_checked(head.token_len);
        let (token, body) = parts.ok_or(ParseError::Truncated)?;
        let mut cursor = Cursor::new(body);
        while cursor.next().is_some() {}
        let payload = match cursor.rest {
            [] => &[],
            [PAYLOAD_MARKER] => return Err(ParseError::EmptyPayload),
            [PAYLOAD_MARKER, payload @ ..] => payload,
            rest => {
                let offset = input.len() - rest.len();
                return Err(ParseError::Option { offset });
            }
        };
        Ok(Self {
            token,
            options: split_tail(body, cursor.rest.len()).0,
            payload,
            ..Self::new(head.framing, head.code)
        })
    }
}

impl PartialEq for Message<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.framing, self.code, self.token, self.payload)
            == (other.framing, other.code, other.token, other.payload)
            && self.options().eq(other.options())
    }
}

impl Eq for Message<'_> {}

impl fmt::Debug for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Message")
            .field("framing", &self.framing)
            .field("code", &self.code)
            .field("token", &self.token)
            .field("options", &self.options())
            .field("payload", &self.payload)
            .finish()
    }
}

/// A well-formed message whose payload can be changed in place, as decryption does.
///
/// ```
/// let mut datagram = *b"\x50\x02\x00\x01\xffhello";
/// let (head, payload) = coap_wire::MessageMut::parse(&mut datagram)?.into_parts();
/// payload.make_ascii_uppercase();
/// assert_eq!(head.with_payload(payload).payload(), b"HELLO");
/// # Ok::<(), coap_wire::ParseError>(())
/// ```
#[derive(Debug)]
pub struct MessageMut<'a> {
    head: Message<'a>,
    payload: &'a mut [u8],
}

impl<'a> MessageMut<'a> {
    /// Parses a UDP datagram.
    ///
    /// # Errors
    ///
    /// As for [`Message::parse`].
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn parse(datagram: &'a mut [u8]) -> Result<Self, ParseError> {
        Self::read(datagram, |bytes| Message::parse(bytes))
    }

    /// Parses exactly one frame of a stream.
    ///
    /// # Errors
    ///
    /// As for [`Message::parse_tcp`].
    pub fn parse_tcp(frame: &'a mut [u8]) -> Result<Self, ParseError> {
        Self::read(frame, |bytes| Message::parse_tcp(bytes))
    }

    /// Parses a code, options and a payload.
    ///
    /// # Errors
    ///
    /// As for [`Message::parse_plaintext`].
    pub fn parse_plaintext(plaintext: &'a mut [u8]) -> Result<Self, ParseError> {
        Self::read(plaintext, |bytes| Message::parse_plaintext(bytes))
    }

    /// The header, token and options of `head`, with `payload` in place of its own.
    #[inline]
    pub const fn from_parts(head: Message<'a>, payload: &'a mut [u8]) -> Self {
        let head = head.with_payload(&[]);
        Self { head, payload }
    }

    /// The message without its payload, and the payload.
    #[inline]
    pub const fn into_parts(self) -> (Message<'a>, &'a mut [u8]) {
        (self.head, self.payload)
    }

    /// The message without its payload. It stays usable after `self` is given away.
    pub const fn head(&self) -> Message<'a> {
        self.head
    }

    /// The message as it is now.
    #[inline]
    pub const fn as_message(&self) -> Message<'_> {
        self.head.with_payload(self.payload)
    }

    /// Parses `input`, and then borrows the same parts anew, so that the payload is mutable.
    #[inline(always)]
    fn read(
        input: &'a mut [u8],
        parse: impl FnOnce(&[u8]) -> Result<Message<'_>, ParseError>,
    ) -> Result<Self, ParseError> {
        let parsed = parse(input)?;
        let mut head = Message::new(parsed.framing, parsed.code);
        let (token_len, options_len) = (parsed.token.len(), parsed.options.len());
        let payload_start = input.len() - parsed.payload.len();
        let parts = input.split_at_mut_checked(payload_start);
        let (rest, payload) = parts.unwrap_or_default();
        let (mut rest, _marker) = split_tail(rest, (!payload.is_empty()).into());
        (rest, head.options) = split_tail(rest, options_len);
        (_, head.token) = split_tail(rest, token_len);
        Ok(Self { head, payload })
    }
}

impl<'b> Writer<'b> {
    /// Ends the message as [`finish`](Self::finish) does, and gives a view of it.
    ///
    /// ```
    /// use coap_wire::{Code, Framing, OptionNumber, Writer};
    ///
    /// let mut buffer = [0; 16];
    /// let mut writer = Writer::new(&mut buffer, Framing::Tcp, Code::GET, b"T");
    /// writer.option(OptionNumber::URI_PATH, b"temp");
    /// let request = writer.into_message()?;
    /// assert_eq!(request.as_message().option(OptionNumber::URI_PATH), Some(&b"temp"[..]));
    /// # Ok::<(), coap_wire::WriteError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for that method, and [`WriteError::NotEmpty`].
    #[inline]
    pub fn into_message(self) -> Result<MessageMut<'b>, WriteError> {
        let parsed = match self.framing {
            Framing::Udp { .. } => MessageMut::parse(self.finish()?),
            Framing::Tcp => MessageMut::parse_tcp(self.finish()?),
            Framing::Plaintext => MessageMut::parse_plaintext(self.finish()?),
        };
        // There is no other way to write what does not parse.
        parsed.map_err(|_| WriteError::NotEmpty)
    }
}

/// Splits the last `len` bytes off, or all if there are fewer.
#[inline]
fn split_tail(bytes: &[u8], len: usize) -> (&[u8], &[u8]) {
    bytes.split_at(bytes.len().saturating_sub(len))
}
