//! The JSON encoding (RFC 7951) of the YANG models of RFC 9363 and RFC 9441.

mod fragmentation;
mod identities;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
