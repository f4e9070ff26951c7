//! Fragmentation and reassembly (RFC 8724 §8, RFC 9441): state machines that take frames and the
//! time, and give frames and the next deadline.

mod ack;
mod codec;
mod endpoint;
mod frame;
pub mod lorawan;
mod padding;
mod rcs;
mod receiver;
mod reuse;
mod sender;
pub mod sigfox;
#[cfg(feature = "alloc")]
pub mod simulate;
mod status;
mod tiles;

pub use endpoint::Endpoint;
pub use frame::Frame;
pub use receiver::Receiver;
pub use sender::Sender;
pub use status::{Failure, Status};
pub use tiles::{MAX_ACK_ALWAYS_WINDOW, MAX_TILES};
