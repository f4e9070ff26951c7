//! Object security of content (draft-selander-ace-object-security-04, Appendix C).
//!
//! OSCON replaces a payload with a COSE object, and protects nothing else. So one message can be
//! cached, or published to many receivers, which OSCORE cannot do. Do not use it where the code or
//! the options need protection, or where a response must be bound to its request.
//!
//! | Form | COSE object | A receiver can pose as the sender |
//! |---|---|---|
//! | [`Maced`] | `COSE_Mac0` | yes |
//! | [`Signed`] | `COSE_Sign1` | no |
//! | [`Encrypted`] | `COSE_Encrypt0` | yes |
//! | [`EncryptedAndSigned`] | `COSE_Encrypt0` with an abbreviated countersignature (RFC 9338) | no |
//!
//! The objects are RFC 9052's, tagged. Their protected bucket has the context identifier, the
//! sequence number and the original Content-Format. It has no `alg`, since the key pins it.
//!
//! ```
//! use coap_wire::Message;
//! use cose_core::{Provider, alg::Hmac256_64};
//! use cose_crypto_rustcrypto::RustCrypto;
//! use oscore::oscon::{Channel, Maced, Receiver, Sender};
//! use oscore::SystemRng;
//!
//! let channel = Channel::new(b"room 7", 65001)?;
//! let key = || RustCrypto.mac::<Hmac256_64>(&[7; 32]);
//! let mut sender = Sender::from_unused_key(channel, Maced(key()?));
//! let mut receiver = Receiver::new(channel, Maced(key()?));
//!
//! let reading = Message::parse(b"\x50\x45\0\x01\xc1\x32\xff21.5")?;
//! let (mut wire, mut out) = ([0; 64], [0; 64]);
//! let wire = sender.protect(&reading, &mut SystemRng, &mut wire)?;
//! assert_eq!(receiver.unprotect(&Message::parse(wire)?, &mut out)?, reading);
//! # Ok::<(), oscore::Error>(())
//! ```

mod ends;
mod form;

pub use ends::{Channel, Receiver, Sender};
pub use form::{Encrypted, EncryptedAndSigned, Maced, ReceiverForm, SenderForm, Signed};

pub use crate::draft::{MAX_CID_LEN, WriteKey};
