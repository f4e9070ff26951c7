//! A received claims set (RFC 8392 §3).

use super::confirmation::Confirmation;
use crate::cbor::{Item, Items, Label, Major, Map, Reader};
use crate::error::{Error, Malformed};
use crate::header::Headers;
use crate::label;
use crate::outline::CWT_TAG;
use crate::registry::MessageType;

pub(super) const ISS: i64 = 1;
pub(super) const SUB: i64 = 2;
pub(super) const AUD: i64 = 3;
pub(super) const EXP: i64 = 4;
pub(super) const NBF: i64 = 5;
pub(super) const IAT: i64 = 6;
pub(super) const CTI: i64 = 7;
pub(super) const CNF: i64 = 8;

/// A view of a claims set. The registered claims have their right types; others may be anything.
#[derive(Clone, Copy, Debug)]
pub struct Claims<'a>(Map<'a>);

/// Whether a token's payload is itself a token, to be verified or decrypted in turn (RFC 8392 §7.2).
pub fn is_nested(payload: &[u8]) -> bool {
    let mut reader = Reader::new(payload);
    let tag = (reader.peek() == Some(Major::Tag))
        .then(|| reader.argument().ok())
        .flatten();
    tag.is_some_and(|tag| tag == u64::from(CWT_TAG) || MessageType::from_tag(tag).is_some())
}

impl<'a> Claims<'a> {
    /// Reads a claims set, and judges none of its claims: that is for
    /// [`Validation`](super::Validation).
    ///
    /// # Errors
    /// [`Error::Malformed`], which names a claim of the wrong type, and those of [`Map::decode`].
    pub fn decode(bytes: &'a [u8]) -> Result<Self, Error> {
        if is_nested(bytes) {
            return Err(Malformed::Parameter("the payload is another token: open it first").into());
        }
        let claims = Self(Map::decode(bytes)?);
        let is_text = |item: Item<'_>| item.as_text().is_some();
        for (label, value) in claims.0 {
            let complaint = match label {
                Label::Int(ISS | SUB) if !is_text(value) => "`iss` or `sub` is not a text",
                Label::Int(AUD) if !value.one_or_many().all(is_text) => {
                    "`aud` is not a text or an array of texts"
                }
                Label::Int(EXP | NBF | IAT) if NumericDate::read(value).is_none() => {
                    "`exp`, `nbf` or `iat` is not an untagged, finite number"
                }
                Label::Int(CTI) if value.as_bytes().is_none() => "`cti` is not a byte string",
                _ => continue,
            };
            return Err(Malformed::Parameter(complaint).into());
        }
        Ok(claims)
    }

    /// The claims in the `CWT Claims` header parameter, if there is one (RFC 9597).
    ///
    /// # Errors
    /// As [`decode`](Self::decode), and if the parameter is in both buckets.
    pub fn from_headers(headers: &Headers<'a>) -> Result<Option<Self>, Error> {
        let buckets = [headers.protected(), headers.unprotected()];
        match buckets.map(|bucket| bucket.get(label::CWT_CLAIMS)) {
            [Some(_), Some(_)] => {
                Err(Malformed::Parameter("`CWT Claims` is in both buckets").into())
            }
            [one, other] => one
                .or(other)
                .map(|item| Self::decode(item.encoded()))
                .transpose(),
        }
    }

    /// Any claim, by its key.
    pub fn get<'l>(&self, key: impl Into<Label<'l>>) -> Option<Item<'a>> {
        self.0.get(key)
    }

    /// All the claims.
    pub const fn as_map(&self) -> Map<'a> {
        self.0
    }

    /// `iss`
    pub fn issuer(&self) -> Option<&'a str> {
        self.get(ISS)?.as_text()
    }

    /// `sub`
    pub fn subject(&self) -> Option<&'a str> {
        self.get(SUB)?.as_text()
    }

    /// `aud`, whether it is one text, several or absent.
    pub fn audience(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        let items = self.get(AUD).map_or(Items::none(), Item::one_or_many);
        items.filter_map(Item::as_text)
    }

    /// `exp`
    pub fn expires_at(&self) -> Option<NumericDate> {
        NumericDate::read(self.get(EXP)?)
    }

    /// `nbf`
    pub fn not_before(&self) -> Option<NumericDate> {
        NumericDate::read(self.get(NBF)?)
    }

    /// `iat`
    pub fn issued_at(&self) -> Option<NumericDate> {
        NumericDate::read(self.get(IAT)?)
    }

    /// `cti`
    pub fn id(&self) -> Option<&'a [u8]> {
        self.get(CTI)?.as_bytes()
    }

    /// `cnf`
    ///
    /// # Errors
    /// [`Error::Malformed`] if it does not hold exactly one well-formed key.
    pub fn confirmation(&self) -> Result<Option<Confirmation<'a>>, Error> {
        self.get(CNF).map(Confirmation::read).transpose()
    }
}

/// A time in a claim: seconds since 1970, leap seconds aside, perhaps with a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NumericDate {
    seconds: i64,
    fractional: bool,
}

impl NumericDate {
    /// The whole seconds, rounded down. A time past the range of `i64` is given as its end.
    pub const fn seconds(self) -> i64 {
        self.seconds
    }

    /// The first whole second that is not before this time.
    pub(super) fn ceiling(self) -> i64 {
        self.seconds.saturating_add(self.fractional.into())
    }

    #[expect(clippy::cast_possible_truncation, reason = "the cast saturates")]
    fn read(item: Item<'_>) -> Option<Self> {
        let huge = item.as_uint().map(|_| i64::MAX);
        if let Some(seconds) = item.as_int().or(huge) {
            let fractional = false;
            return Some(Self {
                seconds,
                fractional,
            });
        }
        let time = item.as_float().filter(|time| time.is_finite())?;
        let toward_zero = time as i64;
        Some(Self {
            seconds: toward_zero.saturating_sub((time < toward_zero as f64).into()),
            fractional: time != toward_zero as f64,
        })
    }
}
