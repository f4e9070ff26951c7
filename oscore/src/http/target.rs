//! Composing a target or a location from options (RFC 7252 §6.5, RFC 8075 §5).

use core::fmt::{self, Write};
use core::net::Ipv6Addr;

use coap_wire::{Message, OptionNumber, Uint, Uri};

use super::error::HttpError;

/// The longest host, path segment or query argument in an option (RFC 7252 §5.10).
pub(super) const MAX_PART_LEN: usize = 255;

/// The numbers of the options for a path and for a query.
type Parts = [OptionNumber; 2];
const RESOURCE: Parts = [OptionNumber::URI_PATH, OptionNumber::URI_QUERY];
const LOCATION: Parts = [OptionNumber::LOCATION_PATH, OptionNumber::LOCATION_QUERY];

/// The server that a CoAP request names. It displays as a host and a port.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a> {
    scheme: Option<&'a str>,
    host: &'a str,
    port: Option<u16>,
}

impl<'a> Origin<'a> {
    /// `None` if the request has no host. Anyone on the way can have set these options, so nothing
    /// in them may pass for a path.
    pub(super) fn of(request: &Message<'a>) -> Result<Option<Self>, HttpError> {
        let text = |number| request.option(number).map(str::from_utf8).transpose();
        let text = |number| text(number).map_err(|_| HttpError::Target);
        let origin = if let Some(uri) = proxy_uri(request)? {
            Self {
                scheme: Some(uri.scheme()),
                host: uri.host(),
                port: uri.port(),
            }
        } else if let Some(host) = text(OptionNumber::URI_HOST)? {
            Self {
                scheme: text(OptionNumber::PROXY_SCHEME)?,
                host,
                port: short_option(request, OptionNumber::URI_PORT)?,
            }
        } else {
            return Ok(None);
        };
        let is_sound = origin.scheme.is_none_or(is_scheme) && is_host(origin.host);
        is_sound.then_some(Some(origin)).ok_or(HttpError::Target)
    }

    pub(super) const fn has_scheme(&self) -> bool {
        self.scheme.is_some()
    }

    /// Whether `uri` has this host and port.
    pub(super) fn serves(&self, uri: &Uri<'_>) -> bool {
        let same_port = self.port == uri.port() || self.port == uri.port_or_default();
        same_port && self.host.eq_ignore_ascii_case(uri.host())
    }

    fn write(&self, [open, close]: [&str; 2], f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match ipv6(self.host) {
            Some(address) => write!(f, "{open}{address}{close}")?,
            None => f.write_str(self.host)?,
        }
        self.port.map_or(Ok(()), |port| write!(f, ":{port}"))
    }
}

impl fmt::Display for Origin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(["[", "]"], f)
    }
}

/// The path and the query of a CoAP message. It displays as an HTTP target or location.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    /// What a Hosting HTTP URI starts with.
    pub(super) proxy: Option<&'a str>,
    /// `None` to start at the path.
    pub(super) origin: Option<Origin<'a>>,
    /// `None` for `/`.
    pub(super) resource: Option<Resource<'a>>,
}

/// Where a path and a query are.
#[derive(Clone, Copy)]
pub(super) enum Resource<'a> {
    Options(Message<'a>, Parts),
    ProxyUri(Uri<'a>),
}

impl<'a> Resource<'a> {
    pub(super) fn of_request(request: &Message<'a>) -> Result<Self, HttpError> {
        let has_own = RESOURCE.iter().any(|part| request.option(*part).is_some());
        match proxy_uri(request)?.filter(|uri| !uri.is_origin()) {
            None => Self::in_options(request, RESOURCE),
            Some(_) if has_own => Err(HttpError::Target),
            Some(uri) => Ok(Self::ProxyUri(uri)),
        }
    }

    pub(super) fn of_location(response: &Message<'a>) -> Result<Option<Self>, HttpError> {
        let is_there = LOCATION.iter().any(|part| response.option(*part).is_some());
        let mut path = response.values(OptionNumber::LOCATION_PATH);
        // `//host` would name another server.
        if let (Some([]), Some(_)) = (path.next(), path.next()) {
            return Err(HttpError::Target);
        }
        is_there
            .then(|| Self::in_options(response, LOCATION))
            .transpose()
    }

    /// RFC 7252 §5.10.1 and §5.10.7 forbid `.` and `..`.
    fn in_options(message: &Message<'a>, parts @ [path, _]: Parts) -> Result<Self, HttpError> {
        let has_dots = message
            .values(path)
            .any(|part| matches!(part, b"." | b".."));
        let resource = (!has_dots).then_some(Self::Options(*message, parts));
        resource.ok_or(HttpError::Target)
    }
}

impl fmt::Display for Target<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(origin) = self.origin {
            let scheme = origin.scheme.unwrap_or("coap");
            write!(f, "{}{scheme}://", self.proxy.unwrap_or_default())?;
            origin.write(self.proxy.map_or(["[", "]"], |_| ["%5B", "%5D"]), f)?;
        }
        match self.resource {
            None => f.write_char('/'),
            Some(Resource::ProxyUri(uri)) => compose(uri.path_segments(), uri.query_arguments(), f),
            Some(Resource::Options(message, parts)) => {
                let values = |number| message.values(number).map(|value| value.iter().copied());
                let [path, query] = parts.map(values);
                compose(path, query, f)
            }
        }
    }
}

/// RFC 7252 §6.5, steps 6 to 8.
fn compose<B: Iterator<Item = u8>>(
    path: impl Iterator<Item = B>,
    query: impl Iterator<Item = B>,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    f.write_char('/')?;
    for (index, segment) in path.enumerate() {
        f.write_str(if index == 0 { "" } else { "/" })?;
        escape(segment, b"&", f)?;
    }
    for (index, argument) in query.enumerate() {
        f.write_char(if index == 0 { '?' } else { '&' })?;
        escape(argument, b"/?", f)?;
    }
    Ok(())
}

/// Percent-encodes all but what both a path and a query allow, and `allowed`.
fn escape(
    mut bytes: impl Iterator<Item = u8>,
    allowed: &[u8],
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    bytes.try_for_each(|byte| {
        if is_unreserved(byte) || b"!$'()*+,;=:@".contains(&byte) || allowed.contains(&byte) {
            f.write_char(byte.into())
        } else {
            write!(f, "%{byte:02X}")
        }
    })
}

/// The value of an option that is a number of 16 bits.
pub(super) fn short_option(
    message: &Message<'_>,
    number: OptionNumber,
) -> Result<Option<u16>, HttpError> {
    let read = |value| Uint::parse(value).ok()?.get().try_into().ok();
    let value = message.option(number).map(read);
    value
        .map(|short| short.ok_or(HttpError::Option(number)))
        .transpose()
}

fn proxy_uri<'a>(request: &Message<'a>) -> Result<Option<Uri<'a>>, HttpError> {
    let uri = request.option(OptionNumber::PROXY_URI).map(Uri::parse);
    uri.transpose().map_err(|_| HttpError::Target)
}

pub(super) fn is_scheme(scheme: &str) -> bool {
    let is_part = |c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.');
    scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.len() <= MAX_PART_LEN
        && scheme.chars().all(is_part)
}

pub(super) fn is_host(host: &str) -> bool {
    let is_name = (1..=MAX_PART_LEN).contains(&host.len()) && host.bytes().all(is_unreserved);
    is_name || ipv6(host).is_some()
}

fn ipv6(host: &str) -> Option<&str> {
    let address = host.strip_prefix('[')?.strip_suffix(']')?;
    address.parse::<Ipv6Addr>().is_ok().then_some(address)
}

const fn is_unreserved(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_' | b'~')
}
