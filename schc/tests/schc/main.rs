//! The crate through its public interface.

mod rfc8824;
