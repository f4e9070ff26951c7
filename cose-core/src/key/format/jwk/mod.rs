//! JSON Web Keys (RFC 7517, RFC 7518 §6, RFC 8037, RFC 9964 §3).

mod names;
mod read;
mod wiped;
mod write;
