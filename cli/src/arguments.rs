//! Values that the flags of several commands take.

use std::ops::Deref;
use std::str::FromStr;

use cose_core::Alg;

use crate::encoding::{self, Fault};

/// Bytes in hex.
#[derive(Clone, Default)]
pub(crate) struct Hex(Vec<u8>);

impl FromStr for Hex {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self, Fault> {
        encoding::hex(text).map(|bytes| Self(bytes.to_vec()))
    }
}

impl Deref for Hex {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

/// An algorithm's IANA name in any letter case, or its number.
pub(crate) fn alg(text: &str) -> Result<Alg, String> {
    Alg::from_name(text).ok_or_else(|| {
        let letters = |name: &str| -> String {
            let letters = name.chars().filter(char::is_ascii_alphanumeric);
            letters.map(|c| c.to_ascii_lowercase()).collect()
        };
        let wanted = letters(text);
        let close: Vec<_> = (Alg::ALL.iter().filter_map(|alg| alg.name()))
            .filter(|name| !wanted.is_empty() && letters(name).contains(&wanted))
            .map(|name| format!("'{name}'"))
            .collect();
        if close.is_empty() {
            "no algorithm has this name: `cose algorithms` lists them".into()
        } else {
            format!("no algorithm has this name: try {}", close.join(", "))
        }
    })
}
