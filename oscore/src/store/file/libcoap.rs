//! libcoap's OSCORE configuration file: lines of `keyword,encoding,value`.

use std::format;
use std::path::Path;
use std::string::String;
use std::vec::Vec;

use cose_core::Alg;
use cose_core::alg::{AnyKdf, HkdfSha256, HkdfSha384, HkdfSha512};

use super::disk::{self, Disk, System};
use super::draft::{self, Draft, Value, set};
use super::text::{self, keyword_for_message};
use super::{FileError, Settings, SyntaxError};

/// The most recipients in one file.
const MAX_RECIPIENTS: usize = 4096;

impl Settings {
    /// Reads the text of a libcoap configuration file, which gives one context per `recipient_id`.
    ///
    /// Those contexts have one Sender Key, so at most one of them may ever send.
    ///
    /// ```
    /// let text = "master_secret,hex,0102030405060708090a0b0c0d0e0f10
    ///             sender_id,ascii,\"client\"
    ///             recipient_id,ascii,\"server\"";
    /// let contexts = oscore::store::Settings::from_libcoap(text.as_bytes())?;
    /// assert_eq!(contexts[0].parameters().sender_id(), b"client");
    /// # Ok::<(), oscore::store::SyntaxError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A keyword is unknown, repeated or missing, or a value is unusable.
    pub fn from_libcoap(bytes: &[u8]) -> Result<Vec<Self>, SyntaxError> {
        let (mut draft, mut recipient_ids) = (Draft::default(), Vec::new());
        for (number, line) in (1..).zip(text::decode(bytes).lines()) {
            let line = line.trim();
            if !line.starts_with('#') && line.contains(|c: char| c != ',' && !c.is_whitespace()) {
                Line::parse(line, number)?.apply(&mut draft, &mut recipient_ids)?;
            }
        }
        let finish = |id| draft.finish(id, ["master_secret", "sender_id", "recipient_id"]);
        if recipient_ids.is_empty() {
            finish(None)?;
        }
        recipient_ids.iter().map(|id| finish(Some(id))).collect()
    }

    /// Reads the contexts at a path: a directory in aiocoap's format, or a libcoap file.
    ///
    /// # Errors
    ///
    /// As for [`from_dir`](Self::from_dir) and [`from_libcoap`](Self::from_libcoap).
    pub fn from_path(path: impl AsRef<Path>) -> Result<Vec<Self>, FileError> {
        let path = path.as_ref();
        if path.metadata().map_err(disk::at(path))?.is_dir() {
            return Ok(std::vec![Self::from_dir(path)?]);
        }
        let bytes = System.read(path)?.unwrap_or_default();
        Self::from_libcoap(&bytes).map_err(|cause| FileError::Settings {
            path: path.into(),
            cause,
        })
    }
}

struct Line<'a> {
    keyword: String,
    encoding: String,
    value: &'a str,
    /// Whether the value had no quotes, and spaces between it and its comma.
    is_loose: bool,
    number: usize,
}

impl<'a> Line<'a> {
    fn parse(line: &'a str, number: usize) -> Result<Self, SyntaxError> {
        let mut fields = line.splitn(3, ',');
        let (Some(keyword), Some(encoding), Some(value)) =
            (fields.next(), fields.next(), fields.next())
        else {
            return Err(SyntaxError::new(
                number,
                "keyword,encoding,value is expected",
            ));
        };
        let word = |field: &str| field.trim().trim_matches('"').trim().to_ascii_lowercase();
        let quoted = value
            .trim()
            .strip_prefix('"')
            .map(|rest| rest.rsplit_once('"'));
        let (text, is_loose) = match quoted {
            None => (
                value.trim(),
                value.trim() != value || value.contains(['#', ',']),
            ),
            Some(Some((text, rest))) if rest.is_empty() || rest.trim().starts_with('#') => {
                (text, false)
            }
            Some(_) => {
                return Err(SyntaxError::new(
                    number,
                    "the value must end with its quote",
                ));
            }
        };
        Ok(Self {
            keyword: word(keyword),
            encoding: word(encoding),
            value: text,
            is_loose,
            number,
        })
    }

    fn apply(&self, draft: &mut Draft, recipient_ids: &mut Vec<Value>) -> Result<(), SyntaxError> {
        let line = self.number;
        match self.keyword.as_str() {
            "master_secret" => set(&mut draft.secret, self.bytes()?, line),
            "master_salt" => set(&mut draft.salt, self.bytes()?, line),
            "id_context" => set(&mut draft.id_context, self.bytes()?, line),
            "sender_id" => set(&mut draft.sender_id, self.bytes()?, line),
            "recipient_id" if recipient_ids.len() == MAX_RECIPIENTS => Err(self.fault(&format!(
                "is given more than the limit of {MAX_RECIPIENTS} times"
            ))),
            "recipient_id" => self.bytes().map(|id| recipient_ids.push(id)),
            "replay_window" => {
                let size = draft::window_size(self.word(&["integer"])?, line)?;
                set(&mut draft.window_size, size, line)
            }
            "aead_alg" => {
                let aead = draft::aead(self.word(&["integer", "text"])?, line)?;
                set(&mut draft.aead, aead, line)
            }
            "hkdf_alg" => set(&mut draft.hkdf, self.hkdf()?, line),
            "rfc8613_b_2" => set(&mut draft.rederives, self.flag()?, line),
            // Leases and Echo recovery are always on.
            "ssn_freq" => match self.word(&["integer"])?.parse::<u64>() {
                Ok(_) => Ok(()),
                Err(_) => Err(self.fault("must be a whole number")),
            },
            "rfc8613_b_1_2" => self.flag().map(drop),
            "break_sender_key" | "break_recipient_key" if self.flag()? => {
                Err(self.fault("spoils a key on purpose, which is not supported"))
            }
            "break_sender_key" | "break_recipient_key" => Ok(()),
            _ => Err(self.fault("is unknown")),
        }
    }

    fn bytes(&self) -> Result<Value, SyntaxError> {
        match self.encoding.as_str() {
            "ascii" if self.is_loose => {
                Err(self.fault("has spaces, a comma or # that may be part of it: put it in quotes"))
            }
            "ascii" => text::ascii(self.value, self.number),
            _ => text::hex(self.word(&["hex", "ascii"])?, self.number),
        }
    }

    /// The value without a comment after it, if it has one of these encodings.
    fn word(&self, encodings: &[&str]) -> Result<&'a str, SyntaxError> {
        if !encodings.contains(&self.encoding.as_str()) {
            return Err(self.fault(&format!("takes the encoding {}", encodings.join(" or "))));
        }
        Ok(self.value.split('#').next().unwrap_or_default().trim())
    }

    fn flag(&self) -> Result<bool, SyntaxError> {
        let value = self.word(&["bool"])?.to_ascii_lowercase().parse();
        value.map_err(|_| self.fault("must be true or false"))
    }

    /// libcoap names an HKDF by COSE's direct+HKDF algorithms, and RFC 9203 by its HMAC.
    fn hkdf(&self) -> Result<AnyKdf, SyntaxError> {
        match Alg::from_name(self.word(&["integer", "text"])?).map(Alg::id) {
            Some(-10 | 5) => Ok(HkdfSha256.into()),
            Some(6) => Ok(HkdfSha384.into()),
            Some(-11 | 7) => Ok(HkdfSha512.into()),
            _ => Err(self.fault("must be direct+HKDF-SHA-256 (-10) or direct+HKDF-SHA-512 (-11)")),
        }
    }

    fn fault(&self, complaint: &str) -> SyntaxError {
        let keyword = keyword_for_message(&self.keyword);
        SyntaxError::new(self.number, format!("{keyword} {complaint}"))
    }
}
