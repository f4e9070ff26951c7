//! Carrying OSCORE messages over HTTP (RFC 8613 §11).
//!
//! An OSCORE message is a POST, or a 200 (OK), with the [`HEADER`] field, the [`CONTENT_TYPE`], and
//! the ciphertext as its body. The feature `http` adds conversions for the `http` crate's types.
//!
//! ```
//! use coap_wire::{Code, Framing, Message};
//!
//! // What a proxy does with `OSCORE: CSU` and a body.
//! let mut buffer = [0; 64];
//! let head = Message::new(Framing::Tcp, Code::POST);
//! let frame = oscore::http::to_coap(&head, b"CSU", b"ciphertext", &mut buffer)?;
//! assert_eq!(frame, b"\xd0\x01\x02\x92\x09\x25\xffciphertext");
//!
//! // And back.
//! let value = oscore::http::HeaderValue::of(&Message::parse_tcp(frame)?)?;
//! assert_eq!(value.as_str(), "CSU");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "http")]
mod convert;
mod header;

#[cfg(feature = "http")]
pub use convert::{from_request, from_response, to_request, to_response};
pub use header::{CONTENT_TYPE, HEADER, HeaderValue, HttpError, to_coap};
