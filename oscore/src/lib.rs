#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
#![forbid(unsafe_code)]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unreachable,
    clippy::unwrap_used
)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod backend;
mod binding;
pub mod block;
mod bytes;
mod class;
#[cfg(feature = "coap-lite")]
pub mod coap_lite;
#[cfg(feature = "coap-message")]
pub mod coap_message;
mod context;
mod decoder;
mod derivation;
#[cfg(any(feature = "oscoap", feature = "oscon"))]
mod draft;
mod error;
mod exchange;
mod fingerprint;
pub mod http;
mod id_context;
mod join;
mod keys;
mod link;
mod lookup;
mod object;
#[cfg(feature = "oscoap")]
pub mod oscoap;
#[cfg(feature = "oscon")]
pub mod oscon;
mod parameters;
mod proxy_uri;
pub mod rederive;
mod reply;
mod seam;
mod split;
mod state;
pub mod store;
#[cfg(feature = "std")]
mod table;
#[cfg(feature = "alloc")]
mod transcript;
mod window;

#[cfg(feature = "aws-lc-rs")]
pub use backend::aws_lc_rs;
#[cfg(feature = "ring")]
pub use backend::ring;
#[cfg(feature = "rustcrypto")]
pub use backend::rustcrypto;
pub use binding::{Challenge, MAX_SEQUENCE_NUMBER};
pub use class::{Class, OptionClasses};
#[doc(no_inline)]
pub use coap_wire;
pub use context::Context;
#[cfg(feature = "std")]
#[doc(no_inline)]
pub use cose_core::SystemRng;
#[doc(no_inline)]
pub use cose_core::{self, Rng, alg};
pub use decoder::{Decoder, SeenRequest};
pub use error::{Error, Malformed, Misuse};
pub use exchange::Exchange;
pub use fingerprint::Fingerprint;
pub use id_context::MAX_INLINE_ID_CONTEXT_LEN;
pub use join::{is_protected, unverified_option};
pub use keys::{KeyOf, KeyProvider, Keys};
pub use link::osc_targets;
pub use lookup::{MAX_CANDIDATES, decrypt_with_any};
pub use parameters::Parameters;
pub use reply::{Observer, Pending, Reply, Unsent};
pub use seam::{Plain, Seam, Transform, TransformError};
pub use state::{Lease, State, Stateful};
#[cfg(feature = "std")]
pub use table::{InsertError, Peer, Table};
#[cfg(feature = "alloc")]
pub use transcript::{Decoded, Transcript};
pub use window::ReplayWindow;

#[cfg(doctest)]
#[doc = include_str!("../tests/misuse.md")]
struct MisuseDoesNotCompile;
