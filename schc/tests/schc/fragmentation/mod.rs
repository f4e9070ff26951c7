//! Fragmentation and reassembly.

mod endpoint;
mod faults;
mod musts;
mod script;
mod sequences;
mod transfers;
mod words;
