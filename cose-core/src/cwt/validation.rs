//! Judging a token's claims.

use super::claims::{AUD, Claims};
use crate::error::{Error, Refused};
use crate::header::ContentType;
use crate::verified::Verified;

/// What a token must say to be accepted. The caller gives the time, or with `std` asks for the system's.
///
/// `exp` and `nbf` are checked if the token has them. A token with an `aud` is refused unless the
/// caller says who it is, since it may be meant for someone else (RFC 7519 §4.1.3).
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Validation<'a> {
    now: i64,
    leeway: i64,
    expiry_required: bool,
    issuer: Option<&'a str>,
    subject: Option<&'a str>,
    audience: Audience<'a>,
    typ: Option<ContentType<'a>>,
}

#[derive(Clone, Copy, Debug)]
enum Audience<'a> {
    Nobody,
    Named(&'a str),
    Anybody,
}

impl<'a> Validation<'a> {
    /// Validates at this time, in seconds since 1970.
    pub const fn at(now: i64) -> Self {
        Self {
            now,
            leeway: 0,
            expiry_required: false,
            issuer: None,
            subject: None,
            audience: Audience::Nobody,
            typ: None,
        }
    }

    /// Validates at the system's time of this call.
    #[cfg(feature = "std")]
    pub fn now() -> Self {
        let seconds =
            |span: core::time::Duration| i64::try_from(span.as_secs()).unwrap_or(i64::MAX);
        let since_1970 = std::time::UNIX_EPOCH.elapsed();
        Self::at(since_1970.map_or_else(|early| -seconds(early.duration()), seconds))
    }

    /// Allows for clocks that differ by this many seconds.
    pub const fn leeway(mut self, seconds: u32) -> Self {
        self.leeway = seconds as i64;
        self
    }

    /// Refuses a token without `exp`.
    pub const fn require_expiry(mut self) -> Self {
        self.expiry_required = true;
        self
    }

    /// Requires this `iss`.
    pub const fn issuer(mut self, issuer: &'a str) -> Self {
        self.issuer = Some(issuer);
        self
    }

    /// Requires this `sub`.
    pub const fn subject(mut self, subject: &'a str) -> Self {
        self.subject = Some(subject);
        self
    }

    /// Requires an `aud` that has this name, the caller's own.
    pub const fn audience(mut self, name: &'a str) -> Self {
        self.audience = Audience::Named(name);
        self
    }

    /// Accepts a token whoever it is meant for.
    pub const fn any_audience(mut self) -> Self {
        self.audience = Audience::Anybody;
        self
    }

    /// Requires this protected `typ` (RFC 9596). A media type may be in any letter case.
    pub fn typ(mut self, typ: impl Into<ContentType<'a>>) -> Self {
        self.typ = Some(typ.into());
        self
    }

    /// Judges the claims in the payload of a verified or decrypted token, and returns them.
    ///
    /// Claims in the protected header count as well, and one that is in both places must have the
    /// same encoding in both (RFC 9597 §2).
    ///
    /// # Errors
    /// [`Refused::Expired`], [`Refused::NotYetValid`], [`Refused::Claim`], and those of
    /// [`Claims::decode`].
    pub fn validate<'t>(
        &self,
        token: &'t Verified<'_, impl AsRef<[u8]>>,
    ) -> Result<Claims<'t>, Error> {
        let claims = Claims::decode(token.as_ref())?;
        let in_header = Claims::from_headers(token.headers())?.unwrap_or(claims);
        let mut both = in_header.as_map().iter();
        let agree = both.all(|(key, value)| claims.get(key).is_none_or(|other| other == value));
        require(agree, "CWT Claims")?;
        let typed = match (self.typ, token.headers().typ()) {
            (Some(ContentType::Media(a)), Some(ContentType::Media(b))) => a.eq_ignore_ascii_case(b),
            (wanted, sent) => wanted.is_none() || wanted == sent,
        };
        require(typed, "typ")?;
        self.judge([&claims, &in_header]).map(|()| claims)
    }

    /// Judges a claims set that is known to be authentic, such as the protected
    /// [`Claims::from_headers`] of a message whose payload is something else.
    ///
    /// # Errors
    /// [`Refused::Expired`], [`Refused::NotYetValid`] and [`Refused::Claim`].
    pub fn validate_claims(&self, claims: &Claims<'_>) -> Result<(), Error> {
        self.judge([claims, claims])
    }

    /// Each claim is taken from the first set that has it.
    fn judge(&self, [first, second]: [&Claims<'_>; 2]) -> Result<(), Error> {
        let expiry = first.expires_at().or(second.expires_at());
        require(expiry.is_some() || !self.expiry_required, "exp")?;
        if expiry.is_some_and(|time| self.now.saturating_sub(self.leeway) >= time.ceiling()) {
            return Err(Refused::Expired.into());
        }
        let start = first.not_before().or(second.not_before());
        if start.is_some_and(|time| self.now.saturating_add(self.leeway) < time.ceiling()) {
            return Err(Refused::NotYetValid.into());
        }
        require(
            self.issuer.is_none() || self.issuer == first.issuer().or(second.issuer()),
            "iss",
        )?;
        require(
            self.subject.is_none() || self.subject == first.subject().or(second.subject()),
            "sub",
        )?;
        let addressed = match self.audience {
            Audience::Nobody => first.get(AUD).or(second.get(AUD)).is_none(),
            Audience::Named(own) => first
                .audience()
                .chain(second.audience())
                .any(|name| name == own),
            Audience::Anybody => true,
        };
        require(addressed, "aud")
    }
}

fn require(holds: bool, claim: &'static str) -> Result<(), Error> {
    holds.then_some(()).ok_or(Refused::Claim(claim).into())
}
