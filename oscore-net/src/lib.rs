#![doc = include_str!("../README.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]
#![forbid(unsafe_code)]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unreachable,
    clippy::unwrap_used
)]

mod block;
mod client;
mod codec;
mod context;
mod error;
#[cfg(feature = "postgres")]
mod fleet;
pub mod limits;
mod message_layer;
mod origin;
mod packet;
mod random;
mod request;
mod response;
mod server;
mod sync;
mod table;
mod tcp;
mod udp;

pub use client::{Client, ClientBuilder, Observation};
#[doc(no_inline)]
pub use coap_wire::{self, Code, OptionNumber};
pub use codec::{CodecError, DatagramCodec};
pub use context::Context;
pub use error::Error;
#[cfg(feature = "postgres")]
pub use fleet::Fleet;
pub use oscore;
pub use request::Request;
pub use response::Response;
pub use server::{Peer, Server, ServerBuilder};
