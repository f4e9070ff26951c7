//! What comes before the body of an HTTP message.

use core::fmt;

use coap_wire::{Message, OptionNumber};

use super::etag::Etag;
use super::media::MediaType;
use super::oscore_field::{CONTENT_TYPE, HEADER, OscoreField};
use super::target::{Origin, Target};

/// The request line and the header fields for a CoAP request, whose payload is the body.
#[derive(Clone)]
pub struct RequestHead<'a> {
    pub(super) method: &'static str,
    pub(super) target: Target<'a>,
    pub(super) host: Line<'a>,
    pub(super) lines: Lines<'a>,
}

impl RequestHead<'_> {
    /// The method.
    pub const fn method(&self) -> &'static str {
        self.method
    }

    /// The target: a URI if its scheme and host are known, and otherwise an absolute path.
    pub fn target(&self) -> impl fmt::Display {
        &self.target
    }

    /// The names and values of the header fields. `Host` is among them if the target lacks it.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, impl fmt::Display)> {
        present([&self.host].into_iter().chain(&self.lines))
    }
}

impl fmt::Debug for RequestHead<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method, self.target)?;
        show(self.fields(), f)
    }
}

/// The status and the header fields for a CoAP response, whose payload is the body.
#[derive(Clone)]
pub struct ResponseHead<'a> {
    pub(super) status: u16,
    pub(super) lines: Lines<'a>,
}

impl ResponseHead<'_> {
    /// The status code.
    pub const fn status(&self) -> u16 {
        self.status
    }

    /// The names and values of the header fields.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, impl fmt::Display)> {
        present(self.lines.iter())
    }
}

impl fmt::Debug for ResponseHead<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.status)?;
        show(self.fields(), f)
    }
}

/// A header field, if the message has it.
pub(super) type Line<'a> = (&'static str, Option<Value<'a>>);

/// The fields that a kind of message can have.
pub(super) type Lines<'a> = [Line<'a>; 4];

/// RFC 8613 §11.2.
pub(super) const fn protected(oscore: OscoreField<'_>) -> Lines<'_> {
    [
        ("Content-Type", Some(Value::Text(CONTENT_TYPE))),
        (HEADER, Some(Value::Oscore(oscore))),
        ("", None),
        ("", None),
    ]
}

/// The value of a header field. It is written only when it is displayed, and so needs no buffer.
#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Text(&'static str),
    Oscore(OscoreField<'a>),
    Host(Origin<'a>),
    Location(Target<'a>),
    MediaType(MediaType<'a>),
    Tag(Etag),
    /// The tags in the options with this number.
    Tags(Message<'a>, OptionNumber),
    /// What comes before a number of seconds, and that number.
    Seconds(&'static str, u32),
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Oscore(oscore) => oscore.fmt(f),
            Self::Host(origin) => origin.fmt(f),
            Self::Location(target) => target.fmt(f),
            Self::MediaType(media_type) => media_type.fmt(f),
            Self::Tag(tag) => tag.fmt(f),
            Self::Tags(message, number) => {
                let tags = message.values(*number).filter_map(Etag::from_option);
                let separators = [""].into_iter().chain(core::iter::repeat(", "));
                separators
                    .zip(tags)
                    .try_for_each(|(separator, tag)| write!(f, "{separator}{tag}"))
            }
            Self::Seconds(before, seconds) => write!(f, "{before}{seconds}"),
        }
    }
}

fn present<'h, 'a: 'h>(
    lines: impl Iterator<Item = &'h Line<'a>>,
) -> impl Iterator<Item = (&'static str, &'h Value<'a>)> {
    lines.filter_map(|(name, value)| Some((*name, value.as_ref()?)))
}

fn show(
    mut fields: impl Iterator<Item = (&'static str, impl fmt::Display)>,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    fields.try_for_each(|(name, value)| write!(f, " | {name}: {value}"))
}
