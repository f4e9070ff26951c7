#![doc = include_str!("../README.md")]
#![no_std]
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
pub use framing::{Framing, Type, tcp_frame_len};
pub use message::{Message, MessageMut};
pub use number::OptionNumber;
pub use options::{CoapOption, OptionFilter, Options};
pub use oscore::OscoreOption;
pub use uri::{Decoded, Uri, UriError};
pub use value::{Block, Uint};
pub use writer::Writer;

/// The longest token (RFC 8974 §2.1), and the longest option value (RFC 7252 §3.1).
pub const MAX_FIELD_LEN: usize = 65804;
