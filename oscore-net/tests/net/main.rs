//! The client and the server, on loopback.

mod api;
mod blocks;
mod codec;
mod observe;
mod recovery;
mod requests;
mod rig;
mod strangers;
mod streams;
