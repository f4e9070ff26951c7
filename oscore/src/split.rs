//! Splitting a message into its Outer part and its plaintext (RFC 8613 §4 and §5.3).

use coap_wire::{Code, Framing, Message, OptionNumber, OscoreOption, Uri, WriteError, Writer};

use crate::{Class, Error, Misuse, OptionClasses, Transform, TransformError, proxy_uri};

/// How much a transform is taken to add, when the buffer is too small to ask it.
pub(crate) const TRANSFORM_ALLOWANCE: usize = 16;

/// Which half of an exchange a message is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Request,
    Response,
}

impl Role {
    /// Pong is the one signaling message that answers another (RFC 8613 §4.3).
    #[inline]
    pub(crate) fn of(code: Code) -> Option<Self> {
        if code.is_response() || code == Code::PONG {
            Some(Self::Response)
        } else {
            (code.is_request() || code.is_signaling()).then_some(Self::Request)
        }
    }
}

/// A message that can be protected, with what its special options ask for.
pub(crate) struct Split<'a> {
    message: &'a Message<'a>,
    classes: &'a OptionClasses,
    role: Role,
    proxy_uri: Option<Uri<'a>>,
    has_outer: bool,
    has_class_i: bool,
    pub(crate) observe: Option<&'a [u8]>,
    /// An Echo value to send in place of the message's own.
    pub(crate) echo: Option<&'a [u8]>,
}

impl<'a> Split<'a> {
    #[inline]
    pub(crate) fn new(
        message: &'a Message<'a>,
        role: Role,
        classes: &'a OptionClasses,
    ) -> Result<Self, Error> {
        if Role::of(message.code()) != Some(role) {
            return Err(Misuse::WrongCode(message.code()).into());
        }
        let mut split = Self {
            message,
            classes,
            role,
            proxy_uri: None,
            has_outer: false,
            has_class_i: false,
            observe: None,
            echo: None,
        };
        for option in message.options() {
            let class = split.class(option.number);
            split.has_outer |= class != Class::E;
            split.has_class_i |= class == Class::I;
            match option.number {
                OptionNumber::OSCORE => return Err(Misuse::Nested.into()),
                _ if message.code().is_signaling() => {}
                OptionNumber::OBSERVE => split.observe = split.observe.or(Some(option.value)),
                OptionNumber::PROXY_URI if !proxy_uri::IS_SUPPORTED => {
                    return Err(Error::ProxyUriUnsupported);
                }
                OptionNumber::PROXY_URI => split.proxy_uri = proxy_uri::of(message)?,
                _ => {}
            }
        }
        Ok(split)
    }

    /// The message, if it has Class I options.
    #[inline]
    pub(crate) fn class_i(&self) -> Option<&Message<'a>> {
        self.has_class_i.then_some(self.message)
    }

    /// Writes the OSCORE message with its plaintext still in the clear, and room for a tag after it.
    /// Returns the message and the length of its payload.
    #[inline]
    pub(crate) fn write<'b>(
        &self,
        option: &OscoreOption<'_>,
        transform: Option<&dyn Transform>,
        tag_len: usize,
        out: &'b mut [u8],
    ) -> Result<(&'b mut [u8], usize), Error> {
        let message = self.message;
        let capacity = out.len();
        let mut writer = Writer::new(out, message.framing(), self.outer_code(), message.token());
        self.write_outer_options(option, &mut writer);
        let space = writer.payload_space();
        let mut len = written_or_needed(self.write_plaintext(space))?;
        // The transform reads a copy of the plaintext at the end of the buffer.
        let mut scratch = 0;
        if let Some(transform) = transform {
            scratch = len;
            len = encode(transform, space, len)?;
        }
        let payload_len = len.saturating_add(tag_len);
        writer.advance_payload(payload_len);
        let needed = match writer.finish() {
            Ok(wire) if scratch <= capacity.saturating_sub(wire.len()) => {
                return Ok((wire, payload_len));
            }
            short => written_or_needed(short.map(|wire| wire.len()))?.saturating_add(scratch),
        };
        Err(Error::BufferTooSmall { needed })
    }

    #[inline]
    fn proxy_uri(&self) -> Option<&Uri<'a>> {
        self.proxy_uri.as_ref().filter(|_| proxy_uri::IS_SUPPORTED)
    }

    /// RFC 8613 §4.3: all options of a signaling message are Inner, whatever their numbers.
    #[inline]
    fn class(&self, number: OptionNumber) -> Class {
        if self.message.code().is_signaling() {
            return Class::E;
        }
        self.classes.class(number)
    }

    /// RFC 8613 §4.2 and §4.1.3.5.
    #[inline]
    fn outer_code(&self) -> Code {
        match (self.role, self.observe) {
            (Role::Request, None) => Code::POST,
            (Role::Request, Some(_)) => Code::FETCH,
            (Role::Response, None) => Code::CHANGED,
            (Role::Response, Some(_)) => Code::CONTENT,
        }
    }

    #[inline]
    fn write_outer_options(&self, oscore: &OscoreOption<'_>, writer: &mut Writer<'_>) {
        let mut oscore = Some(oscore);
        let has_any = self.has_outer || self.observe.is_some();
        let mut options = self.message.options();
        loop {
            let next = if has_any { options.next() } else { None };
            let is_due = next.is_none_or(|option| option.number > OptionNumber::OSCORE);
            if let Some(oscore) = oscore.take_if(|_| is_due) {
                oscore.write(writer);
            }
            let Some(option) = next else { return };
            let is_outer = self.class(option.number) != Class::E;
            if let (OptionNumber::PROXY_URI, Some(uri)) = (option.number, self.proxy_uri()) {
                writer.option_from_iter(option.number, uri.origin());
            } else if is_outer || option.number == OptionNumber::OBSERVE {
                writer.option(option.number, option.value);
            }
        }
    }

    #[inline]
    fn write_plaintext(&self, out: &mut [u8]) -> Result<usize, WriteError> {
        let mut writer = Writer::new(out, Framing::Plaintext, self.message.code(), &[]);
        let is_notification = self.role == Role::Response && self.observe.is_some();
        let (mut options, mut written) = (self.message.options(), 0);
        loop {
            let next = options.next();
            let number = next.map_or(u16::MAX, |option| option.number.get());
            self.write_added(written..number, &mut writer);
            written = number;
            let Some(option) = next else { break };
            let value = match option.number {
                number if self.class(number) != Class::E => continue,
                OptionNumber::ECHO if self.echo.is_some() => continue,
                // RFC 8613 §4.1.3.5.2: the Partial IV orders notifications.
                OptionNumber::OBSERVE if is_notification => &[],
                _ => option.value,
            };
            writer.option(option.number, value);
        }
        writer.payload(self.message.payload());
        writer.finish().map(|plaintext| plaintext.len())
    }

    /// Writes the Inner options with these numbers that the message does not hold as such.
    #[inline]
    fn write_added(&self, numbers: core::ops::Range<u16>, writer: &mut Writer<'_>) {
        if let Some(uri) = self.proxy_uri() {
            proxy_uri::write_parts(uri, &numbers, writer);
        }
        if let Some(echo) = self
            .echo
            .filter(|_| numbers.contains(&OptionNumber::ECHO.get()))
        {
            writer.option(OptionNumber::ECHO, echo);
        }
    }
}

/// The length of what a writer wrote, or would have written to a larger buffer.
#[inline]
pub(crate) fn written_or_needed(result: Result<usize, WriteError>) -> Result<usize, Error> {
    match result {
        Ok(len) | Err(WriteError::BufferTooSmall { needed: len }) => Ok(len),
        Err(error) => Err(error.into()),
    }
}

/// Transforms the first `len` bytes of `space`. Returns the new length, whether or not it fits.
fn encode(transform: &dyn Transform, space: &mut [u8], len: usize) -> Result<usize, Error> {
    let Some(start) = space.len().checked_sub(len) else {
        return Ok(len.saturating_add(TRANSFORM_ALLOWANCE));
    };
    space.copy_within(..len, start);
    let (out, plaintext) = space.split_at_mut(start);
    match transform.encode(plaintext, out) {
        Ok(len) if len <= start => Ok(len),
        Ok(needed) | Err(TransformError::BufferTooSmall { needed }) => Ok(needed.max(start + 1)),
        Err(TransformError::Refused(reason)) => Err(Misuse::Transform(reason).into()),
    }
}
