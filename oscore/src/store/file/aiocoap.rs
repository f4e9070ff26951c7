//! aiocoap's `settings.json` and `secret.json`. A key may be in either, but not in both.

use core::fmt::Write;
use std::format;
use std::path::Path;
use std::string::String;

use cose_core::Alg;
use cose_core::alg::{AnyKdf, Identified};
use zeroize::Zeroizing;

use super::disk::{self, Disk, System};
use super::draft::{self, Draft, Value, set};
use super::json::{self, Member};
use super::{FileError, Settings, SyntaxError, text};
use crate::bytes::Hex;

pub(super) const SECRET_FILE: &str = "secret.json";
pub(super) const SETTINGS_FILE: &str = "settings.json";

const HASH_FUNCTIONS: [(&str, Alg); 3] = [
    ("sha256", Alg::HMAC_256_256),
    ("sha384", Alg::HMAC_384_384),
    ("sha512", Alg::HMAC_512_512),
];

/// Our own key, which aiocoap passes over.
const REDERIVE_KEY: &str = "rfc8613-b2";

impl Settings {
    /// Reads the settings of a directory in aiocoap's format. It takes no lock and needs no state.
    ///
    /// # Errors
    ///
    /// [`FileError::NoSettings`], failures of the file system, and [`FileError::Settings`] for a key
    /// that is unknown, repeated or missing, or a value that is unusable.
    pub fn from_dir(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let dir = path.as_ref();
        dir.metadata().map_err(disk::at(dir))?;
        let (mut draft, mut recipient_id, mut found) = (Draft::default(), None, false);
        for path in [dir.join(SECRET_FILE), dir.join(SETTINGS_FILE)] {
            let Some(bytes) = System.read(&path)? else {
                continue;
            };
            found = true;
            let text = text::decode(&bytes);
            let read = json::members(&text).and_then(|members| {
                let mut members = members.iter();
                members.try_for_each(|member| read_member(member, &mut draft, &mut recipient_id))
            });
            read.map_err(|cause| FileError::Settings { path, cause })?;
        }
        let path = dir.into();
        if !found {
            return Err(FileError::NoSettings(path));
        }
        let keys = ["secret_hex", "sender-id_hex", "recipient-id_hex"];
        let settings = draft.finish(recipient_id.as_ref(), keys);
        settings.map_err(|cause| FileError::Settings { path, cause })
    }
}

fn read_member(
    member: &Member<'_>,
    draft: &mut Draft,
    recipient_id: &mut Option<Value>,
) -> Result<(), SyntaxError> {
    let line = member.line;
    let (name, suffix) = member.key.rsplit_once('_').unwrap_or((&member.key, ""));
    let field = match (name, suffix) {
        ("algorithm", "") => {
            return set(&mut draft.aead, draft::aead(&member.string()?, line)?, line);
        }
        ("kdf-hashfun", "") => return set(&mut draft.hkdf, hash_function(member)?, line),
        ("window", "") => {
            return set(
                &mut draft.window_size,
                draft::window_size(member.raw, line)?,
                line,
            );
        }
        (REDERIVE_KEY, "") => {
            let value = member
                .raw
                .parse()
                .map_err(|_| member.fault("must be true or false"))?;
            return set(&mut draft.rederives, value, line);
        }
        ("id-context", "") if member.raw == "null" => return Ok(()),
        ("secret", _) => &mut draft.secret,
        ("salt", _) => &mut draft.salt,
        ("sender-id", _) => &mut draft.sender_id,
        ("recipient-id", _) => recipient_id,
        ("id-context", _) => &mut draft.id_context,
        _ => {
            return Err(member.fault(
                "is unknown. There are secret, salt, sender-id, recipient-id and id-context, each \
                 with _hex or _ascii, and algorithm, kdf-hashfun, window and rfc8613-b2",
            ));
        }
    };
    let value = match suffix {
        "hex" => text::hex(&member.string()?, line)?,
        "ascii" => text::ascii(&member.string()?, line)?,
        _ => return Err(member.fault("must end in _hex or _ascii")),
    };
    set(field, value, line)
}

fn hash_function(member: &Member<'_>) -> Result<AnyKdf, SyntaxError> {
    let given = member.string()?;
    let mut known = HASH_FUNCTIONS.iter();
    let known = known.find(|(name, _)| name.eq_ignore_ascii_case(given.trim()));
    let hkdf = known.and_then(|(_, prf)| AnyKdf::from_id(*prf).ok());
    hkdf.ok_or_else(|| member.fault("must be sha256, sha384 or sha512"))
}

pub(super) fn secret_json(settings: &Settings) -> Zeroizing<String> {
    let secret = settings.parameters().secret;
    let mut json = Zeroizing::new(String::with_capacity(2 * secret.len() + 32));
    // Writing to a string cannot fail.
    let _ = writeln!(json, "{{\n  \"secret_hex\": \"{:?}\"\n}}", Hex(secret));
    json
}

pub(super) fn settings_json(settings: &Settings) -> String {
    let parameters = settings.parameters();
    let hex = |key, bytes| format!("\"{key}_hex\": \"{:?}\"", Hex(bytes));
    let hash = HASH_FUNCTIONS
        .iter()
        .find(|(_, prf)| *prf == parameters.hkdf().id());
    let members = [
        Some(hex("sender-id", parameters.sender_id())),
        Some(hex("recipient-id", parameters.recipient_id())),
        parameters
            .id_context()
            .map(|bytes| hex("id-context", bytes)),
        Some(hex("salt", parameters.salt())),
        Some(format!("\"algorithm\": \"{}\"", parameters.aead().id())),
        hash.map(|(name, _)| format!("\"kdf-hashfun\": \"{name}\"")),
        Some(format!("\"window\": {}", parameters.window_size())),
        settings
            .rederives()
            .then(|| format!("\"{REDERIVE_KEY}\": true")),
    ];
    let members: std::vec::Vec<_> = members.into_iter().flatten().collect();
    format!("{{\n  {}\n}}\n", members.join(",\n  "))
}
