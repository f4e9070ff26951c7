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
    pub(crate) critical: &'a [Label<'a>],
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
        let critical = Critical(self.critical);
        let critical = (!self.critical.is_empty()).then_some(Value::Other(&critical));
        let own = [
            Param::optional(label::ALG, protected_alg),
            Param::optional(label::CRIT, critical),
            Param::optional(label::CONTENT_TYPE, self.content_type),
            Param::optional(label::TYP, self.typ),
        ];
        let protected = own
            .iter()
            .chain(&self.added)
            .flatten()
            .chain(self.protected)
            .copied();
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

        let empty = protected.clone().next().is_none();
        if writer.is_measuring() {
            let is_protected = |label: Label<'_>| protected.clone().any(|p| p.label() == label);
            let is_unprotected = |label: Label<'_>| unprotected.clone().any(|p| p.label() == label);
            let is_sent = |label: Label<'_>| is_protected(label) || is_unprotected(label);
            let broken = if !empty && matches!(place, Bucket::Unprotected(_)) {
                Some("this algorithm authenticates no header, so none may be protected")
            } else if unprotected.clone().any(|param| is_protected(param.label())) {
                Some("a label is given for both buckets")
            } else if is_unprotected(label::CRIT) || is_unprotected(label::TYP) {
                Some("`crit` and `typ` must be protected")
            } else if !self.critical.iter().all(|&label| is_protected(label)) {
                Some("a critical label must be in the protected bucket")
            } else if is_sent(label::PAYLOAD_HASH_ALG) && is_sent(label::CONTENT_TYPE) {
                Some("a hash envelope must have no `content type`")
            } else if is_sent(label::IV) && is_sent(label::PARTIAL_IV) {
                Some("IV and Partial IV must not both be sent")
            } else {
                None
            };
            if let Some(rule) = broken {
                return Err(Usage::Argument(rule).into());
            }
        }

        let write_protected = |writer: &mut Writer<'_>| match empty {
            true => Ok(()),
            false => write_map(writer, protected.clone()),
        };
        let layer = writer.position();
        let start = writer
            .bytes_head(Writer::measure(write_protected)?)
            .position();
        write_protected(writer)?;
        let content = start..writer.position();
        write_map(writer, unprotected)?;
        if let Some(written) = writer
            .written()
            .get(layer..)
            .filter(|_| self.given(label::CRIT).is_some())
        {
            // The caller's own `crit` is held to what a receiver asks of it.
            let mut headers = Headers::EMPTY;
            let read = Reader::whole(written, |reader| headers.read(reader));
            let valid =
                written.is_empty() || read.and_then(|()| headers.enforce_crit(&|_| true)).is_ok();
            valid
                .then_some(())
                .ok_or(Usage::Argument("`crit` must list protected labels"))?;
        }
        Ok(content)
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

struct Critical<'a>(&'a [Label<'a>]);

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
                self.$($path).+.critical = labels;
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
