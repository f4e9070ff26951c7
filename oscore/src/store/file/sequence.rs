//! aiocoap's `sequence.json`.
//!
//! ```json
//! {"next-to-send": 7, "received": {"index": 0, "bitfield": 5}}
//! {"next-to-send": 39, "received": "unknown"}
//! {"version": 1, "moved-to": "fleet", "moving": {"next-to-send": 39, "received": "unknown"}}
//! {"version": 1, "moved-to": "fleet"}
//! ```
//!
//! The last two are ours. They lack `next-to-send`, so aiocoap refuses them.

use std::format;
use std::path::PathBuf;
use std::string::String;

use super::disk::Disk;
use super::json::{self, Member};
use super::{FileError, SyntaxError, text};
use crate::store::Store;
use crate::{Fingerprint, ReplayWindow, State};

/// What the file says.
pub(super) enum Content {
    Here(State),
    /// `state` is kept until the other store has it.
    Moved {
        destination: String,
        state: Option<State>,
    },
}

#[derive(Debug)]
pub(crate) struct SequenceFile<D> {
    pub(crate) disk: D,
    pub(crate) path: PathBuf,
}

impl<D: Disk> SequenceFile<D> {
    pub(super) fn read(&self) -> Result<Content, FileError> {
        let path = || self.path.clone();
        let bytes = self.disk.read(&self.path)?;
        let text = text::decode(&bytes.ok_or_else(|| FileError::NoState(path()))?);
        parse(&text).map_err(|cause| FileError::Damaged {
            path: path(),
            cause,
        })
    }

    pub(super) fn state(&self) -> Result<State, FileError> {
        match self.read()? {
            Content::Here(state) => Ok(state),
            Content::Moved { destination, .. } => Err(self.moved(destination)),
        }
    }

    pub(super) fn moved(&self, destination: String) -> FileError {
        let path = self.path.clone();
        FileError::Moved { path, destination }
    }

    pub(super) fn write(&mut self, content: &Content) -> Result<(), FileError> {
        let text = match content {
            Content::Here(state) => state_to_json(state),
            Content::Moved { destination, state } => {
                let destination = serde_json::Value::from(destination.as_str());
                let moving = state.as_ref().map(state_to_json);
                let moving = moving.map(|state| format!(r#", "moving": {state}"#));
                let moving = moving.unwrap_or_default();
                format!(r#"{{"version": 1, "moved-to": {destination}{moving}}}"#)
            }
        };
        self.disk.replace(&self.path, (text + "\n").as_bytes())
    }
}

impl<D: Disk> Store for SequenceFile<D> {
    type Error = FileError;

    fn load(&mut self, _: Fingerprint) -> Result<State, FileError> {
        self.state()
    }

    fn save(&mut self, _: Fingerprint, state: &State) -> Result<(), FileError> {
        self.write(&Content::Here(state.clone()))
    }
}

fn parse(text: &str) -> Result<Content, SyntaxError> {
    let members = json::members(text)?;
    if members.iter().all(|member| member.key != "moved-to") {
        return parse_state(&members).map(Content::Here);
    }
    let [version, destination, moving] = pick(&members, ["version", "moved-to", "moving"])?;
    let version = need(version, "version")?;
    if version.raw != "1" {
        return Err(version.fault("is not 1: a later release wrote this file"));
    }
    Ok(Content::Moved {
        destination: need(destination, "moved-to")?.string()?.as_str().into(),
        state: moving.map(|m| parse_state(&m.object()?)).transpose()?,
    })
}

fn parse_state(members: &[Member<'_>]) -> Result<State, SyntaxError> {
    let [next, received] = pick(members, ["next-to-send", "received"])?;
    let next = need(next, "next-to-send")?.number()?;
    let received = need(received, "received")?;
    if received
        .string()
        .is_ok_and(|text| text.trim().eq_ignore_ascii_case("unknown"))
    {
        return Ok(State::new(next, None));
    }
    let window = received.object()?;
    let [index, bitfield] = pick(&window, ["index", "bitfield"])?;
    let (index, bitfield) = (need(index, "index")?, need(bitfield, "bitfield")?);
    if index.raw == "null" || bitfield.raw == "null" {
        return Ok(State::new(next, None));
    }
    if !bitfield.raw.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(bitfield.fault("must be a whole number"));
    }
    let index = index.number()?;
    // A window wider than ours is as good as lost, and Echo recovers it.
    let window = from_decimal(bitfield.raw).map(|bitmap| ReplayWindow::from_saved(index, &bitmap));
    Ok(State::new(next, window))
}

/// The members with these keys. Any other is an error.
fn pick<'m, 'a, const N: usize>(
    members: &'m [Member<'a>],
    keys: [&str; N],
) -> Result<[Option<&'m Member<'a>>; N], SyntaxError> {
    match members.iter().find(|m| !keys.contains(&m.key.as_str())) {
        Some(stranger) => Err(stranger.fault("is unknown")),
        None => Ok(keys.map(|key| members.iter().find(|member| member.key == key))),
    }
}

fn need<T>(member: Option<T>, key: &str) -> Result<T, SyntaxError> {
    member.ok_or_else(|| SyntaxError::new(None, format!("the key {key:?} is missing")))
}

fn state_to_json(state: &State) -> String {
    let received = state.window().map_or(r#""unknown""#.into(), |window| {
        let (index, bitfield) = (window.floor(), to_decimal(window.to_bytes()));
        format!(r#"{{"index": {index}, "bitfield": {bitfield}}}"#)
    });
    let next = state.next_to_send();
    format!(r#"{{"next-to-send": {next}, "received": {received}}}"#)
}

/// The little-endian bytes of a decimal number, if it fits.
fn from_decimal(digits: &str) -> Option<[u8; 32]> {
    let mut number = [0; 32];
    for digit in digits.bytes() {
        let mut carry = digit - b'0';
        for byte in &mut number {
            [*byte, carry] = (u16::from(*byte) * 10 + u16::from(carry)).to_le_bytes();
        }
        if carry != 0 {
            return None;
        }
    }
    Some(number)
}

fn to_decimal(mut number: [u8; 32]) -> String {
    let mut digits = String::new();
    while digits.is_empty() || number != [0; 32] {
        let mut remainder = 0;
        for byte in number.iter_mut().rev() {
            let value = u16::from_le_bytes([*byte, remainder]);
            (*byte, remainder) = ((value / 10).to_le_bytes()[0], (value % 10).to_le_bytes()[0]);
        }
        digits.insert(0, char::from(b'0' + remainder));
    }
    digits
}
