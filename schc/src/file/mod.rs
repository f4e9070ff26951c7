//! Rule files.

mod format;
mod json;
mod load;
mod openschc;
mod rust;
mod scalar;
mod source;
mod yang;

pub use format::{ExportError, Format};
pub use load::{LoadError, MAX_FILE_LEN, RuleFile};
