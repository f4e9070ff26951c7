//! Inner and outer compression around OSCORE (RFC 8824 §7.2).
//!
//! A security context takes a [`Compression`] as its transform, and keeps it for life: new rules
//! need new keys (RFC 8824 §9). The functions of this module then take a message through all three
//! steps at once: inner compression, protection and outer compression, or back. Each works in
//! `out`, which needs room for about three times the message.
//!
//! ```
//! use oscore::coap_wire::Message;
//! use oscore::{Context, Parameters, rustcrypto};
//! use schc::Field::{self, *};
//! use schc::oscore::{Compression, protect_request, unprotect_request};
//! use schc::{Rule, RuleId, Rules, rules};
//!
//! const INNER: Rules = rules![Rule::compression(
//!     RuleId::new(0, 8),
//!     &[CoapCode.is(1), Field::URI_PATH.is_bytes(b"temperature")],
//! )];
//! const OUTER: Rules = rules![Rule::compression(RuleId::new(0, 4), &[
//!     CoapVersion.is(1), CoapType.is(0), CoapTokenLength.is(0), CoapCode.is(2),
//!     CoapMessageId.msb(12, 0),
//!     OscoreFlags.is(0x09), OscorePiv.sent(), OscoreKid.is_bytes(b"c"),
//! ])];
//! const DEVICE: Compression = Compression::device(INNER, OUTER);
//! const GATEWAY: Compression = Compression::gateway(INNER, OUTER);
//!
//! let parameters = Parameters::new(b"sixteen byte key", b"c", b"s");
//! let keys = rustcrypto::derive(&parameters)?.with_transform(DEVICE);
//! let mut device = Context::from_unused_keys(keys);
//! let keys = rustcrypto::derive(&parameters.mirrored())?.with_transform(GATEWAY);
//! let mut server = Context::from_unused_keys(keys);
//!
//! let request = Message::parse(b"\x40\x01\x00\x01\xbbtemperature")?;
//! let (mut sent, mut received) = ([0; 256], [0; 256]);
//! let (packet, _exchange) = protect_request(&mut device, &request, &mut sent)?;
//! assert_eq!(packet.len(), 11); // 8 of them are the tag
//! let (verified, _reply) = unprotect_request(&mut server, packet, &mut received)?;
//! assert_eq!(verified, request);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The context's own methods do the first two steps. For a notification or a challenge, pass their
//! result to [`Compression::compress_outer`]. A gateway that finds the context by the request's kid
//! calls [`Compression::decompress_outer`] first, and then verifies as it would without SCHC, with
//! a method whose name ends in `_into`.

mod compression;
mod error;
mod messages;

pub use compression::{AsRules, Compression};
pub use error::{Error, Unsent};
pub use messages::{protect_request, protect_response, unprotect_request, unprotect_response};
