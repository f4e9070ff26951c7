//! Fragmentation and reassembly.

mod endpoint;
mod faults;
mod script;
mod sequences;
mod transfers;
