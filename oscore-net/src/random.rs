//! Numbers for tokens, Message IDs and timers. Nothing secret comes from here.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

/// A number that someone off the path cannot guess: each `RandomState` has a key of its own.
pub(crate) fn number() -> u64 {
    RandomState::new().hash_one(())
}

/// The lowest 16 bits of a [`number`].
pub(crate) fn short() -> u16 {
    let [low, high, ..] = number().to_le_bytes();
    u16::from_le_bytes([low, high])
}

/// A time from zero to `longest`.
pub(crate) fn up_to(longest: Duration) -> Duration {
    longest / u32::from(u16::MAX) * u32::from(short())
}
