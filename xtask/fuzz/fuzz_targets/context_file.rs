//! libcoap's configuration file, and each file of a context directory.
#![no_main]

use std::fs;
use std::sync::LazyLock;

use fuzz::shown;
use oscore::store::{ContextDir, Settings};

static DIR: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    fs::write(DIR.path().join("settings.json"), input).unwrap();
    fs::write(DIR.path().join("sequence.json"), input).unwrap();
    let read = [
        shown(Settings::from_libcoap(input)),
        shown(Settings::from_path(DIR.path())),
    ];
    for settings in read.iter().flatten().flatten() {
        assert!(oscore::rustcrypto::derive(&settings.parameters()).is_ok());
    }
    shown(ContextDir::peek_state(DIR.path()));
});
