#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::print_stderr,
    clippy::print_stdout,
    clippy::unreachable,
    clippy::unwrap_used
)]

mod arguments;
mod backend;
mod capture;
mod commands;
mod draft;
mod encoding;
mod failure;
mod input;
mod key_file;
mod lines;
mod output;
mod program;
mod progress;
mod terminal;
mod text;
mod utf16;

/// The way in for this package's three binaries. It is no API, and may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::commands::{cose::main as cose, oscore::main as oscore, schc::main as schc};
}
