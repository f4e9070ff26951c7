//! `cargo xtask bench`: our speed beside that of other implementations.

mod net;

use anyhow::Result;

/// With `check`, a missed target is an error.
pub(crate) fn run(check: bool) -> Result<()> {
    net::run(check)
}
