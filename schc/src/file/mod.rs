//! Rule files.

mod draft;
mod encoding;
mod format;
mod json;
mod lines;
mod load;
mod openschc;
mod rust;
mod scalar;
mod source;
mod yang;

pub use format::{ExportError, Format};
pub use load::{LoadError, MAX_FILE_LEN, RuleFile};
pub use source::{MAX_FILE_ENTRIES, MAX_FILE_TARGET_BYTES};
