//! Writing recipients, which is also how a sender comes by the content key.
//!
//! Everything here runs twice: once to measure, when no cryptography is done and no randomness is
//! drawn, and once to write.

use core::ops::Range;

use super::builder::{RecipientBuilder, Route, Sender};
use super::kdf::Derivation;
use super::view::{authenticates_headers, direct_key, is_direct, peer_point};
use crate::alg::{
    AgreementCurve, AnyAead, AnyCurve, AnyKdf, AnyKeyTransport, AnyKeyWrap, Identified,
};
use crate::backend::RecipientProvider;
use crate::cbor::{Param, Reader, Value, Writer};
use crate::crypto::{EphemeralAgreement, StaticAgreement, Wrap};
use crate::dialect::Dialect;
use crate::enc_structure::{EncContext, EncStructure};
use crate::encryption::{Layout, NonceChoice};
use crate::error::{Error, Refused, Unsupported, Usage};
use crate::header::{Bucket, Headers};
use crate::key::{AsKey, Key, KeyOps};
use crate::label;
use crate::limits::Limit;
use crate::material::{CurveKey, KeyMaterial, Point};
use crate::registry::{Alg, Class, Family, KeyType};
use crate::rng::Rng;
use crate::secret::Secret;

/// The content's algorithm: the chosen one, else that of a lone recipient's key if it is of the
/// right `family`, else `default`.
pub(crate) fn content_alg(
    chosen: Option<Alg>,
    recipients: &[RecipientBuilder<'_>],
    family: Family,
    default: Alg,
) -> Alg {
    let own = match recipients {
        [only] if only.buckets.alg == Some(Alg::DIRECT) => {
            only.key().and_then(|key| key.default_alg(family))
        }
        [only] => only.key().and_then(Key::alg),
        _ => None,
    };
    let own = own.filter(|alg| alg.family() == Some(family));
    chosen.or(own).unwrap_or(default)
}

/// The key of a layer that has recipients, pinned to that layer's algorithm.
pub(crate) enum LayerKey<'a> {
    Shared(Key<'a>),
    Fresh(Secret, Alg),
}

impl AsKey for LayerKey<'_> {
    fn as_key(&self) -> Key<'_> {
        match self {
            Self::Shared(key) => *key,
            Self::Fresh(secret, alg) => Key::symmetric(secret.expose()).with_alg(*alg),
        }
    }
}

/// The writing of one array of recipients.
pub(crate) struct Sending<'s, P> {
    crypto: &'s P,
    dialect: Dialect,
    context: EncContext,
    /// The algorithm of the layer that these are the recipients of.
    target: Alg,
    levels: usize,
}

impl<'s, P: RecipientProvider> Sending<'s, P> {
    pub(crate) fn new(crypto: &'s P, dialect: Dialect, context: EncContext, target: Alg) -> Self {
        let levels = Limit::RecipientDepth.max();
        Self {
            crypto,
            dialect,
            context,
            target,
            levels,
        }
    }

    pub(crate) fn write<'a>(
        &self,
        writer: &mut Writer<'_>,
        recipients: &[RecipientBuilder<'a>],
        rng: &mut dyn Rng,
    ) -> Result<LayerKey<'a>, Error> {
        match recipients {
            [] => return Err(Usage::Argument("at least one recipient is needed").into()),
            _ if recipients.len() > Limit::Recipients.max() => return Err(Limit::Recipients.into()),
            [only] if is_direct(only.resolve(self.target)?) => {
                return self.write_direct(writer.array(1), only, rng);
            }
            _ => writer.array(recipients.len()),
        };
        let mut key = self.blank_key(self.target)?;
        if !writer.is_measuring() {
            rng.fill(key.expose_mut())?;
        }
        for recipient in recipients {
            self.write_wrapping(writer, recipient, &key, rng)?;
        }
        Ok(LayerKey::Fresh(key, self.target))
    }

    /// RFC 9052 §8.5.1, §8.5.4
    fn write_direct<'a>(
        &self,
        writer: &mut Writer<'_>,
        recipient: &RecipientBuilder<'a>,
        rng: &mut dyn Rng,
    ) -> Result<LayerKey<'a>, Error> {
        let alg = recipient.resolve(self.target)?;
        let key = recipient.key().ok_or(Refused::KeyUnfit(alg))?;
        let key = match alg {
            Alg::DIRECT => {
                start(writer, recipient, alg, &[])?;
                LayerKey::Shared(direct_key(key, self.target)?)
            }
            _ => {
                let derived = self.start_deriving(writer, recipient, key, self.target, rng)?;
                LayerKey::Fresh(derived, self.target)
            }
        };
        writer.bytes(&[]);
        Ok(key)
    }

    /// RFC 9052 §8.5.2, §8.5.3, §8.5.5
    fn write_wrapping(
        &self,
        writer: &mut Writer<'_>,
        recipient: &RecipientBuilder<'_>,
        next: &Secret,
        rng: &mut dyn Rng,
    ) -> Result<(), Error> {
        let (alg, next) = (recipient.resolve(self.target)?, next.expose());
        let wrap = |writer: &mut Writer<'_>, kek: &dyn Wrap, rng: &mut dyn Rng| {
            let room = writer.blank(kek.wrapped_len(next.len()));
            writer.patch(room, |_, room| kek.wrap_key(next, rng, room))
        };
        match (alg.class(), &recipient.route) {
            _ if is_direct(alg) => {
                Err(Usage::Argument("a direct recipient must be the only one").into())
            }
            (_, Route::Wrapper(kek)) if kek.alg() != alg => {
                Err(Refused::AlgorithmMismatch(kek.alg(), alg).into())
            }
            (_, Route::Wrapper(kek)) => {
                start(writer, recipient, alg, &[])?;
                wrap(writer, *kek, rng)
            }
            (Class::KeyTransport, Route::Key(key)) => {
                let kek = self
                    .crypto
                    .key_encrypter::<AnyKeyTransport>(&key.pin(alg)?)?;
                start(writer, recipient, alg, &[])?;
                wrap(writer, &kek, rng)
            }
            (
                Class::Ecdh {
                    wrap: Some(wrap_alg),
                    ..
                },
                Route::Key(key),
            ) => {
                let kek = self.start_deriving(writer, recipient, key, wrap_alg, rng)?;
                wrap(
                    writer,
                    &self
                        .crypto
                        .import(AnyKeyWrap::from_id(wrap_alg)?, kek.expose())?,
                    rng,
                )
            }
            (Class::KeyWrap { .. }, _) => {
                start(writer, recipient, alg, &[])?;
                // RFC 3394 §2.2.1
                let room = writer.blank(next.len() + 8);
                let kek = self.own_key(writer, recipient, alg, rng)?;
                let kek = self.crypto.key_wrap::<AnyKeyWrap>(&kek)?;
                writer.patch(room, |_, room| kek.wrap_key(next, rng, room))
            }
            (Class::Aead { nonce, tag, .. }, _) => {
                let has_base_iv = recipient.key().and_then(Key::base_iv).is_some();
                let source = (!writer.is_measuring()).then_some::<&mut dyn Rng>(&mut *rng);
                let sizes = (alg, nonce.into());
                let nonce =
                    NonceChoice::Random.choose(&recipient.buckets, sizes, has_base_iv, source)?;
                let layout = Layout {
                    nonce,
                    protected: start(writer, recipient, alg, &[nonce.param()])?.1,
                    room: writer.blank(next.len() + usize::from(tag)),
                };
                let kek = self.own_key(writer, recipient, alg, rng)?;
                let structure = EncStructure::new(self.dialect, self.context, &[], &[]);
                layout.seal(writer, structure, next, |sealing| {
                    sealing.with_aead(&self.crypto.aead::<AnyAead>(&kek)?)
                })
            }
            _ => Err(Unsupported::Algorithm(alg).into()),
        }
    }

    /// The symmetric key of a recipient: the caller's, or one that its own recipients get.
    fn own_key<'a>(
        &self,
        writer: &mut Writer<'_>,
        recipient: &RecipientBuilder<'a>,
        alg: Alg,
        rng: &mut dyn Rng,
    ) -> Result<LayerKey<'a>, Error> {
        let Route::Nested(inner) = recipient.route else {
            let key = recipient.key().ok_or(Refused::KeyUnfit(alg))?;
            return key.pin(alg).map(LayerKey::Shared);
        };
        let sending = Sending {
            context: EncContext::RecRecipient,
            target: alg,
            levels: Some(self.levels - 1)
                .filter(|&left| left > 0)
                .ok_or(Limit::RecipientDepth)?,
            ..*self
        };
        sending.write(writer, inner, rng)
    }

    /// Starts a recipient of direct+HKDF or ECDH, and derives its key for `target`.
    fn start_deriving(
        &self,
        writer: &mut Writer<'_>,
        recipient: &RecipientBuilder<'_>,
        key: &Key<'_>,
        target: Alg,
        rng: &mut dyn Rng,
    ) -> Result<Secret, Error> {
        let (alg, measuring) = (recipient.resolve(self.target)?, writer.is_measuring());
        let (prf, ephemeral, agreed) = match alg.class() {
            Class::Ecdh { prf, ephemeral, .. } => {
                let source = (!measuring).then_some::<&mut dyn Rng>(&mut *rng);
                (
                    prf,
                    ephemeral,
                    Some(self.agree(recipient, key, alg, ephemeral, source)?),
                )
            }
            Class::DirectKdf { prf } => key
                .allowed()
                .require(KeyOps::DERIVE)
                .map(|()| (prf, false, None))?,
            _ => return Err(Unsupported::Algorithm(alg).into()),
        };
        let secret = match &agreed {
            Some((_, shared)) => shared.expose(),
            None => key.secret_for(alg)?,
        };

        // RFC 9053 §6.1.2, §6.3.1. HKDF over AES ignores a salt, so it gets a nonce.
        let given = |label| recipient.buckets.given(label).is_some();
        let unique = ephemeral
            || recipient.kdf.has_nonce()
            || given(label::SALT)
            || given(label::PARTY_U_NONCE);
        let mut random = [0; 32];
        if !unique && !measuring {
            rng.fill(&mut random)?;
        }
        let salted = matches!(prf.class(), Class::Mac { any_size: true, .. });
        let place = if salted {
            label::SALT
        } else {
            label::PARTY_U_NONCE
        };
        let random = (!unique).then(|| Param::new(place, &random));

        let point = agreed.as_ref().and_then(|(point, _)| point.as_ref());
        let point = point.map(|point| match recipient.compressed {
            true => point.compressed(),
            false => point.clone(),
        });
        let public = point
            .as_ref()
            .map(|point| Key::new(KeyMaterial::Curve(point.as_key())));
        let place = if ephemeral {
            label::EPHEMERAL_KEY
        } else {
            label::STATIC_KEY
        };
        let public = public
            .as_ref()
            .map(|key| Param::new(place, Value::Other(key)));
        let sender_id = recipient.sender.and_then(|sender| sender.key.kid());
        let sender_id = sender_id.filter(|_| agreed.is_some() && !names_sender(recipient));
        let sender_id = Param::optional(label::STATIC_KEY_ID, sender_id);

        let (headers, _) = start(writer, recipient, alg, &[random, public, sender_id])?;
        if measuring {
            return self.blank_key(target);
        }
        // The headers are read back, so that both sides derive from the same view.
        let (written, mut headers) = (writer.written().get(headers..), Headers::EMPTY);
        Reader::whole(written.unwrap_or_default(), |reader| headers.read(reader))?;
        let derivation = Derivation {
            headers: &headers,
            inputs: &recipient.kdf,
            dialect: self.dialect,
            target,
        };
        derivation.run::<AnyKdf>(self.crypto, prf, secret)
    }

    /// Does ECDH with `peer`. Returns our public key if it is to be sent, and the shared secret.
    /// Without `rng` both are blanks of the right size.
    fn agree(
        &self,
        recipient: &RecipientBuilder<'_>,
        peer: &Key<'_>,
        alg: Alg,
        ephemeral: bool,
        rng: Option<&mut dyn Rng>,
    ) -> Result<(Option<Point>, Secret), Error> {
        peer.check_peer(alg)?;
        let KeyMaterial::Curve(public) = peer.material() else {
            return Err(Refused::KeyUnfit(alg).into());
        };
        match (recipient.sender, ephemeral, rng) {
            (None, true, Some(rng)) => {
                let peer = self
                    .crypto
                    .import(AnyCurve::from_curve(public.curve())?, public)?;
                let (point, shared) = peer.agree_ephemeral(rng)?;
                Ok((Some(point), shared))
            }
            (None, true, None) => Ok((Some(blank_point(public)?), Secret::zeroed(0)?)),
            (Some(Sender { key, elsewhere }), false, rng) => {
                let key = key.pin(alg)?;
                let point = match key.material() {
                    _ if key.kid().is_some() || names_sender(recipient) => None,
                    KeyMaterial::Curve(own) => Some(own.point()?),
                    _ => return Err(Refused::KeyUnfit(alg).into()),
                };
                let with = |own: &dyn StaticAgreement| match own.restriction() {
                    Some(only) if only != alg => Err(Refused::AlgorithmMismatch(only, alg).into()),
                    _ => own.agree(&peer_point(peer, alg, own.curve())?),
                };
                let shared = match (rng, elsewhere) {
                    (None, _) => Secret::zeroed(0),
                    (_, Some(own)) => with(own),
                    (_, None) => with(&self.crypto.agreement::<AnyCurve>(&key)?),
                };
                Ok((point, shared?))
            }
            (None, false, _) => {
                Err(Usage::Argument("static-static ECDH needs a sender key").into())
            }
            (Some(_), true, _) => Err(Usage::Argument("ECDH-ES takes no sender key").into()),
        }
    }

    fn blank_key(&self, alg: Alg) -> Result<Secret, Error> {
        Secret::zeroed(alg.key_len().ok_or(Unsupported::Algorithm(alg))?)
    }
}

/// Writes the head of a recipient's array, and its headers. Returns where those start, and where
/// the protected bucket's content went.
fn start(
    writer: &mut Writer<'_>,
    recipient: &RecipientBuilder<'_>,
    alg: Alg,
    extra: &[Option<Param<'_>>],
) -> Result<(usize, Range<usize>), Error> {
    let nested = matches!(recipient.route, Route::Nested(_));
    let headers = writer.array(3 + usize::from(nested)).position();
    let place = match authenticates_headers(alg) {
        true => Bucket::Protected(alg),
        false => Bucket::Unprotected(alg),
    };
    let buckets = recipient.buckets.or_kid(recipient.key().and_then(Key::kid));
    Ok((headers, buckets.write(writer, place, extra)?))
}

/// Whether the caller's own parameters already say who the sender is.
fn names_sender(recipient: &RecipientBuilder<'_>) -> bool {
    let labels = [
        label::STATIC_KEY,
        label::STATIC_KEY_ID,
        label::X5T_SENDER,
        label::X5U_SENDER,
        label::X5CHAIN_SENDER,
    ];
    labels
        .into_iter()
        .any(|label| recipient.buckets.given(label).is_some())
}

/// As long as an uncompressed point on the curve of `like`.
fn blank_point(like: &CurveKey<'_>) -> Result<Point, Error> {
    let curve = like.curve();
    let width = curve.width().ok_or(Unsupported::Curve(curve))?;
    let len = if curve.key_type() == Some(KeyType::EC2) {
        1 + 2 * width
    } else {
        width
    };
    Point::new(curve, [4; 133].get(..len).unwrap_or_default())
}
