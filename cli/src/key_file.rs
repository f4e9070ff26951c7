//! A `KEY` argument: one key or a set, in any format that keys are kept in.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::Path;

use cose_core::crypto::KeyPairs;
use cose_core::{Error, Key, KeyBuf, KeySet, Keys};
use cose_crypto_rustcrypto::RustCrypto;
use serde_json::value::RawValue;
use zeroize::Zeroizing;

use crate::encoding::{self, Bytes};
use crate::failure::{Explain, Failure, Result, Status};
use crate::input::{Input, Limit};
use crate::{terminal, text};

const FORMATS: &str =
    "a key is a COSE_Key, COSE_KeySet, JWK, JWK Set, PEM or DER key, or an X.509 certificate";

/// Each takes far more memory to parse than its text does.
const MAX_JSON_OBJECTS: usize = 1 << 16;

const PRIVATE_PEM: &str = "PRIVATE KEY-----";

/// The keys of one file. There is at least one.
pub(crate) struct KeyFile {
    pub(crate) name: String,
    pub(crate) keys: Vec<KeyBuf>,
    pub(crate) is_set: bool,
}

/// A file's content, without its transport encoding.
pub(crate) enum Content {
    /// JWK, PEM or DER.
    Foreign(KeyFile),
    /// Anything else, which should be CBOR.
    Cbor(Bytes),
}

impl Content {
    /// Text that is neither hex nor base64 is refused, with status 1.
    pub(crate) fn of(bytes: Bytes, name: &str) -> Result<Self> {
        let foreign = |keys, is_set| {
            let name = name.into();
            Self::Foreign(KeyFile { name, keys, is_set })
        };
        if let Some(text) = pem_or_json(&bytes) {
            if !is_json(&text) {
                return Ok(foreign(vec![from_pem(&text).map_err(unusable)?], false));
            }
            let keys = from_jwk_set(&text::decode(&bytes)?, name)?;
            let is_set = keys.len() > 1;
            return Ok(foreign(keys, is_set));
        }
        let bytes = encoding::decode(bytes).refused().hint(FORMATS)?;
        // A DER SEQUENCE, which in CBOR would be a number.
        if bytes.first() == Some(&0x30) {
            return Ok(foreign(
                vec![KeyBuf::from_der(&bytes).map_err(unusable)?],
                false,
            ));
        }
        Ok(Self::Cbor(bytes))
    }
}

/// The words around a PEM block may be in any encoding, but CBOR that holds PEM has control
/// characters before it.
fn pem_or_json(bytes: &[u8]) -> Option<Zeroizing<String>> {
    let text = (bytes.len() as u64 <= Limit::KEY.bytes()).then(|| text::decode_lossy(bytes))?;
    let is_pem = text.split_once("-----").is_some_and(|(before, after)| {
        terminal::printable(before.as_bytes()).is_some()
            && Zeroizing::new(after.to_ascii_uppercase()).contains("BEGIN ")
    });
    (is_pem || is_json(&text)).then_some(text)
}

/// A JWK after a comment counts too, so that the error is about the JSON.
fn is_json(text: &str) -> bool {
    text.split_once('{').is_some_and(|(before, after)| {
        // Hex and PEM may quote a JWK in their own comments.
        let is_quoted =
            before.rsplit('\n').take(1).any(|line| line.contains('#')) || text.contains("-----");
        let is_text = terminal::printable(before.as_bytes()).is_some();
        before.trim().is_empty() || is_text && !is_quoted && after.contains("\"kty\"")
    })
}

fn from_jwk_set(text: &str, name: &str) -> Result<Vec<KeyBuf>> {
    if text.matches('{').nth(MAX_JSON_OBJECTS).is_some() {
        let cause = format!("over the limit of {MAX_JSON_OBJECTS} JSON objects for a key file");
        return Err(Failure::unusable(cause).hint("split the set"));
    }
    let keys = KeyBuf::from_jwk_set(text).map_err(unusable)?;
    // Borrowed, so that no secret is copied.
    let members: BTreeMap<String, &RawValue> = serde_json::from_str(text).unwrap_or_default();
    let listed = members
        .iter()
        .find(|(member, _)| member.trim().eq_ignore_ascii_case("keys"));
    let listed =
        listed.and_then(|(_, keys)| serde_json::from_str::<Vec<&RawValue>>(keys.get()).ok());
    if let Some(listed) = listed.filter(|listed| listed.len() > keys.len()) {
        warn_of_faults(listed.iter().map(|key| KeyBuf::from_jwk(key.get())), name);
    }
    Ok(keys)
}

/// A key that cannot be read does not spoil its set (RFC 9052 §7, RFC 7517 §5), but is missed.
fn warn_of_faults(entries: impl Iterator<Item = Result<KeyBuf, Error>>, name: &str) {
    let mut faults = (1_usize..)
        .zip(entries)
        .filter_map(|(number, key)| Some((number, key.err()?)));
    if let Some((number, error)) = faults.next() {
        let others = match faults.count() {
            0 => String::new(),
            count => format!(", and {count} more after it"),
        };
        terminal::note(format_args!(
            "warning: {name}: key {number} is left out{others}: {error}"
        ));
    }
}

/// The first key or certificate. If its private key comes later, as in a server's bundle, that one.
fn from_pem(text: &str) -> Result<KeyBuf, Error> {
    let first = KeyBuf::from_pem(text)?;
    let public = |key: &KeyBuf| {
        let complete = key
            .as_key()
            .complete(&RustCrypto, Vec::new())
            .and_then(KeyBuf::from_vec);
        complete.and_then(|key| key.as_key().to_spki()).ok()
    };
    let private = text.find(PRIVATE_PEM).and_then(|label| {
        let begin = text.get(..label)?.rfind("-----")?;
        KeyBuf::from_pem(text.get(begin..)?).ok()
    });
    Ok(private
        .filter(|key| public(key) == public(&first))
        .unwrap_or(first))
}

fn unusable(error: Error) -> Failure {
    let failure = Failure::from(error);
    if error.to_string().contains("password") {
        return failure.hint("`openssl pkey -in KEY` writes it without the password");
    }
    failure.hint(FORMATS)
}

impl KeyFile {
    /// Reads the keys, and computes the public parts that they lack.
    pub(crate) fn load(input: &Input, crypto: &impl KeyPairs) -> Result<Self> {
        let mut file = Self::read(input)?;
        for key in &mut file.keys {
            match key
                .as_key()
                .complete(crypto, Vec::new())
                .and_then(KeyBuf::from_vec)
            {
                Ok(complete) => *key = complete,
                Err(error @ Error::Malformed(_)) if !file.is_set => {
                    return Err(unusable(error).at(input));
                }
                // It fails if it is used.
                Err(_) => {}
            }
        }
        Ok(file)
    }

    pub(crate) fn load_all(inputs: &[Input], crypto: &impl KeyPairs) -> Result<Vec<Self>> {
        inputs
            .iter()
            .map(|input| Self::load(input, crypto))
            .collect()
    }

    fn read(input: &Input) -> Result<Self> {
        let name = input.to_string();
        let content = Content::of(input.read(Limit::KEY)?, &name)
            .map_err(|failure| failure.with_status(Status::Unusable).at(input));
        match content? {
            Content::Foreign(file) => Ok(file),
            Content::Cbor(bytes) => Self::from_cbor(&bytes, name).at(input),
        }
    }

    /// Reads a `COSE_Key` or a `COSE_KeySet`.
    pub(crate) fn from_cbor(bytes: &[u8], name: String) -> Result<Self> {
        let (keys, is_set) = match bytes.first() {
            Some(0xa0..=0xbf) => (KeyBuf::from_vec(bytes.to_vec()).map(|key| vec![key]), false),
            Some(0x80..=0x9f) => (usable_keys(bytes, &name), true),
            Some(_) => {
                let hint = format!("{FORMATS}; `cose key import` makes one of a bare secret");
                return Err(Failure::unusable("it is not a key").hint(hint));
            }
            None => return Err(Failure::unusable("it is empty").hint(FORMATS)),
        };
        let keys = keys.map_err(unusable)?;
        Ok(Self { name, keys, is_set })
    }

    /// The key, where a set will not do.
    pub(crate) fn single(&self) -> Result<Key<'_>> {
        match self.keys.as_slice() {
            [key] => Ok(key.as_key()),
            keys => {
                let cause = format!("it has {} keys, and one is needed", keys.len());
                let hint = "take one out with `cose key convert --select KID`";
                Err(Failure::unusable(cause).at(&self.name).hint(hint))
            }
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Key<'_>> {
        self.keys.iter().map(KeyBuf::as_key)
    }
}

fn usable_keys(bytes: &[u8], name: &str) -> Result<Vec<KeyBuf>, Error> {
    let entries = KeySet::decode(bytes)?.entries().map(|key| key?.to_buf());
    let usable: Vec<_> = entries.clone().flatten().collect();
    if usable.is_empty() {
        return entries.collect();
    }
    warn_of_faults(entries, name);
    Ok(usable)
}

/// A `kid` is a hint: if no key has it, all are tried.
impl Keys for KeyFile {
    fn candidates(
        &self,
        kid: Option<&[u8]>,
        visit: &mut dyn FnMut(usize, &Key<'_>) -> ControlFlow<()>,
    ) {
        let known = kid.filter(|_| self.iter().any(|key| key.kid() == kid));
        self.keys.candidates(known, visit);
    }
}

/// Whether the file is a key with a private or symmetric part, or a set that has one.
pub(crate) fn holds_secret(path: &Path) -> bool {
    let input = Input::from(path.as_os_str().to_owned());
    // It may be under a password, or come after a certificate.
    let pem = input
        .read(Limit::KEY)
        .ok()
        .and_then(|bytes| pem_or_json(&bytes));
    let is_secret = |file: KeyFile| file.iter().any(|key| key.material().is_secret());
    pem.is_some_and(|text| text.contains(PRIVATE_PEM)) || KeyFile::read(&input).is_ok_and(is_secret)
}
