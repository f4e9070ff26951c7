//! The crate through its public interface.
#![cfg(feature = "alloc")]

mod analysis;
mod compression;
mod files;
mod fragmentation;
#[cfg(feature = "oscore")]
mod oscore;
mod packets;
mod properties;
mod rfc8824;
mod validation;
