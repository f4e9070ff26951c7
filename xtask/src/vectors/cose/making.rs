//! Making a message like that of one of the working group's vectors.

use anyhow::{Context, Result, bail};
use cose_core::alg::AnySignature;
use cose_core::cbor::{Label, Map, Param};
use cose_core::crypto::Signer;
use cose_core::error::Unsupported;
use cose_core::{
    Alg, Backend, CurveKey, Encrypt, Encrypt0, Error, Headers, KdfInputs, Key, KeyBuf, KeyMaterial,
    Mac, Mac0, Message, Recipient, RecipientBuilder, Rng, Sign, Sign1, Signature, SystemRng, label,
};
use serde_json::Value;

use super::example::{Example, kdf_inputs, recipients};
use super::json;

/// A nonce of this size is never drawn at random, so it is the caller's to give.
pub(super) const SHORT_IV_LEN: usize = 7;

/// Makes the message with the system's randomness.
pub(super) fn make_afresh(crypto: &impl Backend, example: &Example) -> Result<Vec<u8>> {
    make(
        crypto,
        example,
        &Message::decode_as(&example.wire, example.kind)?,
        &mut SystemRng,
    )
}

/// Makes a message with the vector's keys and payload, and with the headers of `model`.
pub(super) fn make(
    crypto: &impl Backend,
    example: &Example,
    model: &Message<'_>,
    rng: &mut dyn Rng,
) -> Result<Vec<u8>> {
    let (body, payload, given) = (
        example.body(),
        &example.payload[..],
        Given::new(model.headers()),
    );
    let addressees = Addressee::all(example, body, recipients(model))?;
    let inner = addressees
        .iter()
        .map(|outer| outer.inner.iter().map(|inner| inner.builder(&[])).collect());
    let inner = inner.collect::<Result<Vec<Vec<_>>>>()?;
    let to = addressees
        .iter()
        .zip(&inner)
        .map(|(outer, inner)| outer.builder(inner));
    let to = to.collect::<Result<Vec<_>>>()?;
    let shared_key = || example.key_of(&body["recipients"][0]);

    macro_rules! builder {
        ($kind:ident) => {
            $kind::builder()
                .protected(&given.protected)
                .unprotected(&given.unprotected)
                .external_aad(&example.external_aad)
                .rng(rng)
        };
    }
    let short_iv = model.headers().iv().filter(|iv| iv.len() == SHORT_IV_LEN);
    macro_rules! encrypter {
        ($kind:ident) => {
            short_iv
                .into_iter()
                .fold(builder!($kind).alg(given.alg()?), |builder, iv| {
                    builder.iv(iv)
                })
        };
    }
    Ok(match model {
        Message::Sign1(_) => {
            let signer = signer(crypto, body, given.alg()?)?;
            builder!(Sign1).sign(&signer, payload, Vec::new())?
        }
        Message::Mac0(_) => builder!(Mac0).alg(given.alg()?).mac_with(
            crypto,
            &shared_key()?,
            payload,
            Vec::new(),
        )?,
        Message::Mac(_) => {
            builder!(Mac)
                .alg(given.alg()?)
                .mac_with(crypto, &to, payload, Vec::new())?
        }
        Message::Encrypt0(_) => {
            encrypter!(Encrypt0).encrypt_with(crypto, &shared_key()?, payload, Vec::new())?
        }
        Message::Encrypt(_) => {
            encrypter!(Encrypt).encrypt_with(crypto, &to, payload, Vec::new())?
        }
        Message::Sign(model) => {
            let mut signers = Vec::new();
            for (json, sent) in json::list(&body["signers"]).iter().zip(model.signatures()) {
                let given = Given::new(sent.headers());
                signers.push((signer(crypto, json, given.alg()?)?, given));
            }
            let signers = signers.iter().map(|(key, given)| {
                Signature::by(key)
                    .protected(&given.protected)
                    .unprotected(&given.unprotected)
            });
            builder!(Sign).sign(&signers.collect::<Vec<_>>(), payload, Vec::new())?
        }
        _ => bail!("unknown type of message"),
    })
}

fn signer(crypto: &impl Backend, layer: &Value, alg: Alg) -> Result<impl Signer> {
    if alg == Alg::HSS_LMS {
        return Err(Error::from(Unsupported::Algorithm(alg)).into());
    }
    Ok(crypto.signer::<AnySignature>(&json::key(&layer["key"])?.as_key().pin(alg)?)?)
}

/// The header parameters of a layer that are the caller's to give.
struct Given<'a> {
    alg: Option<Alg>,
    protected: Vec<Param<'a>>,
    unprotected: Vec<Param<'a>>,
}

impl<'a> Given<'a> {
    fn new(headers: &Headers<'a>) -> Self {
        const MADE: [Label<'_>; 7] = [
            label::IV,
            label::EPHEMERAL_KEY,
            label::STATIC_KEY,
            label::COUNTERSIGNATURE,
            label::COUNTERSIGNATURE0,
            label::COUNTERSIGNATURE_V1,
            label::COUNTERSIGNATURE0_V1,
        ];
        let given = |map: Map<'a>| {
            map.iter()
                .filter(|(label, _)| !MADE.contains(label))
                .map(Param::from)
        };
        Self {
            alg: headers.alg(),
            protected: given(headers.protected())
                .filter(|param| param.label() != label::ALG)
                .collect(),
            unprotected: given(headers.unprotected()).collect(),
        }
    }

    fn alg(&self) -> Result<Alg> {
        self.alg.context("`alg` is missing")
    }
}

/// All that the builder of one recipient borrows.
struct Addressee<'a> {
    given: Given<'a>,
    key: Option<KeyBuf>,
    sender: Option<KeyBuf>,
    inputs: KdfInputs<'a>,
    compressed: bool,
    inner: Vec<Self>,
}

impl<'a> Addressee<'a> {
    fn all(
        example: &Example,
        layer: &'a Value,
        sent: impl IntoIterator<Item = Recipient<'a>>,
    ) -> Result<Vec<Self>> {
        let one = |(json, sent): (&'a Value, Recipient<'a>)| {
            let key = json.get("key").map(|_| example.key_of(json)).transpose()?;
            let public = key
                .as_ref()
                .and_then(|key| key.as_key().public())
                .map(|key| key.to_buf());
            Ok(Self {
                given: Given::new(sent.headers()),
                key: public.transpose()?.or(key),
                sender: json.get("sender_key").map(json::key).transpose()?,
                inputs: kdf_inputs(json),
                compressed: ephemeral_key(&sent)
                    .and_then(|key| key.point().ok())
                    .is_some_and(|point| point.is_compressed()),
                inner: Self::all(example, json, sent.recipients().collect::<Vec<_>>())?,
            })
        };
        json::list(&layer["recipients"])
            .iter()
            .zip(sent)
            .map(one)
            .collect()
    }

    fn builder<'s>(&'s self, inner: &'s [RecipientBuilder<'s>]) -> Result<RecipientBuilder<'s>> {
        let mut builder = self
            .key
            .as_ref()
            .map_or(Recipient::nested(inner), Recipient::to);
        if let Some(sender) = &self.sender {
            builder = builder.sender(sender);
        }
        if self.compressed {
            builder = builder.compress_points();
        }
        let builder = builder.alg(self.given.alg()?).kdf_inputs(&self.inputs);
        Ok(builder
            .protected(&self.given.protected)
            .unprotected(&self.given.unprotected))
    }
}

pub(super) fn ephemeral_key<'a>(recipient: &Recipient<'a>) -> Option<CurveKey<'a>> {
    match *Key::decode(recipient.headers().get(label::EPHEMERAL_KEY)?.encoded())
        .ok()?
        .material()
    {
        KeyMaterial::Curve(key) => Some(key),
        _ => None,
    }
}
