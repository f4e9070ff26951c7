//! Object security of CoAP (draft-selander-ace-object-security-04, sections 2 to 6).
//!
//! **This draft of 2016 is superseded by OSCORE.** It is here for old devices and archives. No other
//! implementation of it was available to test against.
//!
//! ```
//! use coap_wire::{Message, OptionNumber, Uri};
//! use cose_core::{Provider, alg::AesCcm64_64_128};
//! use cose_crypto_rustcrypto::RustCrypto;
//! use oscore::oscoap::{Client, Keys, Server, WriteKey};
//!
//! let key = |key, iv| WriteKey::new(RustCrypto.aead::<AesCcm64_64_128>(key)?, iv);
//! let keys = || {
//!     let (client, server) = (key(b"client write key", b"client.")?, key(b"server write key", b"server.")?);
//!     Keys::new(OptionNumber::new(65001), &[0x5f, 0xdc], client, server)
//! };
//! let (mut client, mut server) = (Client::from_unused_keys(keys()?), Server::from_unused_keys(keys()?));
//!
//! let request = Message::parse(b"\x41\x03\0\x01\x8c\xb7valve34\xff3")?;
//! let address = Uri::parse("coap://192.0.2.1")?;
//! let (mut wire, mut out) = ([0; 256], [0; 64]);
//! let (wire, _) = client.protect_request(&request, &address, &mut wire)?;
//! let (received, _) = server.unprotect_request(&Message::parse(wire)?, &address, &mut out)?;
//! assert_eq!(received, request);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Where the draft is unclear
//!
//! | Question | Our choice |
//! |---|---|
//! | The number of the Object-Security option | It was never assigned, so the caller gives it. It must be critical, safe to forward and part of the cache key |
//! | The form of `external_aad` | The two header bytes, the algorithm's number as one byte, then the URI or the Tid, with no lengths |
//! | The "plaintext request URI" | `scheme://host[:port]/` in lower case, without a default port. The path and the query are encrypted, so a server cannot know them yet. A request with an unencrypted one is refused |
//! | The parts of that URI | From Proxy-Uri, or else Proxy-Scheme, Uri-Host and Uri-Port, or else the address that the caller gives |
//! | The form of the Tid | The context identifier, then the request's Partial IV |
//! | The unencrypted Max-Age | Zero, in every response, as in Appendix B |
//! | Other unencrypted copies of encrypted options | Dropped on arrival |
//! | Block options | Encrypted, like all that Figure 4 does not list |
//! | A replay window that is lost | A server refuses all requests, and needs new keys. A client goes on, since old responses do not match new requests |

mod aad;
mod context;
mod layout;

pub use aad::MAX_URI_LEN;
pub use context::{Client, Keys, Server, Transaction, unverified_cid};

pub use crate::draft::{MAX_CID_LEN, WriteKey};
