//! Header parameters as received.

use core::fmt;

use super::content_type::ContentType;
use crate::cbor::{Item, Label, Major, Map, Reader};
use crate::error::{Error, Malformed, Refused};
use crate::label;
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
    critical: bool,
    nonce: Option<SentNonce<'a>>,
}

/// `IV` or `Partial IV`. A layer has at most one of them.
#[derive(Clone, Copy)]
pub(crate) enum SentNonce<'a> {
    Full(&'a [u8]),
    Partial(&'a [u8]),
}

impl<'a> Headers<'a> {
    pub(crate) const EMPTY: Self = Self {
        encoded: &[],
        unprotected: Map::EMPTY,
        alg: None,
        alg_protected: false,
        critical: false,
        nonce: None,
    };

    #[inline]
    pub(crate) fn read(reader: &mut Reader<'a>) -> Result<Self, Error> {
        let mut headers = Self::EMPTY;
        headers.encoded = reader.bytes("the protected bucket, a byte string")?;
        if !headers.encoded.is_empty() {
            let mut inner = reader.within(headers.encoded);
            headers.read_bucket(&mut inner, true)?;
            inner.finish()?;
        }
        headers.unprotected = headers.read_bucket(reader, false)?;
        Ok(headers)
    }

    fn read_bucket(&mut self, reader: &mut Reader<'a>, protected: bool) -> Result<Map<'a>, Error> {
        Map::read(reader, "a map of header parameters", |id, value| {
            let noted = self.note(Label::Int(id), value, protected);
            noted.map_err(|rule| Malformed::Parameter(rule).into())
        })
    }

    #[inline]
    fn note(
        &mut self,
        label: Label<'_>,
        value: Item<'a>,
        protected: bool,
    ) -> Result<(), &'static str> {
        match label {
            label::ALG if self.alg.is_none() => {
                self.alg = Some(
                    value
                        .as_label()
                        .ok_or("`alg` is not an integer or a text")?
                        .into(),
                );
                self.alg_protected = protected;
            }
            label::CRIT if protected => self.critical = true,
            label::CRIT => return Err("`crit` is not protected"),
            label::IV | label::PARTIAL_IV => {
                let bytes = value.as_bytes().ok_or("an IV is not a byte string")?;
                match (self.nonce, label) {
                    (None, label::IV) => self.nonce = Some(SentNonce::Full(bytes)),
                    (None, _) => self.nonce = Some(SentNonce::Partial(bytes)),
                    (Some(SentNonce::Full(_)), label::IV)
                    | (Some(SentNonce::Partial(_)), label::PARTIAL_IV) => {}
                    _ => return Err("IV and Partial IV are both present"),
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
        let listed = self.protected().get(label::CRIT).and_then(Item::as_array);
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
        match self.encoded {
            [0xa0] => &[],
            encoded => encoded,
        }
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
            true => self.enforce_listed(understood),
            false => Ok(()),
        }
    }

    #[inline(never)]
    fn enforce_listed(&self, understood: &dyn Fn(Label<'_>) -> bool) -> Result<(), Error> {
        let invalid = Malformed::Parameter("`crit` is not a list of protected labels");
        let protected = self.protected();
        let listed = protected.get(label::CRIT).and_then(Item::as_array);
        let mut count = 0;
        for item in listed.ok_or(invalid)? {
            count += 1;
            let label = item.as_label().ok_or(invalid)?;
            // Each label is in the bucket, so a longer list repeats itself.
            if count > crate::limits::Limit::Labels.max() || protected.get(label).is_none() {
                return Err(invalid.into());
            }
            if !matches!(label, Label::Int(1..=7)) && !understood(label) {
                return Err(Refused::Critical(item.as_int()).into());
            }
        }
        (count > 0).then_some(()).ok_or(invalid.into())
    }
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
