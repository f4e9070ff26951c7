//! JSON values that know where they stand in the file.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use serde::de::{Deserialize, Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;

/// The most items of one list, and the most members of one object.
const MAX_ITEMS: usize = 65_536;

/// Something to say about a place in the file.
#[derive(Debug)]
pub(super) struct Remark<'t> {
    pub(super) at: Node<'t>,
    pub(super) text: String,
}

pub(super) type Parse<'t, T> = Result<T, Remark<'t>>;

/// The text of one well-formed value. It is parsed further only when asked.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node<'t>(&'t str);

/// A keyword without what files differ in: letter case, punctuation, and a YANG module's name.
pub(super) fn fold(keyword: &str) -> String {
    folded(keyword.rsplit(':').next().unwrap_or_default()).collect()
}

/// Whether one of our own keywords [folds](fold) to `word`.
pub(super) fn folds_to(keyword: &str, word: &str) -> bool {
    let start = keyword.bytes().position(|byte| byte == b':');
    let name = start.and_then(|colon| keyword.get(colon + 1..));
    folded(name.unwrap_or(keyword)).eq(word.chars())
}

fn folded(name: &str) -> impl Iterator<Item = char> {
    let kept = name
        .chars()
        .filter(|&c| !c.is_whitespace() && !matches!(c, '.' | '-' | '_'));
    kept.map(|c| c.to_ascii_lowercase())
}

/// Text from a file, shortened and with its control characters escaped.
pub(super) fn quoted(text: &str) -> String {
    let short: String = text.chars().take(48).collect();
    format!(
        "{short:?}{}",
        if short.len() < text.len() { "..." } else { "" }
    )
}

impl<'t> Node<'t> {
    pub(super) fn root(text: &'t str) -> Result<Self, serde_json::Error> {
        serde_json::from_str(text).map(Self::new)
    }

    fn new(raw: &'t RawValue) -> Self {
        Self(raw.get())
    }

    /// Where the value starts in `text`, which it was parsed from.
    pub(super) fn offset(self, text: &str) -> usize {
        self.0.as_ptr().addr().saturating_sub(text.as_ptr().addr())
    }

    /// The length of its text.
    pub(super) fn len(self) -> usize {
        self.0.len()
    }

    pub(super) fn remark(self, text: impl ToString) -> Remark<'t> {
        Remark {
            at: self,
            text: text.to_string(),
        }
    }

    pub(super) fn expected(self, what: &str) -> Remark<'t> {
        let found = self
            .text()
            .map_or_else(|| quoted(self.0), |text| quoted(&text));
        self.remark(format!("expected {what}, found {found}"))
    }

    pub(super) fn is_object(self) -> bool {
        self.0.starts_with('{')
    }

    pub(super) fn is_list(self) -> bool {
        self.0.starts_with('[')
    }

    pub(super) fn text(self) -> Option<String> {
        // Asking first spares each number the making of an error.
        self.0
            .starts_with('"')
            .then(|| serde_json::from_str(self.0).ok())?
    }

    /// A string or a bare word, without the spaces around it.
    pub(super) fn word(self) -> String {
        self.text().as_deref().unwrap_or(self.0).trim().into()
    }

    /// The meaning of a keyword.
    pub(super) fn one_of<T: Copy>(self, keywords: &[(&str, T)]) -> Parse<'t, T> {
        let word = fold(&self.word());
        let known = keywords
            .iter()
            .find(|(keyword, _)| folds_to(keyword, &word));
        known.map(|&(_, meaning)| meaning).ok_or_else(|| {
            let names: Vec<_> = keywords.iter().map(|&(keyword, _)| keyword).collect();
            self.expected(&format!("one of {}", names.join(", ")))
        })
    }

    /// A whole number, which may be in a string, and there in hex.
    pub(super) fn number<T: TryFrom<u128>>(self) -> Parse<'t, T> {
        let word = self.word().to_ascii_lowercase();
        let number = match word.strip_prefix("0x") {
            Some(digits) => u128::from_str_radix(digits, 16).ok(),
            None => word.strip_suffix(".0").unwrap_or(&word).parse().ok(),
        };
        number
            .and_then(|number| number.try_into().ok())
            .ok_or_else(|| {
                self.expected(&format!(
                    "a whole number of at most {} bits",
                    size_of::<T>() * 8
                ))
            })
    }

    pub(super) fn positive(self) -> Parse<'t, u16> {
        Some(self.number()?)
            .filter(|&number| number > 0)
            .ok_or_else(|| self.expected("at least 1"))
    }

    pub(super) fn list(self) -> Parse<'t, Vec<Self>> {
        // Counting takes no memory.
        let counted: Result<Vec<IgnoredAny>, _> = serde_json::from_str(self.0);
        self.bound(counted.map_or(0, |items| items.len()))?;
        let items: Vec<&RawValue> =
            serde_json::from_str(self.0).map_err(|_| self.expected("a list"))?;
        Ok(items.into_iter().map(Self::new).collect())
    }

    fn bound(self, items: usize) -> Parse<'t, ()> {
        match items {
            ..=MAX_ITEMS => Ok(()),
            _ => Err(self.remark(format!(
                "it has more than {MAX_ITEMS} items, the limit of a list or an object"
            ))),
        }
    }

    pub(super) fn object(self) -> Parse<'t, Object<'t>> {
        let Members(members) =
            serde_json::from_str(self.0).map_err(|_| self.expected("an object"))?;
        self.bound(members.len())?;
        let members = members.into_iter().map(|(key, value)| {
            let folded = fold(&key);
            Member {
                key,
                folded,
                value: Self::new(value),
            }
        });
        Ok(Object {
            node: self,
            members: members.collect(),
        })
    }
}

/// An object, from which the reader takes the members that it knows.
pub(super) struct Object<'t> {
    pub(super) node: Node<'t>,
    members: Vec<Member<'t>>,
}

struct Member<'t> {
    key: String,
    folded: String,
    value: Node<'t>,
}

impl<'t> Object<'t> {
    pub(super) fn has(&self, key: &str) -> bool {
        let key = fold(key);
        self.members.iter().any(|member| member.folded == key)
    }

    pub(super) fn take(&mut self, key: &str) -> Parse<'t, Option<Node<'t>>> {
        self.take_any(&[key])
    }

    /// The member with one of these keys. `null` counts as absent, and is left over.
    pub(super) fn take_any(&mut self, keys: &[&str]) -> Parse<'t, Option<Node<'t>>> {
        let keys: Vec<_> = keys.iter().map(|key| fold(key)).collect();
        let mut found = self
            .members
            .extract_if(.., |member| keys.contains(&member.folded));
        let (first, again) = (found.next(), found.next());
        drop(found);
        match (first, again) {
            (_, Some(again)) => Err(again
                .value
                .remark(format!("{} is given twice", quoted(&again.key)))),
            // A target and its argument are often left out this way. Elsewhere it may be a slip.
            (Some(null), _) if null.value.0 == "null" => {
                if !["tv", "moval"].contains(&null.folded.as_str()) {
                    self.members.push(null);
                }
                Ok(None)
            }
            (first, None) => Ok(first.map(|member| member.value)),
        }
    }

    pub(super) fn need(&mut self, key: &str) -> Parse<'t, Node<'t>> {
        self.take(key)?.ok_or_else(|| self.missing(key))
    }

    pub(super) fn missing(&self, key: &str) -> Remark<'t> {
        self.node.remark(format!("\"{key}\" is missing"))
    }

    pub(super) fn number<T: TryFrom<u128>>(&mut self, key: &str) -> Parse<'t, Option<T>> {
        self.take(key)?.map(Node::number).transpose()
    }

    pub(super) fn keyword<T: Copy>(
        &mut self,
        key: &str,
        keywords: &[(&str, T)],
    ) -> Parse<'t, Option<T>> {
        self.take(key)?
            .map(|node| node.one_of(keywords))
            .transpose()
    }

    /// The members of an object whose keys are numbers.
    pub(super) fn numbered(self) -> Parse<'t, BTreeMap<u32, Node<'t>>> {
        let mut numbered = BTreeMap::new();
        for Member { key, value, .. } in self.members {
            let fault = |what| value.remark(format!("the key {} {what}", quoted(&key)));
            let number = key.trim().parse().map_err(|_| fault("is not a number"))?;
            if numbered.insert(number, value).is_some() {
                return Err(fault("is given twice"));
            }
        }
        Ok(numbered)
    }

    /// A remark for each member that was not taken, and is no comment.
    pub(super) fn leftovers(self) -> impl Iterator<Item = Remark<'t>> {
        let unknown = self.members.into_iter();
        unknown
            .filter(|member| !["comment", "description"].contains(&member.folded.as_str()))
            .map(|member| {
                member
                    .value
                    .remark(format!("{} is ignored", quoted(&member.key)))
            })
    }
}

pub(super) const BOOLEANS: &[(&str, bool)] = &[("true", true), ("false", false)];

/// All members of an object, those that repeat a key too.
struct Members<'t>(Vec<(String, &'t RawValue)>);

impl<'t> Deserialize<'t> for Members<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'t> Visitor<'t> for Members<'t> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while self.0.len() <= MAX_ITEMS {
            match map.next_entry()? {
                Some(member) => self.0.push(member),
                None => return Ok(self),
            }
        }
        while map.next_entry::<IgnoredAny, IgnoredAny>()?.is_some() {}
        Ok(self)
    }
}
