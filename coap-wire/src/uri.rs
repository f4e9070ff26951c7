//! Decomposing a URI into options (RFC 7252 §6.4).

use core::fmt;
use core::iter::FusedIterator;
use core::net::IpAddr;

/// An absolute URI with a host, split into the parts that CoAP has options for.
///
/// Any scheme is taken, since a Proxy-Uri may have any. Bytes beyond ASCII stand for themselves.
/// Comparison is of the parts as they were written.
///
/// ```
/// use coap_wire::{Code, Framing, OptionNumber, Uri, Writer};
///
/// let uri = Uri::parse("coap://EXAMPLE.com/%7Esensors/./temp?unit=K")?;
/// assert_eq!((uri.host(), uri.port_or_default()), ("EXAMPLE.com", Some(5683)));
///
/// let mut buffer = [0; 64];
/// let mut writer = Writer::new(&mut buffer, Framing::Plaintext, Code::GET, &[]);
/// writer.option_from_iter(OptionNumber::URI_HOST, uri.host_option());
/// for segment in uri.path_segments() {
///     writer.option_from_iter(OptionNumber::URI_PATH, segment);
/// }
/// for argument in uri.query_arguments() {
///     writer.option_from_iter(OptionNumber::URI_QUERY, argument);
/// }
/// assert_eq!(writer.finish()?, b"\x01\x3bexample.com\x88~sensors\x04temp\x46unit=K");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Uri<'a> {
    scheme: &'a [u8],
    /// The host, and the port unless it is the default.
    authority: &'a [u8],
    host: &'a [u8],
    port: Option<u16>,
    /// What follows the first slash.
    path: &'a [u8],
    query: &'a [u8],
}

impl<'a> Uri<'a> {
    /// The longest URI. It bounds the work of resolving `..`.
    pub const MAX_LEN: usize = 4096;

    /// Splits a URI, given as text or as the value of a Proxy-Uri option.
    ///
    /// # Errors
    ///
    /// It is malformed, relative or too long, or has a fragment or user information.
    pub fn parse(uri: &'a (impl AsRef<[u8]> + ?Sized)) -> Result<Self, UriError> {
        let uri = uri.as_ref();
        check_characters(uri)?;
        let (scheme, rest) = split(uri, b':');
        let in_scheme = |c: &u8| c.is_ascii_alphanumeric() || matches!(c, b'+' | b'-' | b'.');
        let rest = match (scheme, rest) {
            ([first, ..], Some([b'/', b'/', rest @ ..]))
                if first.is_ascii_alphabetic() && scheme.iter().all(in_scheme) =>
            {
                rest
            }
            _ => return Err(UriError::NotAbsolute),
        };
        let (rest, query) = split(rest, b'?');
        let (authority, path) = split(rest, b'/');
        let (host, port) = split_authority(authority)?;
        let is_default = port.is_none() || port == default_port(scheme);
        Ok(Self {
            scheme,
            authority: if is_default { host } else { authority },
            host,
            port,
            path: path.unwrap_or_default(),
            query: query.unwrap_or_default(),
        })
    }

    /// The scheme, in the letter case that it was written in.
    pub fn scheme(&self) -> &'a str {
        text(self.scheme)
    }

    /// The host as it was written, with the brackets of an IPv6 address. Empty if it is not UTF-8.
    pub fn host(&self) -> &'a str {
        text(self.host)
    }

    /// The host, if it is an IP address. A request that is sent there needs no Uri-Host.
    pub fn ip_address(&self) -> Option<IpAddr> {
        match self.host {
            [b'[', address @ .., b']'] => text(address).parse().ok().map(IpAddr::V6),
            address => text(address).parse().ok().map(IpAddr::V4),
        }
    }

    /// The port, if one is written.
    pub const fn port(&self) -> Option<u16> {
        self.port
    }

    /// The port that is written, or else the default of a CoAP or HTTP scheme.
    pub fn port_or_default(&self) -> Option<u16> {
        self.port.or_else(|| default_port(self.scheme))
    }

    /// The value for Uri-Host: the host in lower case, then percent-decoded.
    pub fn host_option(&self) -> PercentDecoded<'a> {
        PercentDecoded {
            rest: self.host,
            lower_case: true,
        }
    }

    /// The scheme, the host and any port but the default: `coap://example.com`. It is in lower case,
    /// but for percent-encodings (RFC 7252 §6.5).
    pub fn origin(&self) -> impl Iterator<Item = u8> + Clone + use<'a> {
        let mut parts = [self.scheme, b"://", self.authority];
        let mut recent = [0; 2];
        core::iter::from_fn(move || {
            let byte = *parts.iter_mut().find_map(|part| part.split_off_first())?;
            let is_escape = matches!(recent, [b'%', _] | [_, b'%']);
            recent = [recent[1], byte];
            Some(if is_escape {
                byte.to_ascii_uppercase()
            } else {
                byte.to_ascii_lowercase()
            })
        })
    }

    /// Whether the URI has no query, and no path but `/`.
    pub const fn is_origin(&self) -> bool {
        self.path.is_empty() && self.query.is_empty()
    }

    /// The values for Uri-Path, with `.` and `..` resolved (RFC 3986 §5.2.4).
    pub fn path_segments(&self) -> impl Iterator<Item = PercentDecoded<'a>> + Clone + use<'a> {
        let mut segments = Parts::new(self.path, b'/');
        let mut is_first = true;
        core::iter::from_fn(move || {
            loop {
                let mut segment = segments.next()?;
                let is_last = segments.rest.is_none();
                if segment.dots() > 0 && is_last {
                    segment.rest = &[];
                } else if segment.dots() > 0 || is_undone_by(segments.clone()) {
                    continue;
                }
                let is_root = is_first && is_last && segment.rest.is_empty();
                is_first = false;
                return (!is_root).then_some(segment);
            }
        })
    }

    /// The values for Uri-Query.
    pub fn query_arguments(&self) -> impl Iterator<Item = PercentDecoded<'a>> + Clone + use<'a> {
        Parts::new(self.query, b'&')
    }
}

impl fmt::Debug for Uri<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Uri")
            .field("scheme", &self.scheme())
            .field("host", &self.host())
            .field("port", &self.port)
            .field("path", &text(self.path))
            .field("query", &text(self.query))
            .finish()
    }
}

/// The bytes of a part of a URI, with percent-encoding undone.
#[derive(Clone, Debug)]
pub struct PercentDecoded<'a> {
    rest: &'a [u8],
    lower_case: bool,
}

impl PercentDecoded<'_> {
    /// 1 for `.`, 2 for `..`, and 0 for any other segment.
    fn dots(&self) -> u8 {
        let mut bytes = self.clone();
        match (bytes.next(), bytes.next(), bytes.next()) {
            (Some(b'.'), None, _) => 1,
            (Some(b'.'), Some(b'.'), None) => 2,
            _ => 0,
        }
    }
}

impl Iterator for PercentDecoded<'_> {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        match *self.rest.split_off_first()? {
            b'%' => take_escape(&mut self.rest),
            byte if self.lower_case => Some(byte.to_ascii_lowercase()),
            byte => Some(byte),
        }
    }
}

impl FusedIterator for PercentDecoded<'_> {}

/// Why a URI cannot be turned into options.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UriError {
    /// It does not start with a scheme and `://`.
    #[error("the URI does not start with a scheme, such as coap://")]
    NotAbsolute,
    /// The host is missing or malformed, or has user information before it.
    #[error("the URI's host is missing or malformed, or has a user name")]
    Host,
    /// The port is not a number up to 65535.
    #[error("the URI's port is not a number up to 65535")]
    Port,
    /// It has a fragment.
    #[error("the URI has a fragment, which a request cannot carry: write # as %23")]
    Fragment,
    /// It has a space, a control character, or a `%` without two hex digits.
    #[error("byte {offset} of the URI must be percent-encoded")]
    Character {
        /// Where the character is.
        offset: usize,
    },
    /// It is longer than [`Uri::MAX_LEN`].
    #[error("the URI is longer than the limit of {} bytes", Uri::MAX_LEN)]
    TooLong,
}

/// The pieces of a path or a query. An empty one has none.
#[derive(Clone)]
struct Parts<'a> {
    rest: Option<&'a [u8]>,
    separator: u8,
}

impl<'a> Parts<'a> {
    fn new(whole: &'a [u8], separator: u8) -> Self {
        let rest = (!whole.is_empty()).then_some(whole);
        Self { rest, separator }
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = PercentDecoded<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        let (part, rest) = split(self.rest?, self.separator);
        self.rest = rest;
        Some(PercentDecoded {
            rest: part,
            lower_case: false,
        })
    }
}

/// Whether a `..` among the `later` segments removes the one before them.
fn is_undone_by(mut later: Parts<'_>) -> bool {
    let step = |depth: usize, segment: PercentDecoded<'_>| match segment.dots() {
        0 => Some(depth + 1),
        1 => Some(depth),
        _ => depth.checked_sub(1),
    };
    later.try_fold(0, step).is_none()
}

fn check_characters(uri: &[u8]) -> Result<(), UriError> {
    if uri.len() > Uri::MAX_LEN {
        return Err(UriError::TooLong);
    }
    let mut rest = uri;
    while let Some(&byte) = rest.split_off_first() {
        let offset = uri.len() - rest.len() - 1;
        match byte {
            b'#' => return Err(UriError::Fragment),
            b'%' if take_escape(&mut rest).is_some() => {}
            ..=b' ' | b'%' | 0x7f => return Err(UriError::Character { offset }),
            _ => {}
        }
    }
    Ok(())
}

fn split_authority(authority: &[u8]) -> Result<(&[u8], Option<u16>), UriError> {
    let host_len = match authority {
        [b'[', ..] => split(authority, b']').0.len() + 1,
        _ => split(authority, b':').0.len(),
    };
    let (host, port) = match authority.split_at_checked(host_len) {
        _ if host_len == 0 || split(authority, b'@').1.is_some() => return Err(UriError::Host),
        Some((host, [] | [b':'])) => return Ok((host, None)),
        Some((host, [b':', port @ ..])) => (host, port),
        _ => return Err(UriError::Host),
    };
    let push = |port: u16, digit: &u8| {
        let digit = digit.is_ascii_digit().then(|| digit - b'0')?;
        port.checked_mul(10)?.checked_add(digit.into())
    };
    let port = port.iter().try_fold(0, push).ok_or(UriError::Port)?;
    Ok((host, Some(port)))
}

/// RFC 7252 §6, RFC 8323 §8 and RFC 9110 §4.2.
fn default_port(scheme: &[u8]) -> Option<u16> {
    const PORTS: [(&[u8], u16); 8] = [
        (b"coap", 5683),
        (b"coaps", 5684),
        (b"coap+tcp", 5683),
        (b"coaps+tcp", 5684),
        (b"coap+ws", 80),
        (b"coaps+ws", 443),
        (b"http", 80),
        (b"https", 443),
    ];
    let known = PORTS
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(scheme));
    known.map(|(_, port)| *port)
}

/// Takes the two hex digits that follow a `%`.
fn take_escape(rest: &mut &[u8]) -> Option<u8> {
    let mut digit = || char::from(*rest.split_off_first()?).to_digit(16);
    u8::try_from(digit()? << 4 | digit()?).ok()
}

/// What comes before the first `separator`, and what comes after it if there is one.
fn split(bytes: &[u8], separator: u8) -> (&[u8], Option<&[u8]>) {
    let mut parts = bytes.splitn(2, |byte| *byte == separator);
    (parts.next().unwrap_or_default(), parts.next())
}

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap_or_default()
}
