//! The client and the server, on loopback.

mod blocks;
mod observe;
mod recovery;
mod requests;
mod rig;
mod strangers;
mod streams;
