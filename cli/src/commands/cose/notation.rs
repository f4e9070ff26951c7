//! Diagnostic notation (RFC 8949 §8, RFC 8610 Appendix G) with COSE's names, and without secrets.

use std::fmt::Write;

use cose_core::cbor::{Item, Label};
use cose_core::{Alg, Curve, KeyOp, KeyType, MessageType, label};

use crate::failure::{Failure, Result};
use crate::terminal;

/// A longer string is shown by its size alone.
const MAX_SHOWN_BYTES: usize = 1 << 16;
const MAX_LINES: usize = 100_000;
/// Byte strings can hold CBOR within CBOR without end.
const MAX_DEPTH: usize = 64;

/// What an item is, by the place where it stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// A message's body, or with `None` a layer of which only the shape is known.
    Layer(Option<MessageType>),
    Signatures,
    Signature,
    Recipients,
    Protected,
    Headers,
    Payload,
    Claims,
    Key,
    KeySet,
    Alg,
    KeyType,
    Curve,
    KeyOps,
    /// Bytes that may be readable.
    Text,
    /// Bytes that never are.
    Opaque,
    Secret,
    Unknown,
}

/// `item` on several lines, with `title` beside the first.
pub(super) fn write(item: Item<'_>, role: Role, title: &str) -> Result<String> {
    let mut page = Page::default();
    page.item(String::new(), item, role)?;
    if let Some(first) = page.lines.first_mut() {
        first.comment = Some(title.into());
    }
    let mut text = String::new();
    for Line {
        depth,
        code,
        comment,
    } in page.lines
    {
        let comment = comment.map(|comment| format!(" # {comment}"));
        writeln!(
            text,
            "{}{code}{}",
            "  ".repeat(depth),
            comment.unwrap_or_default()
        )?;
    }
    Ok(text)
}

#[derive(Default)]
struct Page {
    lines: Vec<Line>,
    depth: usize,
}

struct Line {
    depth: usize,
    code: String,
    comment: Option<String>,
}

/// What stands before an item on its line, the item, and its role.
type Entry<'a> = (String, Item<'a>, Role);

impl Page {
    fn item(&mut self, lead: String, item: Item<'_>, role: Role) -> Result {
        if self.lines.len() > MAX_LINES || self.depth > MAX_DEPTH {
            let cause = format!("over the limit of {MAX_LINES} lines or {MAX_DEPTH} levels");
            return Err(Failure::refused(cause).hint("read it with a general CBOR tool"));
        }
        if role == Role::Secret {
            let size = item
                .as_bytes()
                .map(|bytes| format!("{} bytes", bytes.len()));
            self.line(lead + "\"(hidden)\"", size);
        } else if let Some((tag, content)) = item.as_tagged() {
            self.item(format!("{lead}{tag}("), content, role)?;
            self.append(")");
        } else if let Some(inner) = embedded(item, role) {
            let role = if role == Role::Protected {
                Role::Headers
            } else {
                Role::Claims
            };
            self.item(lead + "<< ", inner, role)?;
            self.append(" >>");
        } else if let Some(pairs) = item.as_pairs() {
            let kty = pairs.clone().find(|(label, _)| label.as_int() == Some(1));
            let kty = kty.and_then(|(_, kty)| number(kty)).map(KeyType::new);
            // A key is hidden wherever it stands, as in the `cnf` of a token.
            let has_numbers = |(label, value): (Item<'_>, Item<'_>)| {
                matches!(label.as_int(), Some(-12..=-1)) && value.as_bytes().is_some()
            };
            let is_key = role != Role::Headers && kty.is_some() && pairs.clone().any(has_numbers);
            let role = if is_key { Role::Key } else { role };
            self.nest(
                lead,
                ["{", "}"],
                &mut pairs.map(|pair| member(pair, role, kty)),
            )?;
        } else if let Some(items) = item.as_array().filter(|_| role != Role::KeyOps) {
            // One countersignature stands without the array around it.
            let is_single = items
                .clone()
                .next()
                .is_some_and(|first| first.as_bytes().is_some());
            let role = if role == Role::Signatures && is_single {
                Role::Signature
            } else {
                role
            };
            let mut entries = items
                .enumerate()
                .map(|(index, item)| element(index, item, role));
            self.nest(lead, ["[", "]"], &mut entries)?;
        } else if let Some(long) = item
            .as_bytes()
            .or(item.as_text().map(str::as_bytes))
            .filter(|bytes| bytes.len() > MAX_SHOWN_BYTES)
        {
            self.line(
                lead + "\"(left out)\"",
                Some(format!("{} bytes", long.len())),
            );
        } else {
            self.line(format!("{lead}{item}"), meaning(item, role));
        }
        Ok(())
    }

    fn nest(
        &mut self,
        lead: String,
        [open, close]: [&str; 2],
        entries: &mut dyn Iterator<Item = Entry<'_>>,
    ) -> Result {
        self.line(lead + open, None);
        let start = self.lines.len();
        self.depth += 1;
        for (lead, item, role) in entries {
            if self.lines.len() > start {
                self.append(",");
            }
            self.item(lead, item, role)?;
        }
        self.depth -= 1;
        if self.lines.len() > start {
            self.line(String::new(), None);
        }
        self.append(close);
        Ok(())
    }

    fn line(&mut self, code: String, comment: Option<String>) {
        let depth = self.depth;
        self.lines.push(Line {
            depth,
            code,
            comment,
        });
    }

    fn append(&mut self, code: &str) {
        if let Some(last) = self.lines.last_mut() {
            last.code.push_str(code);
        }
    }
}

/// The map in a protected bucket, or in a payload such as a token's.
fn embedded(item: Item<'_>, role: Role) -> Option<Item<'_>> {
    let bytes = item
        .as_bytes()
        .filter(|bytes| bytes.len() <= MAX_SHOWN_BYTES)?;
    let inner = Item::decode(bytes).ok()?;
    let holds_map = |item: Item<'_>| item.as_pairs().is_some();
    let is_set = inner
        .as_array()
        .is_some_and(|mut items| items.any(holds_map));
    (matches!(role, Role::Protected | Role::Payload) && (holds_map(inner) || is_set))
        .then_some(inner)
}

fn named(name: Option<&str>) -> String {
    name.map(|name| format!("/ {name} / ")).unwrap_or_default()
}

fn element(index: usize, item: Item<'_>, array: Role) -> Entry<'_> {
    use MessageType::{Encrypt, Encrypt0, Mac, Mac0, Sign, Sign1};
    let (name, role) = match (array, index) {
        (Role::Layer(_) | Role::Signature, 0) => (Some("protected"), Role::Protected),
        (Role::Layer(_) | Role::Signature, 1) => (Some("unprotected"), Role::Headers),
        (Role::Signature, 2) | (Role::Layer(Some(Sign1)), 3) => (Some("signature"), Role::Opaque),
        (Role::Layer(Some(Encrypt | Encrypt0)), 2) => (Some("ciphertext"), Role::Opaque),
        (Role::Layer(_), 2) => (Some("payload"), Role::Payload),
        (Role::Layer(Some(Sign)), 3) => (Some("signatures"), Role::Signatures),
        (Role::Layer(Some(Mac | Mac0)), 3) => (Some("tag"), Role::Opaque),
        (Role::Layer(Some(_)), _) => (Some("recipients"), Role::Recipients),
        (Role::Signatures, _) => (None, Role::Signature),
        // A recipient has the shape of an Encrypt.
        (Role::Recipients, _) => (None, Role::Layer(Some(Encrypt))),
        (Role::KeySet, _) => (None, Role::Key),
        _ => (None, Role::Unknown),
    };
    (named(name), item, role)
}

fn member<'a>((key, value): (Item<'a>, Item<'a>), map: Role, kty: Option<KeyType>) -> Entry<'a> {
    let (name, role) = match (map, key.as_label()) {
        (Role::Headers, Some(label)) => (label::name(label), header_role(label)),
        (Role::Key, _) => key_parameter(key.as_int(), kty),
        (Role::Claims, _) => (key.as_int().and_then(claim_name), Role::Unknown),
        _ => (None, Role::Unknown),
    };
    (format!("{}{key}: ", named(name)), value, role)
}

fn header_role(label: Label<'_>) -> Role {
    match label {
        label::ALG | label::PAYLOAD_HASH_ALG => Role::Alg,
        label::COUNTERSIGNATURE | label::COUNTERSIGNATURE_V1 => Role::Signatures,
        label::CWT_CLAIMS => Role::Claims,
        label::EPHEMERAL_KEY | label::STATIC_KEY => Role::Key,
        label::KID | label::STATIC_KEY_ID | label::PARTY_U_IDENTITY | label::PARTY_V_IDENTITY => {
            Role::Text
        }
        _ => Role::Unknown,
    }
}

/// Whatever is not known to be public is hidden.
fn key_parameter(label: Option<i64>, kty: Option<KeyType>) -> (Option<&'static str>, Role) {
    let (name, role) = match (label, kty) {
        (Some(1), _) => ("kty", Role::KeyType),
        (Some(2), _) => ("kid", Role::Text),
        (Some(3), _) => ("alg", Role::Alg),
        (Some(4), _) => ("key_ops", Role::KeyOps),
        (Some(5), _) => ("Base IV", Role::Secret),
        (Some(-1), Some(KeyType::EC2 | KeyType::OKP)) => ("crv", Role::Curve),
        (Some(-2), Some(KeyType::EC2 | KeyType::OKP)) => ("x", Role::Opaque),
        (Some(-3), Some(KeyType::EC2)) => ("y", Role::Opaque),
        (Some(-4), Some(KeyType::EC2 | KeyType::OKP)) | (Some(-3), Some(KeyType::RSA)) => {
            ("d", Role::Secret)
        }
        (Some(-1), Some(KeyType::RSA)) => ("n", Role::Opaque),
        (Some(-2), Some(KeyType::RSA)) => ("e", Role::Opaque),
        (Some(-4), Some(KeyType::RSA)) => ("p", Role::Secret),
        (Some(-5), Some(KeyType::RSA)) => ("q", Role::Secret),
        (Some(-6), Some(KeyType::RSA)) => ("dP", Role::Secret),
        (Some(-7), Some(KeyType::RSA)) => ("dQ", Role::Secret),
        (Some(-8), Some(KeyType::RSA)) => ("qInv", Role::Secret),
        (Some(-1), Some(KeyType::SYMMETRIC)) => ("k", Role::Secret),
        (Some(-1), Some(KeyType::HSS_LMS | KeyType::AKP)) => ("pub", Role::Opaque),
        (Some(-2), Some(KeyType::AKP)) => ("priv", Role::Secret),
        _ => return (None, Role::Secret),
    };
    (Some(name), role)
}

/// RFC 8392 §4, RFC 8747 §3.1
fn claim_name(label: i64) -> Option<&'static str> {
    let names = ["iss", "sub", "aud", "exp", "nbf", "iat", "cti", "cnf"];
    names
        .get(usize::try_from(label).ok()?.checked_sub(1)?)
        .copied()
}

fn number(item: Item<'_>) -> Option<i32> {
    item.as_int()?.try_into().ok()
}

fn meaning(item: Item<'_>, role: Role) -> Option<String> {
    match role {
        Role::Alg => Alg::new(number(item)?).name().map(String::from),
        Role::KeyType => KeyType::new(number(item)?).name().map(String::from),
        Role::Curve => Curve::new(number(item)?).name().map(String::from),
        Role::KeyOps => {
            let names = item
                .as_array()?
                .filter_map(|op| KeyOp::new(number(op)?).name());
            Some(names.collect::<Vec<_>>().join(", ")).filter(|names| !names.is_empty())
        }
        Role::Payload | Role::Opaque if item.is_null() => Some("detached".into()),
        Role::Payload | Role::Text => {
            let text = terminal::printable(item.as_bytes()?).filter(|text| !text.is_empty())?;
            Some(format!("{text:?}"))
        }
        _ => None,
    }
}
