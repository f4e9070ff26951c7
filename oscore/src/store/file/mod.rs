//! Contexts in files: aiocoap's directories, and libcoap's configuration file.

mod aiocoap;
mod dir;
pub(super) mod disk;
mod draft;
mod error;
mod json;
mod libcoap;
pub(super) mod sequence;
mod settings;
mod state_dir;
mod text;

pub use dir::{ContextDir, Moving};
pub use error::{FileError, MAX_FILE_LEN, SyntaxError};
pub use settings::Settings;
pub use state_dir::StateDir;
