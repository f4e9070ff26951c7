//! Countersignatures (RFC 9338), and reading those of RFC 8152.

use super::builder::{BodyProtected, SignatureBuilder, Signed};
use super::view::{Signature, SignatureKind};
use crate::buffer::Buffer;
use crate::cbor::{Encode, Item, Items, Label, Major, Reader, Value, Writer};
use crate::error::{Error, Malformed, Usage};
use crate::label;
use crate::layer::Layer;
use crate::limits::Limit;
use crate::rng::{Randomness, Rng};

/// RFC 9338 §3.1
const COUNTERSIGNATURE_TAG: u64 = 19;

/// Countersignatures. They are made on, and found in, a decoded message:
///
/// ```
/// use cose_core::alg::{Es256, Hmac256_256};
/// use cose_core::{Alg, Key, Mac0, Provider, Signature};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let notary = Key::generator(Alg::ES256).generate(&RustCrypto)?;
/// let message = Mac0::builder().mac(&RustCrypto.mac::<Hmac256_256>(&[7; 32])?, b"hi", Vec::new())?;
///
/// let signer = RustCrypto.signer::<Es256>(&notary)?;
/// let message = Mac0::decode(&message)?.layer().countersign(Signature::by(&signer), Vec::new())?;
///
/// let found = Mac0::decode(&message)?.layer().countersignatures().next().unwrap()?;
/// assert_eq!(found.verify_with(&RustCrypto, &notary)?.payload(), b"hi");
/// # Ok::<(), cose_core::Error>(())
/// ```
impl<'a> Layer<'a> {
    /// This layer's countersignatures of every [kind](SignatureKind), none of them verified. A
    /// malformed one is an error in its place, as is the first one past [`Limit::Signers`].
    pub fn countersignatures(
        &self,
    ) -> impl Iterator<Item = Result<Signature<'a>, Error>> + use<'a> {
        let target = *self;
        let kinds = [
            SignatureKind::Countersignature,
            SignatureKind::Countersignature0,
            SignatureKind::CountersignatureV1,
            SignatureKind::Countersignature0V1,
        ];
        let all = kinds.into_iter().flat_map(move |kind| {
            let value = target.headers.unprotected().get(label_of(kind));
            listed(value).map(move |item| target.read_countersignature(item, kind))
        });
        let all = all.take(Limit::Signers.max() + 1).enumerate();
        all.map(|(index, found)| match index < Limit::Signers.max() {
            true => found,
            false => Err(Limit::Signers.into()),
        })
    }

    fn read_countersignature(
        &self,
        item: Item<'a>,
        kind: SignatureKind,
    ) -> Result<Signature<'a>, Error> {
        match (kind, item.as_bytes()) {
            (SignatureKind::Countersignature0 | SignatureKind::Countersignature0V1, bytes) => {
                let rule = "an abbreviated countersignature is not a byte string";
                let bytes = bytes.ok_or(Malformed::Parameter(rule))?;
                Ok(Signature::abbreviated(bytes, kind, self))
            }
            _ => {
                let tagged = item
                    .as_tagged()
                    .filter(|&(tag, _)| tag == COUNTERSIGNATURE_TAG);
                let item = tagged.map_or(item, |(_, inner)| inner);
                Reader::whole(item.encoded(), |reader| Signature::read(reader, kind, self))
            }
        }
    }

    /// Writes the whole message again, with a full countersignature added to this layer. All else
    /// stays as it is. It covers the external data and the detached content that were supplied.
    ///
    /// # Errors
    /// [`Usage::MissingContent`], [`Limit::Signers`], and those of
    /// [`Sign1Builder::sign`](crate::Sign1Builder::sign).
    pub fn countersign<B: Buffer>(
        &self,
        by: SignatureBuilder<'_>,
        out: B,
    ) -> Result<B::Output, Error> {
        self.countersign_as(self.full_kind(), by, &mut Randomness::default(), out)
    }

    /// Like [`countersign`](Self::countersign), with an abbreviated countersignature.
    ///
    /// # Errors
    /// The same, and [`Usage::Argument`] if the layer has one already, or `by` has headers.
    pub fn countersign0<B: Buffer>(
        &self,
        by: SignatureBuilder<'_>,
        out: B,
    ) -> Result<B::Output, Error> {
        let kind = SignatureKind::Countersignature0;
        self.countersign_as(kind, by, &mut Randomness::default(), out)
    }

    /// Either of the above, by `kind`, with a source of randomness.
    ///
    /// # Errors
    /// The same, and [`Usage::Argument`] for a kind that is only read.
    pub fn countersign_as<B: Buffer>(
        &self,
        kind: SignatureKind,
        by: SignatureBuilder<'_>,
        rng: &mut dyn Rng,
        out: B,
    ) -> Result<B::Output, Error> {
        let mut signed = self.signed(kind)?;
        let (map, ours) = (self.headers.unprotected(), label_of(kind));
        let place = self.locate(map.as_item().encoded());
        let place = place.ok_or(Usage::Argument("this layer has no headers to add to"))?;
        let earlier = listed(map.get(ours));
        let count = earlier.clone().count() + 1;
        let others = map.iter().filter(|&(label, _)| label != ours);
        if count > 1 && kind == SignatureKind::Countersignature0 {
            return Err(Usage::Argument("the layer has an abbreviated countersignature").into());
        } else if self.countersignatures().count() >= Limit::Signers.max() {
            return Err(Limit::Signers.into());
        } else if others.clone().count() >= Limit::Labels.max() {
            return Err(Limit::Labels.into());
        }

        let message = self.reception.message;
        let copy = |writer: &mut Writer<'_>, before: bool| {
            let mut side = others
                .clone()
                .filter(|&(label, _)| (label < ours) == before);
            side.try_for_each(|(label, value)| {
                Value::from(label).write(writer)?;
                Value::Item(value).write(writer)
            })
        };
        Writer::collect(out, |writer| {
            writer.raw(message.get(..place.start).unwrap_or_default());
            copy(writer.map(others.clone().count() + 1), true)?;
            Value::from(ours).write(writer)?;
            if count > 1 {
                writer.array(count);
            }
            earlier
                .clone()
                .for_each(|item| _ = writer.raw(item.encoded()));
            let body = BodyProtected::Received(self.headers.authenticated());
            by.write(writer, &mut signed, body, rng)?;
            copy(writer, false)?;
            writer.raw(message.get(place.end..).unwrap_or_default());
            Ok(())
        })
    }

    /// The bytes that a [remote key](Signature::by_remote) signs to countersign this layer.
    ///
    /// # Errors
    /// As [`countersign_as`](Self::countersign_as).
    pub fn to_be_countersigned<B: Buffer>(
        &self,
        kind: SignatureKind,
        by: SignatureBuilder<'_>,
        out: B,
    ) -> Result<B::Output, Error> {
        by.to_be_signed(&self.signed(kind)?, out, |writer| {
            writer.bytes(self.headers.authenticated());
            Ok(())
        })
    }

    /// The 2016 draft knows only the first version.
    fn full_kind(&self) -> SignatureKind {
        match self.reception.dialect.is_draft() {
            true => SignatureKind::CountersignatureV1,
            false => SignatureKind::Countersignature,
        }
    }

    fn signed(&self, kind: SignatureKind) -> Result<Signed<'a>, Error> {
        if kind != self.full_kind() && kind != SignatureKind::Countersignature0 {
            return Err(Usage::Argument("this kind of countersignature is not made").into());
        }
        Ok(Signed {
            kind,
            external_aad: self.reception.external_aad,
            seal: self.seal,
            payload: self.content()?,
            stream: None,
        })
    }
}

fn label_of(kind: SignatureKind) -> Label<'static> {
    match kind {
        SignatureKind::Countersignature0 => label::COUNTERSIGNATURE0,
        SignatureKind::CountersignatureV1 => label::COUNTERSIGNATURE_V1,
        SignatureKind::Countersignature0V1 => label::COUNTERSIGNATURE0_V1,
        _ => label::COUNTERSIGNATURE,
    }
}

/// `COSE_Countersignature / [+ COSE_Countersignature]`. One alone is an array too, but it starts
/// with a byte string.
fn listed(value: Option<Item<'_>>) -> Items<'_> {
    let Some(value) = value else {
        return Items::none();
    };
    let first = value.as_array().and_then(|mut items| items.next());
    match first.and_then(|first| first.reader().peek()) {
        Some(Major::Array | Major::Tag) => value.one_or_many(),
        _ => Items::one(value),
    }
}
