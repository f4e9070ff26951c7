//! Compression and decompression (RFC 8724 §7).

pub(crate) mod compress;
mod compressor;
mod decompress;
mod link;
mod piece;
mod residue;

pub use compressor::Compressor;
