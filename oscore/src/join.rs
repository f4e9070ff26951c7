//! Reading the Outer part of a message, and joining it with the plaintext (RFC 8613 §8.2, §8.4).

use coap_wire::{Block, Message, OptionFilter, OptionNumber, OscoreOption, Uri};

use crate::binding::PartialIv;
use crate::split::Role;
use crate::{Class, Error, Malformed, OptionClasses};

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
        let (mut value, mut fault, mut kept, mut has_class_i) = (None, None, None, false);
        for option in message.options() {
            match option.number {
                OptionNumber::OSCORE if value.is_some() => fault = Some(Malformed::RepeatedOption),
                OptionNumber::OSCORE => value = Some(option.value),
                // Anyone can add a path here, and it must not pass for the client's.
                OptionNumber::PROXY_URI
                    if !Uri::parse(option.value).is_ok_and(|u| u.is_origin()) =>
                {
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
    let partial_iv = PartialIv::of(option).ok_or(Malformed::Missing("Partial IV"))?;
    Ok((kid, partial_iv))
}

fn is_whole(block: &[u8]) -> bool {
    Block::parse(block).is_ok_and(|block| block.number() == 0 && !block.more())
}

/// A decrypted message, with the Inner options that OSCORE acts on.
pub(crate) struct Joined<'a> {
    pub(crate) message: Message<'a>,
    pub(crate) observe: Option<&'a [u8]>,
    pub(crate) echo: Option<&'a [u8]>,
}

impl<'a> Joined<'a> {
    #[inline]
    pub(crate) fn new(
        outer: &Message<'a>,
        kept: Option<&'static OptionClasses>,
        role: Role,
        plaintext: &'a [u8],
    ) -> Result<Self, Error> {
        let inner = Message::parse_plaintext(plaintext).map_err(Malformed::Plaintext)?;
        if Role::of(inner.code()) != Some(role) {
            return Err(Malformed::Code.into());
        }
        let is_signaling = inner.code().is_signaling();
        let (mut observe, mut echo) = (None, None);
        for option in inner.options() {
            match option.number {
                OptionNumber::OSCORE => return Err(Malformed::Nested.into()),
                _ if is_signaling => {}
                OptionNumber::OBSERVE => observe = observe.or(Some(option.value)),
                OptionNumber::ECHO => echo = echo.or(Some(option.value)),
                _ => {}
            }
        }
        let mut message = inner
            .with_framing(outer.framing())
            .with_token(outer.token());
        if let Some(classes) = kept.filter(|_| !is_signaling) {
            message = message.with_options_from(outer, classes);
        }
        Ok(Self {
            message,
            observe,
            echo,
        })
    }
}
