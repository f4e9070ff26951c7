//! Header parameters as received.

use core::fmt;

use super::content_type::ContentType;
use crate::cbor::{Fault, Item, Label, Major, Map, Reader, fault};
use crate::error::{Error, Malformed, Refused};
use crate::label;
use crate::limits::Limit;
use crate::registry::Alg;

/// The header parameters of one layer of a message.
///
/// Where a label is in both buckets, the protected one wins. Nothing here is authentic until the
/// layer is verified, and the unprotected bucket never is: [`Verified::headers`] leaves it out.
/// An accessor gives `None` for a value of the wrong type; [`get`](Self::get) still shows it.
///
/// [`Verified::headers`]: crate::Verified::headers
#[derive(Clone, Copy)]
pub struct Headers<'a> {
    /// The content of the protected byte string, which may be empty.
    encoded: &'a [u8],
    unprotected: Map<'a>,
    // What every verification needs is picked out while the maps are checked.
    alg: Option<Alg>,
    alg_protected: bool,
    critical: Option<Item<'a>>,
    nonce: Option<SentNonce<'a>>,
}

/// `IV` or `Partial IV`. A layer has at most one of them.
#[derive(Clone, Copy)]
pub(crate) enum SentNonce<'a> {
    Full(&'a [u8]),
    Partial(&'a [u8]),
}

/// What stands for a protected bucket that holds an empty map.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// Nothing, as RFC 9052 §3 says.
    Counted,
    /// The empty map.
    Received,
}

impl<'a> Headers<'a> {
    pub(crate) const EMPTY: Self = Self {
        encoded: &[],
        unprotected: Map::EMPTY,
        alg: None,
        alg_protected: false,
        critical: None,
        nonce: None,
    };

    /// Reads both buckets into headers that were empty.
    #[inline]
    pub(crate) fn read(&mut self, reader: &mut Reader<'a>) -> Result<(), Fault> {
        self.read_protected(reader)?;
        self.read_bucket(reader, false)
    }

    #[inline]
    pub(super) fn read_protected(&mut self, reader: &mut Reader<'a>) -> Result<(), Fault> {
        self.encoded = reader.bytes()?;
        match self.encoded {
            [] => Ok(()),
            encoded => reader.within(encoded, |inner| self.read_bucket(inner, true)),
        }
    }

    fn read_bucket(&mut self, reader: &mut Reader<'a>, protected: bool) -> Result<(), Fault> {
        let map = Map::read(reader, |id, value| {
            self.note(Label::Int(id.into()), value, protected)
        })?;
        if !protected {
            self.unprotected = map;
        }
        Ok(())
    }

    #[inline]
    fn note(&mut self, label: Label<'_>, value: Item<'a>, protected: bool) -> Result<(), Fault> {
        match label {
            label::ALG if self.alg.is_none() => {
                if !matches!(
                    value.reader().peek(),
                    Some(Major::Unsigned | Major::Negative | Major::Text)
                ) {
                    return Err(fault!(rule "`alg` has the wrong type"));
                }
                self.alg = Some(Alg::new(value.as_small_int().unwrap_or(0)));
                self.alg_protected = protected;
            }
            label::CRIT if protected => self.critical = Some(value),
            label::CRIT => return Err(fault!(rule "`crit` is not protected")),
            label::IV | label::PARTIAL_IV => {
                let bytes = value.reader().bytes()?;
                let partial = matches!(label, label::PARTIAL_IV);
                let sent = if partial {
                    SentNonce::Partial(bytes)
                } else {
                    SentNonce::Full(bytes)
                };
                if matches!(self.nonce.get_or_insert(sent), SentNonce::Partial(_)) != partial {
                    return Err(fault!(rule "both IV and Partial IV"));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// The protected bucket.
    pub fn protected(&self) -> Map<'a> {
        match self.encoded {
            [] => Map::EMPTY,
            encoded => Map::checked(encoded),
        }
    }

    /// The protected bucket's bytes as they were received.
    pub const fn protected_bytes(&self) -> &'a [u8] {
        self.encoded
    }

    /// The unprotected bucket.
    pub const fn unprotected(&self) -> Map<'a> {
        self.unprotected
    }

    /// The value under `label`, from either bucket.
    pub fn get<'l>(&self, label: impl Into<Label<'l>>) -> Option<Item<'a>> {
        let label = label.into();
        let protected = self.protected().get(label);
        protected.or_else(|| self.unprotected.get(label))
    }

    /// `alg`. A text, or a number that [`Alg`] cannot hold, is given as the reserved value 0.
    #[inline]
    pub const fn alg(&self) -> Option<Alg> {
        self.alg
    }

    /// `kid`. One that was wrongly sent as a text is given as its bytes.
    pub fn kid(&self) -> Option<&'a [u8]> {
        let kid = self.get(label::KID)?;
        kid.as_bytes().or_else(|| kid.string(Major::Text))
    }

    /// `content type`: that of the payload.
    pub fn content_type(&self) -> Option<ContentType<'a>> {
        ContentType::from_item(self.get(label::CONTENT_TYPE)?)
    }

    /// `typ`: the type of the whole message. It counts only if protected (RFC 9596 §2).
    pub fn typ(&self) -> Option<ContentType<'a>> {
        ContentType::from_item(self.protected().get(label::TYP)?)
    }

    /// `IV`.
    pub fn iv(&self) -> Option<&'a [u8]> {
        self.get(label::IV)?.as_bytes()
    }

    /// `Partial IV`.
    pub fn partial_iv(&self) -> Option<&'a [u8]> {
        self.get(label::PARTIAL_IV)?.as_bytes()
    }

    /// The `operation time` of draft-ietf-cose-msg-10, in seconds since 1970.
    #[cfg(feature = "draft-10")]
    pub fn operation_time(&self) -> Option<u64> {
        self.get(label::OPERATION_TIME)?.as_uint()
    }

    /// The labels that `crit` lists.
    pub fn critical(&self) -> impl Iterator<Item = Label<'a>> + use<'a> {
        let listed = self.critical.and_then(Item::as_array);
        listed.into_iter().flatten().filter_map(Item::as_label)
    }

    #[inline]
    pub(crate) const fn nonce(&self) -> Option<SentNonce<'a>> {
        self.nonce
    }

    #[inline]
    pub(crate) fn protected_alg(&self) -> Option<Alg> {
        self.alg.filter(|_| self.alg_protected)
    }

    /// What stands for the protected bucket in a cryptographic computation (RFC 9052 §3).
    #[inline]
    pub(crate) fn authenticated(&self) -> &'a [u8] {
        self.protected_in(Form::Counted)
    }

    #[inline]
    pub(crate) fn protected_in(&self, form: Form) -> &'a [u8] {
        match form {
            Form::Counted if self.has_two_forms() => &[],
            _ => self.encoded,
        }
    }

    #[inline]
    pub(crate) fn has_two_forms(&self) -> bool {
        matches!(self.encoded, [0xa0])
    }

    #[inline]
    pub(crate) fn protected_only(&self) -> Self {
        Self {
            unprotected: Map::EMPTY,
            alg: self.protected_alg(),
            nonce: None,
            ..*self
        }
    }

    /// RFC 9052 §3.1
    #[inline]
    pub(crate) fn enforce_crit(&self, understood: &dyn Fn(Label<'_>) -> bool) -> Result<(), Error> {
        match self.critical {
            Some(listed) => self.enforce_listed(listed, understood),
            None => Ok(()),
        }
    }

    #[inline(never)]
    fn enforce_listed(
        &self,
        listed: Item<'_>,
        understood: &dyn Fn(Label<'_>) -> bool,
    ) -> Result<(), Error> {
        const INVALID: Error =
            Error::Malformed(Malformed::Parameter("`crit` must list protected labels"));
        let mut unknown = None;
        let count = count_labels(listed, &mut |label| {
            let number = match label {
                Label::Int(int) => i32::try_from(int).ok(),
                Label::Text(_) => None,
            };
            if !matches!(number, Some(1..=7)) && !understood(label) {
                unknown.get_or_insert(number);
            }
            true
        });
        if let Some(number) = unknown {
            return Err(Refused::Critical(number).into());
        } else if !(1..=Limit::Labels.max()).contains(&count) {
            return Err(INVALID);
        }
        // Each label must be in the bucket, which is gone through once since its values may be large.
        let mut found = 0;
        for (present, _) in self.protected() {
            found += count_labels(listed, &mut |label| label == present);
        }
        (found == count).then_some(()).ok_or(INVALID)
    }
}

/// How many labels in `array` are `wanted`. None are if it is anything but an array of labels.
#[inline(never)]
fn count_labels(array: Item<'_>, wanted: &mut dyn FnMut(Label<'_>) -> bool) -> usize {
    let (mut reader, mut count) = (array.reader(), 0);
    let Ok(mut length) = reader.array() else {
        return 0;
    };
    while reader.more(&mut length) {
        match reader.label() {
            Ok(label) => count += usize::from(wanted(label)),
            Err(_) => return 0,
        }
    }
    count
}

impl fmt::Debug for Headers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Headers")
            .field("alg", &self.alg)
            .field("protected", &self.protected())
            .field("unprotected", &self.unprotected)
            .finish()
    }
}
