//! Compression and decompression under one rule (RFC 8724 §7).

pub(crate) mod compress;
pub(crate) mod decompress;
mod irregular;
mod piece;
mod plan;
mod residue;

pub(crate) use irregular::Irregular;
pub(crate) use plan::Plan;
