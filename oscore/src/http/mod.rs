//! OSCORE over HTTP (RFC 8613 §11), with the translation of RFC 8075 and RFC 7252 §10.
//!
//! A [`Mapping`] turns an HTTP message into a CoAP message, and the reverse. It takes protected
//! messages and plain ones:
//!
//! | Who | Steps |
//! |---|---|
//! | A proxy | Map the protected message |
//! | An HTTP endpoint that sends | Map the plain message to CoAP, protect it, and map it back |
//! | An HTTP endpoint that receives | Map the protected message to CoAP, verify it, and map it back |
//!
//! It needs no heap, and takes the parts of a message from any HTTP stack. The feature `http` adds
//! methods for the types of the `http` crate.
//!
//! ```
//! use oscore::coap_wire::Message;
//! use oscore::http::Mapping;
//! use oscore::{Context, Parameters, rustcrypto};
//!
//! # let keys = rustcrypto::derive(&Parameters::new(b"sixteen byte key", &[0x25], &[]))?;
//! # let mut client = Context::from_unused_keys(keys);
//! let mapping = Mapping::new();
//! let (mut plain, mut wire) = ([0; 128], [0; 128]);
//!
//! let fields = [("Accept", &b"application/json"[..])];
//! let request = mapping.request_from_parts("GET", "https://server.example/orders", &fields, b"", &mut plain)?;
//! let (wire, exchange) = client.protect_request(&request.as_message(), &mut wire)?;
//!
//! // Its payload is the body.
//! let head = mapping.request_head(&Message::parse_plaintext(wire)?)?;
//! assert_eq!(format!("{} {}", head.method(), head.target()), "POST https://server.example/");
//! let fields: Vec<_> = head.fields().map(|(name, value)| format!("{name}: {value}")).collect();
//! assert_eq!(fields, ["Content-Type: application/oscore", "OSCORE: CQAl"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # What is translated
//!
//! Only what both protocols can say. **Any other header field is dropped**, `Authorization` and
//! `Cookie` too, and so is any other elective option. What cannot be dropped safely is an error.
//!
//! | HTTP | CoAP |
//! |---|---|
//! | GET, POST, PUT, DELETE, PATCH | The same. HEAD becomes GET, so leave out the body of its response |
//! | The target, or `Host` | Proxy-Scheme and the Uri options. A Proxy-Uri is read too. Percent-encoding is normalized, so `%2B` comes back as `+` |
//! | The status | The code, by RFC 8075 §7. So 401 comes back as 403, and 405 as 400. Redirects and 206 are errors |
//! | `Content-Type`, `Accept` | Content-Format, Accept. An unknown Content-Format is `application/coap-payload;cf=N`. A `Content-Encoding` is an error |
//! | `ETag`, `If-Match`, `If-None-Match` | The same. A strong tag of 1 to 8 characters is its bytes, and other bytes are written `"coap:0x…"`. Any other tag is dropped, or is an error where a change depends on it |
//! | `Cache-Control`, `Retry-After` | Max-Age |
//! | `Location`, on the same server | Location-Path, Location-Query |
//! | An error's body in `text/plain` | The diagnostic payload. One of an unknown type is dropped |
//!
//! The scheme, the host and the port are Class U: OSCORE does not protect them.

mod code;
#[cfg(feature = "http")]
mod convert;
mod error;
mod etag;
mod fields;
mod from_http;
mod head;
mod mapping;
mod media;
mod oscore_field;
mod reference;
mod target;
mod to_http;

pub use error::{HttpError, MAX_TARGET_LEN};
pub use head::{RequestHead, ResponseHead};
pub use mapping::Mapping;
pub use oscore_field::{CONTENT_TYPE, HEADER};
