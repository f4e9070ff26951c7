//! The JSON rule files of OpenSCHC, with additions for what they cannot say.

mod fragmentation;
mod keywords;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
