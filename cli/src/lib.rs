//! What the `cose`, `oscore` and `schc` commands share.
