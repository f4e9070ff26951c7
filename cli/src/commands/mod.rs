//! One module for each program.

pub(crate) mod cose;
pub(crate) mod oscore;
pub(crate) mod schc;
