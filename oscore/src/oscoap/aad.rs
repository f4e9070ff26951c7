//! The external additional data (§5.2).

use core::fmt::Write;

use coap_wire::{Code, Message, OptionNumber, Uint, Uri};
use cose_core::Alg;

use crate::binding::shortest;
use crate::bytes::Bytes;

/// The longest scheme, host and port of a request, written as a URI.
pub const MAX_URI_LEN: usize = 160;

/// Why there is no AAD.
pub(super) const NO_URI: &str = "the request's URI is malformed, or over the limit of 160 bytes";

pub(super) type Aad = Bytes<{ MAX_URI_LEN + 4 }>;

pub(super) fn of_request(request: &Message<'_>, alg: Alg, address: &Uri<'_>) -> Option<Aad> {
    let composed;
    let uri = match only(request, OptionNumber::PROXY_URI)? {
        Some(proxy_uri) => Uri::parse(proxy_uri).ok()?,
        None => {
            let host = only(request, OptionNumber::URI_HOST)?.unwrap_or(address.host().as_bytes());
            composed = compose(request, host, address)?;
            Uri::parse(&*composed.0)
                .ok()
                .filter(|uri| uri.host().as_bytes() == host)?
        }
    };
    let mut aad = start(request.code(), alg)?;
    uri.origin().try_for_each(|byte| aad.extend(&[byte]))?;
    aad.extend(b"/")?;
    Some(aad)
}

pub(super) fn of_response(code: Code, alg: Alg, cid: &[u8], request_number: u64) -> Option<Aad> {
    let mut aad = start(code, alg)?;
    aad.extend(cid)?;
    aad.extend(shortest(&request_number.to_be_bytes()))?;
    Some(aad)
}

/// Version 1 with no type and no token length, the code, and the algorithm.
fn start(code: Code, alg: Alg) -> Option<Aad> {
    Aad::new(&[0x40, code.into(), alg.id().try_into().ok()?])
}

/// RFC 7252 §6.5, steps 1 to 5.
fn compose(request: &Message<'_>, host: &[u8], address: &Uri<'_>) -> Option<Text> {
    let scheme = only(request, OptionNumber::PROXY_SCHEME)?.unwrap_or(address.scheme().as_bytes());
    let port = match only(request, OptionNumber::URI_PORT)? {
        Some(value) => Some(Uint::parse(value).ok()?.get()),
        None => address.port_or_default().map(u32::from),
    };
    let mut text = Text(Bytes::EMPTY);
    [scheme, b"://", host]
        .iter()
        .try_for_each(|part| text.0.extend(part))?;
    port.map_or(Ok(()), |port| write!(text, ":{port}")).ok()?;
    // With a colon, the scheme could bring a host of its own.
    (!scheme.contains(&b':')).then_some(text)
}

/// The value of an option, if it has one. `None` if it is repeated.
fn only<'a>(request: &Message<'a>, number: OptionNumber) -> Option<Option<&'a [u8]>> {
    let mut values = request.values(number);
    let first = values.next();
    values.next().is_none().then_some(first)
}

/// A URI with room for a default port, which the AAD leaves out.
struct Text(Bytes<{ MAX_URI_LEN + 6 }>);

impl Write for Text {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        self.0.extend(text.as_bytes()).ok_or(core::fmt::Error)
    }
}
