//! The crate through its public interface.
#![cfg(feature = "alloc")]

mod analysis;
mod api;
mod compression;
mod files;
mod fragmentation;
mod limits;
#[cfg(feature = "oscore")]
mod oscore;
mod packets;
mod properties;
mod rfc8824;
mod stored;
mod validation;
