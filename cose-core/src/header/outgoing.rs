//! Header parameters to be sent.

use core::ops::Range;

use super::content_type::ContentType;
use super::view::Headers;
use crate::cbor::{Encode, Label, Param, Reader, Value, Writer, write_map};
use crate::error::{Error, Refused, Usage};
use crate::label;
use crate::registry::Alg;

/// What the caller has asked for in the two buckets of one layer.
#[derive(Clone, Copy, Default)]
pub(crate) struct Buckets<'a> {
    pub(crate) alg: Option<Alg>,
    pub(crate) omit_alg: bool,
    pub(crate) kid: Option<&'a [u8]>,
    pub(crate) content_type: Option<ContentType<'a>>,
    pub(crate) typ: Option<ContentType<'a>>,
    pub(crate) critical: Critical<'a>,
    pub(crate) protected: &'a [Param<'a>],
    pub(crate) unprotected: &'a [Param<'a>],
    /// The protected parameters of a hash envelope.
    pub(crate) added: [Option<Param<'a>>; 3],
}

/// Where a layer's `alg` goes.
#[derive(Clone, Copy)]
pub(crate) enum Bucket {
    Protected(Alg),
    /// The algorithm authenticates nothing, so the protected bucket must stay empty.
    Unprotected(Alg),
    /// The layer has no algorithm, as the body of a `COSE_Sign` has none.
    Neither,
}

impl<'a> Buckets<'a> {
    /// The value that the caller gave for `label`, in either list.
    pub(crate) fn given(&self, label: Label<'_>) -> Option<Value<'a>> {
        let mut params = self.protected.iter().chain(self.unprotected);
        let found = params.find(|param| param.label() == label);
        // A value that was copied from a received message counts like any other.
        found.map(|param| match param.value() {
            Value::Uint(uint) => i64::try_from(uint).map_or(Value::Uint(uint), Value::Int),
            Value::Item(item) => (item.as_int().map(Value::Int))
                .or(item.as_bytes().map(Value::Bytes))
                .unwrap_or(Value::Item(item)),
            other => other,
        })
    }

    /// Takes a key's `kid`, unless the caller gave one.
    pub(crate) fn or_kid(mut self, kid: Option<&'a [u8]>) -> Self {
        self.kid = self
            .kid
            .or(kid.filter(|_| self.given(label::KID).is_none()));
        self
    }

    /// Writes both buckets, with `extra` in the unprotected one. Returns where the protected
    /// bucket's content went.
    pub(crate) fn write(
        &self,
        writer: &mut Writer<'_>,
        place: Bucket,
        extra: &[Option<Param<'_>>],
    ) -> Result<Range<usize>, Error> {
        let (protected_alg, unprotected_alg) = self.place_alg(place)?;
        let own = [
            Param::optional(label::ALG, unprotected_alg),
            Param::optional(label::KID, self.kid),
        ];
        let unprotected = own
            .iter()
            .chain(extra)
            .flatten()
            .chain(self.unprotected)
            .copied();
        if writer.is_measuring() {
            self.check(
                place,
                self.all_protected(protected_alg),
                unprotected.clone(),
            )?;
        }
        let content = self.write_protected(writer, protected_alg)?;
        write_map(writer, unprotected).map(|()| content)
    }

    /// Writes only the protected bucket, if [`write`](Self::write) would write both.
    pub(crate) fn preview(&self, writer: &mut Writer<'_>, place: Bucket) -> Result<(), Error> {
        Writer::measure(|writer| self.write(writer, place, &[]).map(drop))?;
        self.write_protected(writer, self.place_alg(place)?.0)
            .map(drop)
    }

    fn all_protected(&self, alg: Option<Alg>) -> impl Iterator<Item = Param<'_>> + Clone {
        let critical = (!self.critical.0.is_empty()).then_some(Value::Other(&self.critical));
        let own = [
            Param::optional(label::ALG, alg),
            Param::optional(label::CRIT, critical),
            Param::optional(label::CONTENT_TYPE, self.content_type),
            Param::optional(label::TYP, self.typ),
        ];
        let own = own.into_iter().chain(self.added.iter().copied()).flatten();
        own.chain(self.protected.iter().copied())
    }

    fn write_protected(
        &self,
        writer: &mut Writer<'_>,
        alg: Option<Alg>,
    ) -> Result<Range<usize>, Error> {
        let params = self.all_protected(alg);
        let write = |writer: &mut Writer<'_>| match params.clone().next() {
            None => Ok(()),
            Some(_) => write_map(writer, params.clone()),
        };
        let head = writer.position();
        let start = writer.bytes_head(Writer::measure(write)?).position();
        write(writer)?;
        if !writer.is_measuring() && self.given(label::CRIT).is_some() {
            // The caller's own `crit` is held to what a receiver asks of it.
            let (written, mut headers) = (writer.written().get(head..), Headers::EMPTY);
            Reader::whole(written.unwrap_or_default(), |reader| {
                headers.read_protected(reader)
            })
            .and_then(|()| headers.enforce_crit(&|_| true))
            .map_err(|_| Usage::Argument("`crit` must list protected labels"))?;
        }
        Ok(start..writer.position())
    }

    /// The rules on which label may go in which bucket.
    fn check<'p, 'u>(
        &self,
        place: Bucket,
        protected: impl Iterator<Item = Param<'p>> + Clone,
        unprotected: impl Iterator<Item = Param<'u>> + Clone,
    ) -> Result<(), Error> {
        let is_protected = |label: Label<'_>| protected.clone().any(|p| p.label() == label);
        let is_unprotected = |label: Label<'_>| unprotected.clone().any(|p| p.label() == label);
        let is_sent = |label: Label<'_>| is_protected(label) || is_unprotected(label);
        let broken = if matches!(place, Bucket::Unprotected(_)) && protected.clone().count() > 0 {
            "this algorithm authenticates no header, so none may be protected"
        } else if unprotected.clone().any(|param| is_protected(param.label())) {
            "a label is given for both buckets"
        } else if is_unprotected(label::CRIT) || is_unprotected(label::TYP) {
            "`crit` and `typ` must be protected"
        } else if !self.critical.0.iter().all(|&label| is_protected(label)) {
            "a critical label must be in the protected bucket"
        } else if is_sent(label::PAYLOAD_HASH_ALG) && is_sent(label::CONTENT_TYPE) {
            "a hash envelope must have no `content type`"
        } else if is_sent(label::IV) && is_sent(label::PARTIAL_IV) {
            "IV and Partial IV must not both be sent"
        } else {
            return Ok(());
        };
        Err(Usage::Argument(broken).into())
    }

    /// The `alg` to write in the protected and in the unprotected bucket.
    fn place_alg(&self, place: Bucket) -> Result<(Option<Alg>, Option<Alg>), Error> {
        let (alg, placed) = match place {
            Bucket::Protected(alg) => (alg, (Some(alg), None)),
            Bucket::Unprotected(alg) => (alg, (None, Some(alg))),
            Bucket::Neither => return Ok((None, None)),
        };
        if let Some(chosen) = self.alg.filter(|&chosen| chosen != alg) {
            return Err(Refused::AlgorithmMismatch(alg, chosen).into());
        }
        match self.given(label::ALG) {
            None if !self.omit_alg => Ok(placed),
            None => Ok((None, None)),
            Some(Value::Int(id)) if id == i64::from(alg.id()) => Ok((None, None)),
            Some(_) => Err(Usage::Argument("the `alg` parameter is not the key's").into()),
        }
    }
}

/// The value of `crit`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Critical<'a>(pub(crate) &'a [Label<'a>]);

impl Encode for Critical<'_> {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.array(self.0.len());
        let mut labels = self.0.iter();
        labels.try_for_each(|&label| Value::from(label).write(writer))
    }
}

/// The methods of every builder whose `Buckets` are at `self.$path`, and its `Debug`.
macro_rules! header_options {
    ($builder:ident, $($path:ident).+) => {
        impl<'a> $builder<'a> {
            /// Sends this `kid`, unprotected. With a COSE key, the key's own is the default.
            pub fn kid(mut self, kid: &'a [u8]) -> Self {
                self.$($path).+.kid = Some(kid);
                self
            }

            /// Sends these parameters in the protected bucket, besides those of the other methods.
            pub fn protected(mut self, params: &'a [$crate::cbor::Param<'a>]) -> Self {
                self.$($path).+.protected = params;
                self
            }

            /// Sends these parameters in the unprotected bucket, besides those of the other methods.
            pub fn unprotected(mut self, params: &'a [$crate::cbor::Param<'a>]) -> Self {
                self.$($path).+.unprotected = params;
                self
            }

            /// Lists these protected labels in `crit`: a receiver that does not understand one of
            /// them must refuse the message.
            pub fn critical(mut self, labels: &'a [$crate::cbor::Label<'a>]) -> Self {
                self.$($path).+.critical.0 = labels;
                self
            }
        }

        impl core::fmt::Debug for $builder<'_> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($builder)).finish_non_exhaustive()
            }
        }
    };
    ($builder:ident, $($path:ident).+, with alg) => {
        $crate::header::header_options!($builder, $($path).+);

        impl $builder<'_> {
            /// Chooses the algorithm. The default is the key's, or else a sound one for the key.
            pub fn alg(mut self, alg: $crate::Alg) -> Self {
                self.$($path).+.alg = Some(alg);
                self
            }

            /// Leaves `alg` out, for a receiver whose key pins it.
            pub fn omit_alg(mut self) -> Self {
                self.$($path).+.omit_alg = true;
                self
            }
        }
    };
}
pub(crate) use header_options;
