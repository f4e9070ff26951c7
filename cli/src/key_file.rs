//! Key files.

use std::path::Path;

use cose_core::Key;

use crate::input::{Input, Limit};

/// Whether the file is a key with a private or symmetric part.
pub(crate) fn holds_secret(path: &Path) -> bool {
    let content = Input::from(path.as_os_str().to_owned()).read_message(Limit::KEY);
    content.is_ok_and(|bytes| Key::decode(&bytes).is_ok_and(|key| key.material().is_secret()))
}
