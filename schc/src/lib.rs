#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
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
#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "alloc")]
mod analysis;
mod bits;
mod compression;
mod compressor;
mod error;
#[cfg(feature = "alloc")]
mod file;
#[cfg(feature = "alloc")]
mod finding;
mod fragmentation;
#[cfg(feature = "alloc")]
mod index;
#[cfg(feature = "oscore")]
pub mod oscore;
mod packet;
mod protocol;
mod rule;
mod rules;
#[cfg(feature = "alloc")]
mod set;
#[cfg(feature = "alloc")]
mod text;

pub use coap_wire;
pub use compressor::Compressor;
pub use error::{Error, MAX_PACKET_LEN};
pub use fragmentation::{
    Endpoint, Failure, Frame, MAX_ACK_ALWAYS_WINDOW, MAX_TILES, Receiver, Sender, Status, lorawan,
    sigfox,
};
pub use packet::Packet;
pub use rule::{
    AckBehavior, AckFormat, Action, Direction, Entry, Field, Fragmentation, LastTile, Length,
    MAX_ENTRIES, Mode, Nature, Operator, Problem, Profile, Rule, RuleError, RuleId, Stack, Target,
};
pub use rules::{MAX_RULES, Rules};
#[cfg(feature = "alloc")]
pub use {
    analysis::{Attempt, Explanation, LearnError, Learner, Stats, Tally},
    file::{
        ExportError, Format, LoadError, MAX_FILE_ENTRIES, MAX_FILE_LEN, MAX_FILE_TARGET_BYTES,
        RuleFile,
    },
    finding::{Finding, FindingKind},
    fragmentation::simulate,
    set::RuleSet,
};
