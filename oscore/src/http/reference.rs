//! Reading a target or a location of HTTP (RFC 7252 §6.4, RFC 8075 §5).

use coap_wire::Uri;

use super::error::{HttpError, MAX_TARGET_LEN};
use super::target::{MAX_PART_LEN, is_host, is_scheme};

/// A target or a location of HTTP, ready to be written as options.
pub(super) struct Reference<'a> {
    pub(super) uri: Uri<'a>,
    /// Whether the scheme and the host are its own, and not stand-ins.
    pub(super) has_scheme: bool,
    pub(super) has_host: bool,
}

impl<'a> Reference<'a> {
    /// Reads a URI, or an absolute path on `host`.
    pub(super) fn parse(
        text: &[u8],
        host: Option<&[u8]>,
        buffer: &'a mut [u8; MAX_TARGET_LEN],
    ) -> Result<Self, HttpError> {
        let host = host.filter(|host| !host.is_empty());
        let (has_scheme, uri) = match (text, host) {
            ([b'/', ..], Some(host)) if host.iter().any(|byte| b"/?".contains(byte)) => {
                return Err(HttpError::Target);
            }
            ([b'/', ..], _) => (
                false,
                join(&[b"http://", host.unwrap_or(b"-"), text], buffer)?,
            ),
            _ => (true, join(&[text], buffer)?),
        };
        Ok(Self {
            uri,
            has_scheme,
            has_host: has_scheme || host.is_some(),
        })
    }

    /// Takes the Target CoAP URI out of a Hosting HTTP URI, with or without its scheme and host.
    pub(super) fn parse_hosted(
        text: &[u8],
        proxy: &str,
        buffer: &'a mut [u8; MAX_TARGET_LEN],
    ) -> Result<Self, HttpError> {
        let target = path_of(text).strip_prefix(path_of(proxy.as_bytes()));
        let target = target.ok_or(HttpError::Target)?;
        // §5.3.2: the brackets of an IPv6 address are percent-encoded.
        let brackets = split_around(target, b"://%5B")
            .filter(|(scheme, _)| !scheme.contains(&b'/'))
            .and_then(|(scheme, rest)| Some((scheme, split_around(rest, b"%5D")?)));
        let uri = match brackets {
            Some((scheme, (host, rest))) => join(&[scheme, b"://[", host, b"]", rest], buffer)?,
            None => join(&[target], buffer)?,
        };
        Ok(Self {
            uri,
            has_scheme: true,
            has_host: true,
        })
    }
}

fn join<'a>(pieces: &[&[u8]], buffer: &'a mut [u8]) -> Result<Uri<'a>, HttpError> {
    let mut len = 0;
    for piece in pieces {
        let free = buffer.get_mut(len..).unwrap_or_default();
        let place = free.get_mut(..piece.len());
        place
            .ok_or(HttpError::TargetTooLong)?
            .copy_from_slice(piece);
        len += piece.len();
    }
    let uri = Uri::parse(buffer.get(..len).unwrap_or_default()).map_err(|_| HttpError::Target)?;
    let mut parts = uri.path_segments().chain(uri.query_arguments());
    let fit = parts.all(|part| part.count() <= MAX_PART_LEN);
    let is_sound = fit && is_scheme(uri.scheme()) && is_host(uri.host());
    is_sound.then_some(uri).ok_or(HttpError::Target)
}

/// What follows the scheme and the authority, if there are any.
fn path_of(target: &[u8]) -> &[u8] {
    match split_around(target, b"://") {
        Some((_, rest)) if !target.starts_with(b"/") => {
            let start = rest.iter().position(|byte| b"/?".contains(byte));
            start
                .and_then(|start| rest.get(start..))
                .unwrap_or_default()
        }
        _ => target,
    }
}

/// What comes before and after the first `mark`, in any letter case.
fn split_around<'a>(text: &'a [u8], mark: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    let mut windows = text.windows(mark.len());
    let start = windows.position(|window| window.eq_ignore_ascii_case(mark))?;
    text.get(..start).zip(text.get(start + mark.len()..))
}
