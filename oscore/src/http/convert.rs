//! Conversions for the `http` crate.

use alloc::vec::Vec;

use ::http::header::{self, HeaderMap};
use ::http::{Method, Request, Response, StatusCode, Uri};
use coap_wire::{Code, Framing, Message};

use super::header::{CONTENT_TYPE, HEADER, HeaderValue, HttpError, to_coap};

/// The HTTP form of a protected request, addressed to `target`.
///
/// ```
/// let protected = coap_wire::Message::parse(b"\x40\x02\0\0\x92\x09\x25\xffciphertext")?;
/// let request = oscore::http::to_request(&protected, "http://server.example/".parse()?)?;
/// assert_eq!(request.headers()["OSCORE"], "CSU");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As for [`HeaderValue::of`].
pub fn to_request(protected: &Message<'_>, target: Uri) -> Result<Request<Vec<u8>>, HttpError> {
    let mut request = Request::new(protected.payload().into());
    *request.method_mut() = Method::POST;
    *request.uri_mut() = target;
    *request.headers_mut() = headers(protected)?;
    Ok(request)
}

/// The HTTP form of a protected response.
///
/// # Errors
///
/// As for [`HeaderValue::of`].
pub fn to_response(protected: &Message<'_>) -> Result<Response<Vec<u8>>, HttpError> {
    let mut response = Response::new(protected.payload().into());
    *response.headers_mut() = headers(protected)?;
    Ok(response)
}

/// Writes the CoAP form of an OSCORE request that came over HTTP: a POST with this framing and token.
///
/// # Errors
///
/// The request breaks a rule of RFC 8613 §11.1, or `out` is too small.
pub fn from_request<'b>(
    request: &Request<impl AsRef<[u8]>>,
    framing: Framing,
    token: &[u8],
    out: &'b mut [u8],
) -> Result<&'b mut [u8], HttpError> {
    let value = header_value(request.headers(), request.method() == Method::POST)?;
    let head = Message::new(framing, Code::POST).with_token(token);
    to_coap(&head, value, request.body().as_ref(), out)
}

/// Writes the CoAP form of an OSCORE response that came over HTTP: a 2.04 with this framing and token.
///
/// # Errors
///
/// The response breaks a rule of RFC 8613 §11.1, or `out` is too small.
pub fn from_response<'b>(
    response: &Response<impl AsRef<[u8]>>,
    framing: Framing,
    token: &[u8],
    out: &'b mut [u8],
) -> Result<&'b mut [u8], HttpError> {
    let value = header_value(response.headers(), response.status() == StatusCode::OK)?;
    let head = Message::new(framing, Code::CHANGED).with_token(token);
    to_coap(&head, value, response.body().as_ref(), out)
}

fn headers(protected: &Message<'_>) -> Result<HeaderMap, HttpError> {
    let value = HeaderValue::of(protected)?.as_str().parse();
    let mut headers = HeaderMap::new();
    headers.insert(
        header::CONTENT_TYPE,
        header::HeaderValue::from_static(CONTENT_TYPE),
    );
    headers.insert("oscore", value.map_err(|_| HttpError::Header)?);
    Ok(headers)
}

fn header_value(headers: &HeaderMap, has_right_kind: bool) -> Result<&[u8], HttpError> {
    let mut values = headers.get_all(HEADER).iter();
    let value = values.next().ok_or(HttpError::NotProtected)?;
    let media_type = headers
        .get(header::CONTENT_TYPE)
        .and_then(|value| value.to_str().ok()?.split(';').next());
    if values.next().is_some() {
        Err(HttpError::Header)
    } else if !has_right_kind {
        Err(HttpError::MethodOrStatus)
    } else if !media_type.is_some_and(|name| name.trim().eq_ignore_ascii_case(CONTENT_TYPE)) {
        Err(HttpError::ContentType)
    } else {
        Ok(value.as_bytes())
    }
}
