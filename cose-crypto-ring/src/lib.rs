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

#[cfg(any(feature = "aws-lc-rs", feature = "ring"))]
extern crate alloc;

#[cfg(any(feature = "aws-lc-rs", feature = "ring"))]
mod encoding;
#[cfg(any(feature = "aws-lc-rs", feature = "ring"))]
mod provide;

#[cfg(feature = "aws-lc-rs")]
mod aws_lc;
#[cfg(feature = "ring")]
mod ring;

#[cfg(feature = "ring")]
pub use self::ring::Ring;
#[cfg(feature = "aws-lc-rs")]
pub use aws_lc::AwsLc;
