//! Block-wise transfer (RFC 7959), with no I/O.
//!
//! The same code serves the Inner blocks of a plain message and the Outer blocks of a protected one
//! (RFC 8613 §4.1.3.4).

mod client;
mod server;
mod size;
#[cfg(test)]
mod tests;

pub(crate) use client::{Download, Upload};
pub(crate) use server::{Step, Transfer, Transfers};

/// The size of a message that fits any path (RFC 7252 §4.6, RFC 8323 §5.3.1).
pub(crate) const BASE_MESSAGE_LEN: usize = 1152;
