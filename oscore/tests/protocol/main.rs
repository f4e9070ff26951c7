//! OSCORE against its RFC, against aiocoap's output, and against the faults that others have had.

mod adapters;
mod allocation;
mod api;
mod blocks;
mod ends;
mod exchanges;
mod faults;
mod files;
mod http;
mod links;
mod observe;
mod options;
#[cfg(feature = "oscoap")]
mod oscoap;
#[cfg(feature = "oscon")]
mod oscon;
mod properties;
mod recovery;
mod rfc8613;
mod servers;
mod settings;
mod stored;
