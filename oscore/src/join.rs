//! Reading the Outer part of a message, and joining it with the plaintext (RFC 8613 §8.2, §8.4).

use coap_wire::{Message, OptionFilter, OptionNumber, OscoreOption};
use subtle::ConstantTimeEq;

use crate::binding::{Binding, Observe, PartialIv, number_of};
use crate::fingerprint::ContextTag;
use crate::split::Role;
use crate::{Class, Error, Malformed, OptionClasses, proxy_uri};

/// Whether a message has the OSCORE option. Those that do not, Empty ones too, pass OSCORE by.
///
/// ```
/// let empty_ack = coap_wire::Message::parse(&[0x60, 0x00, 0x12, 0x34])?;
/// assert!(!oscore::is_protected(&empty_ack));
/// # Ok::<(), coap_wire::ParseError>(())
/// ```
pub fn is_protected(message: &Message<'_>) -> bool {
    message.option(OptionNumber::OSCORE).is_some()
}

/// The fields of a message's OSCORE option, which say what context to look up. They are unverified.
///
/// ```
/// let request = coap_wire::Message::parse(b"\x40\x02\0\0\x93\x09\x05\x25\xffciphertext")?;
/// assert_eq!(oscore::unverified_option(&request)?.kid(), Some(&[0x25][..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// [`Error::NotProtected`] if there is no such option, and [`Error::Malformed`] if it is malformed.
#[inline]
pub fn unverified_option<'a>(message: &Message<'a>) -> Result<OscoreOption<'a>, Error> {
    parse_option(message.option(OptionNumber::OSCORE))
}

#[inline]
fn parse_option(value: Option<&[u8]>) -> Result<OscoreOption<'_>, Error> {
    Ok(OscoreOption::parse(value.ok_or(Error::NotProtected)?)?)
}

/// What the Outer options of an OSCORE message say.
pub(crate) struct Outer<'a> {
    pub(crate) option: OscoreOption<'a>,
    pub(crate) has_class_i: bool,
    /// The table, if it keeps any of the options.
    pub(crate) kept: Option<&'static OptionClasses>,
}

impl<'a> Outer<'a> {
    #[inline]
    pub(crate) fn new(
        message: &Message<'a>,
        payload_len: usize,
        role: Role,
        classes: &'static OptionClasses,
    ) -> Result<Self, Error> {
        let body_block = match role {
            Role::Request => OptionNumber::BLOCK1,
            Role::Response => OptionNumber::BLOCK2,
        };
        let (mut value, mut fault, mut kept) = (None, None, None);
        let (mut has_class_i, mut has_unread_uri) = (false, false);
        for option in message.options() {
            match option.number {
                OptionNumber::OSCORE if value.is_some() => fault = Some(Malformed::RepeatedOption),
                OptionNumber::OSCORE => value = Some(option.value),
                OptionNumber::PROXY_URI if !proxy_uri::IS_SUPPORTED => has_unread_uri = true,
                // Anyone can add a path here, and it must not pass for the client's.
                OptionNumber::PROXY_URI if !proxy_uri::is_origin(option.value) => {
                    fault = Some(Malformed::ProxyUri);
                }
                number if number == body_block && !is_whole(option.value) => {
                    fault = Some(Malformed::OuterBlock);
                }
                number if classes.keeps(number) => {
                    kept = Some(classes);
                    has_class_i |= classes.class(number) == Class::I;
                }
                _ => {}
            }
        }
        let option = parse_option(value)?;
        match fault {
            Some(fault) => Err(fault.into()),
            None if has_unread_uri => Err(Error::ProxyUriUnsupported),
            None if payload_len == 0 => Err(Malformed::Missing("payload").into()),
            None => Ok(Self {
                option,
                has_class_i,
                kept,
            }),
        }
    }
}

/// The 'kid' and the Partial IV, which every request has (RFC 8613 §5).
#[inline]
pub(crate) fn request_id<'a>(option: &OscoreOption<'a>) -> Result<(&'a [u8], PartialIv), Error> {
    let kid = option.kid().ok_or(Malformed::Missing("kid"))?;
    option
        .partial_iv()
        .ok_or(Malformed::Missing("Partial IV"))?;
    Ok((kid, PartialIv::of(option)))
}

/// Whether a Block option has number 0, and no more to come (RFC 7959 §2.2).
#[inline]
fn is_whole(block: &[u8]) -> bool {
    block.len() <= 3 && number_of(block) < 8
}

/// A message that has verified. It borrows nothing, so that a failure leaves the buffer free.
#[derive(Clone, Copy)]
pub(crate) struct Opened {
    pub(crate) context: ContextTag,
    /// The message's own.
    pub(crate) partial_iv: PartialIv,
    /// The length of the plaintext at the start of the buffer, or why the transform gave none.
    pub(crate) plaintext_len: Result<usize, &'static str>,
    pub(crate) kept: Option<&'static OptionClasses>,
    pub(crate) role: Role,
}

/// A decrypted message, with the Inner options that OSCORE acts on.
pub(crate) struct Joined<'a> {
    pub(crate) message: Message<'a>,
    pub(crate) observe: Observe,
    /// Empty if there is none.
    pub(crate) echo: &'a [u8],
}

impl Opened {
    /// Reads the plaintext in `buffer`, and adds what is kept of `outer`.
    #[inline]
    pub(crate) fn join<'a>(
        &self,
        outer: &Message<'a>,
        buffer: &'a [u8],
    ) -> Result<Joined<'a>, Malformed> {
        let len = self.plaintext_len.map_err(Malformed::Transform)?;
        let plaintext = buffer.get(..len).unwrap_or_default();
        let inner = Message::parse_plaintext(plaintext).map_err(Malformed::Plaintext)?;
        if Role::of(inner.code()) != Some(self.role) {
            return Err(Malformed::Code);
        }
        let is_signaling = inner.code().is_signaling();
        let (mut observe, mut echo) = (None, None);
        for option in inner.options() {
            match option.number {
                OptionNumber::OSCORE => return Err(Malformed::Nested),
                _ if is_signaling => {}
                OptionNumber::OBSERVE => observe = observe.or(Some(option.value)),
                OptionNumber::ECHO => echo = echo.or(Some(option.value)),
                _ => {}
            }
        }
        let mut message = inner
            .with_framing(outer.framing())
            .with_token(outer.token());
        if let Some(classes) = self.kept.filter(|_| !is_signaling) {
            message = message.with_options_from(outer, classes);
        }
        Ok(Joined {
            message,
            observe: Observe::of(observe),
            echo: echo.unwrap_or_default(),
        })
    }

    /// What binds the responses to this request.
    #[inline]
    pub(crate) const fn binding(&self, observe: Observe) -> Binding {
        Binding {
            context: self.context,
            partial_iv: self.partial_iv,
            observe,
        }
    }
}

impl Joined<'_> {
    /// Whether there is an Echo option with this value. It compares in constant time.
    #[inline]
    pub(crate) fn echoes(&self, value: &[u8]) -> bool {
        !self.echo.is_empty() && self.echo.ct_eq(value).into()
    }
}
