//! Values that the RFCs print, and the project's own vectors.

use serde_json::Value;

use crate::dir::{Dir, data};

pub(crate) const CONTENT: &[u8] = b"This is the content.";

/// RFC 9052 C.2.1
pub(crate) const SIGN1: &str = "d28443a10126a10442313154546869732069732074686520636f6e74656e742e5840\
    8eb33e4ca31d1c465ab05aac34cc6b23d58fef5c083106c4d25a91aef0b0117e\
    2af9a291aa32e14ab834dc56ed2a223444547e01f11d3b0916e5a4c345cacb36";

/// RFC 9052 C.7.1, the key "11"
pub(crate) const KEY_11: &str = "a50102024231312001\
    215820bac5b11cad8f99f9c72b05cf4b9e26d244dc189f745228255a219a86d6a09eff\
    22582020138bf82dc1b6d562be0fa54ab7804a3a64b6d72ccfed6b6fb6ed28bbfc117e";

/// RFC 8613 C.4, with the sequence number 20
pub(crate) const REQUEST: &str = "44015d1f00003974396c6f63616c686f737483747631";
pub(crate) const PROTECTED_REQUEST: &str =
    "44025d1f00003974396c6f63616c686f7374620914ff612f1092f1776f1c1668b3825e";

/// RFC 8613 C.7
pub(crate) const RESPONSE: &str = "64455d1f00003974ff48656c6c6f20576f726c6421";
pub(crate) const PROTECTED_RESPONSE: &str =
    "64445d1f0000397490ffdbaad1e9a7e7b2a813d3c31524378303cdafae119106";

/// RFC 8613 C.1
pub(crate) const MASTER_SECRET: &str = "0102030405060708090a0b0c0d0e0f10";
pub(crate) const LIBCOAP_CLIENT: &str = "# RFC 8613 C.1.1
master_secret,hex,\"0102030405060708090a0b0c0d0e0f10\"
master_salt,hex,\"9e7ca92223786340\"
sender_id,hex,\"\"
recipient_id,hex,\"01\"
";

/// A directory with the contexts of RFC 8613 C.1, none of them with a state: `client` and `server`
/// in aiocoap's format, and `client.conf`.
pub(crate) fn rfc8613() -> Dir {
    let dir = Dir::new();
    for (name, sender, recipient) in [("client", "", "01"), ("server", "01", "")] {
        let settings = serde_json::json!({
            "secret_hex": MASTER_SECRET,
            "salt_hex": "9e7ca92223786340",
            "sender-id_hex": sender,
            "recipient-id_hex": recipient,
        });
        dir.write(&format!("{name}/settings.json"), settings.to_string());
    }
    dir.write("client.conf", LIBCOAP_CLIENT);
    dir
}

pub(crate) fn json(name: &str) -> Value {
    serde_json::from_slice(&data(name)).unwrap()
}

/// The hex of the case with this name.
pub(crate) fn case(cases: &Value, name: &str) -> String {
    let found = cases
        .as_array()
        .unwrap()
        .iter()
        .find(|case| case["name"] == name);
    found.unwrap()["hex"].as_str().unwrap().into()
}

/// A directory with the key sets `public` and `private` of the examples, which the RFC and its
/// draft share, and with `11`.
pub(crate) fn rfc9052() -> Dir {
    let (dir, vectors) = (Dir::new(), json("draft-10.json"));
    for name in ["public", "private"] {
        dir.write(
            name,
            vectors[format!("{name}_key_set_hex")].as_str().unwrap(),
        );
    }
    dir.write("11", KEY_11);
    dir
}
