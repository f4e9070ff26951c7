//! Methods and statuses (RFC 7252 §10, RFC 8075 §7).

use coap_wire::{Code, Message};

use super::error::HttpError;

/// Each direction takes the first row that fits.
const METHODS: [(&str, Code); 7] = [
    ("GET", Code::GET),
    ("HEAD", Code::GET),
    ("POST", Code::POST),
    ("PUT", Code::PUT),
    ("DELETE", Code::DELETE),
    ("PATCH", Code::PATCH),
    ("PATCH", Code::IPATCH),
];

/// The errors that mean the same in both protocols.
const ERRORS: [(u16, Code); 16] = [
    (400, Code::BAD_REQUEST),
    (403, Code::FORBIDDEN),
    (404, Code::NOT_FOUND),
    (406, Code::NOT_ACCEPTABLE),
    (409, Code::CONFLICT),
    (412, Code::PRECONDITION_FAILED),
    (413, Code::REQUEST_ENTITY_TOO_LARGE),
    (415, Code::UNSUPPORTED_CONTENT_FORMAT),
    (422, Code::UNPROCESSABLE_ENTITY),
    (429, Code::TOO_MANY_REQUESTS),
    (500, Code::INTERNAL_SERVER_ERROR),
    (501, Code::NOT_IMPLEMENTED),
    (502, Code::BAD_GATEWAY),
    (503, Code::SERVICE_UNAVAILABLE),
    (504, Code::GATEWAY_TIMEOUT),
    (508, Code::HOP_LIMIT_REACHED),
];

pub(super) fn of_method(method: &str) -> Result<Code, HttpError> {
    let row = METHODS.iter().find(|row| row.0 == method);
    row.map(|row| row.1).ok_or(HttpError::Method)
}

pub(super) fn method(code: Code) -> Result<&'static str, HttpError> {
    let row = METHODS.iter().find(|row| row.1 == code);
    row.map(|row| row.0).ok_or(HttpError::Code(code))
}

/// The code for the status of a response to `method` (RFC 7252 §10.1).
pub(super) fn of_status(status: u16, method: Code) -> Result<Code, HttpError> {
    let same = ERRORS.iter().find(|row| row.0 == status).map(|row| row.1);
    Ok(match (status, method) {
        (201, _) => Code::CREATED,
        (304, _) => Code::VALID,
        (200..=205, Code::GET | Code::FETCH) => Code::CONTENT,
        (200..=205 | 404 | 410, Code::DELETE) => Code::DELETED,
        (200..=205, _) => Code::CHANGED,
        (401, _) => Code::UNAUTHORIZED,
        (405, _) => Code::METHOD_NOT_ALLOWED,
        (410, _) => Code::NOT_FOUND,
        (400..500, _) => same.unwrap_or(Code::BAD_REQUEST),
        (500..600, _) => same.unwrap_or(Code::INTERNAL_SERVER_ERROR),
        _ => return Err(HttpError::Status(status)),
    })
}

/// RFC 8075 Table 2. A code that it lacks counts as the general one of its class (RFC 7252 §5.9).
pub(super) fn status(response: &Message<'_>, to_protected: bool) -> Result<u16, HttpError> {
    let code = response.code();
    let same = ERRORS.iter().find(|row| row.1 == code).map(|row| row.0);
    Ok(match (code, code.class()) {
        (Code::CONTINUE | Code::REQUEST_ENTITY_INCOMPLETE, _) => return Err(HttpError::Code(code)),
        (Code::CREATED, _) => 201,
        (Code::VALID, _) => 304,
        (Code::DELETED | Code::CHANGED, _) if response.payload().is_empty() => 204,
        (Code::UNAUTHORIZED, _) => 403,
        // Note 6: it is the client's fault only if the option is the client's `OSCORE` field.
        (Code::BAD_OPTION, _) if !to_protected => 500,
        (Code::PROXYING_NOT_SUPPORTED, _) => 502,
        (_, 2) => 200,
        (_, 4) => same.unwrap_or(400),
        (_, 5) => same.unwrap_or(500),
        _ => return Err(HttpError::Code(code)),
    })
}

/// Whether Max-Age is the time after which to try again (RFC 8075 §7, note 8).
pub(super) fn asks_to_wait(code: Code) -> bool {
    matches!(code, Code::SERVICE_UNAVAILABLE | Code::TOO_MANY_REQUESTS)
}

/// RFC 7252 §5.9.
pub(super) fn is_cacheable(code: Code) -> bool {
    !code.is_success() || matches!(code, Code::CONTENT | Code::VALID)
}
