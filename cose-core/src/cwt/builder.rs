//! A claims set to be sent.

use super::claims::{AUD, CNF, CTI, Claims, EXP, IAT, ISS, NBF, SUB};
use super::confirmation::Confirmation;
use crate::cbor::{Encode, Param, Value, Writer, write_map};
use crate::error::Error;

/// Makes a claims set. [`Encode::encode`] gives a token's payload; as a [`Value`] it is the `CWT
/// Claims` header parameter. Times are in seconds since 1970.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct ClaimsBuilder<'a> {
    issuer: Option<&'a str>,
    subject: Option<&'a str>,
    audience: Audience<'a>,
    expires_at: Option<i64>,
    not_before: Option<i64>,
    issued_at: Option<i64>,
    id: Option<&'a [u8]>,
    confirmation: Option<&'a Confirmation<'a>>,
    others: &'a [Param<'a>],
}

impl<'a> Claims<'a> {
    /// Starts to make a claims set.
    pub fn builder() -> ClaimsBuilder<'a> {
        ClaimsBuilder::default()
    }
}

macro_rules! setters {
    ($($(#[$doc:meta])* $claim:ident: $kind:ty,)*) => {$(
        $(#[$doc])*
        pub const fn $claim(mut self, value: $kind) -> Self {
            self.$claim = Some(value);
            self
        }
    )*};
}

impl<'a> ClaimsBuilder<'a> {
    setters! {
        /// `iss`
        issuer: &'a str,
        /// `sub`
        subject: &'a str,
        /// `exp`
        expires_at: i64,
        /// `nbf`
        not_before: i64,
        /// `iat`
        issued_at: i64,
        /// `cti`
        id: &'a [u8],
        /// `cnf`
        confirmation: &'a Confirmation<'a>,
    }

    /// `aud`. One name alone is written as a text, and several as an array.
    pub const fn audience(mut self, names: &'a [&'a str]) -> Self {
        self.audience = Audience(names);
        self
    }

    /// Any further claims.
    pub const fn others(mut self, claims: &'a [Param<'a>]) -> Self {
        self.others = claims;
        self
    }
}

impl Encode for ClaimsBuilder<'_> {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        let audience = (!self.audience.0.is_empty()).then_some(Value::Other(&self.audience));
        let registered = [
            Param::optional(ISS.into(), self.issuer),
            Param::optional(SUB.into(), self.subject),
            Param::optional(AUD.into(), audience),
            Param::optional(EXP.into(), self.expires_at),
            Param::optional(NBF.into(), self.not_before),
            Param::optional(IAT.into(), self.issued_at),
            Param::optional(CTI.into(), self.id),
            Param::optional(CNF.into(), self.confirmation.map(|key| Value::Other(key))),
        ];
        write_map(
            writer,
            registered.iter().flatten().chain(self.others).copied(),
        )
    }
}

impl<'a> From<&'a ClaimsBuilder<'a>> for Value<'a> {
    fn from(claims: &'a ClaimsBuilder<'a>) -> Self {
        Self::Other(claims)
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Audience<'a>(&'a [&'a str]);

impl Encode for Audience<'_> {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        if self.0.len() != 1 {
            writer.array(self.0.len());
        }
        self.0.iter().for_each(|name| _ = writer.text(name));
        Ok(())
    }
}
