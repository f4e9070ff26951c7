//! Tools for the people who write rules.

mod explain;
mod fields;
mod learn;
mod shadow;
mod stats;
mod warnings;

pub use explain::{Attempt, Explanation};
pub use learn::{LearnError, Learner};
pub use stats::{Stats, Tally};
