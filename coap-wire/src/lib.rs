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

// The larger functions are `#[inline]` only on a host. On a device that would give each crate that
// calls them a copy of its own, even with LTO.

#[cfg(feature = "alloc")]
extern crate alloc;

mod code;
mod error;
mod extended;
mod framing;
mod message;
mod number;
mod options;
mod oscore;
mod uri;
mod value;
mod writer;

pub use code::Code;
pub use error::{ParseError, WriteError};
pub use extended::MAX_FIELD_LEN;
pub use framing::{Framing, Type, tcp_frame_len};
pub use message::{Message, MessageMut};
pub use number::OptionNumber;
pub use options::{CoapOption, OptionFilter, Options};
pub use oscore::OscoreOption;
pub use uri::{PercentDecoded, Uri, UriError};
pub use value::{Block, Uint};
pub use writer::Writer;
