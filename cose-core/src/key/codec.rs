//! The CBOR form of a key (RFC 9052 §7, RFC 9053 §7).

use super::ops::KeyOps;
use super::view::Key;
use crate::cbor::{Encode, Item, Label, Map, Param, Value, Writer, write_map};
use crate::error::{Error, Malformed, Usage};
use crate::material::{AkpKey, CurveKey, KeyMaterial, Ordinate, RsaKey, RsaPrivate};
use crate::registry::{Alg, Curve, KeyOp, KeyType};

const KTY: i64 = 1;
const KID: i64 = 2;
const ALG: i64 = 3;
const KEY_OPS: i64 = 4;
const BASE_IV: i64 = 5;

impl<'a> Key<'a> {
    /// Reads a `COSE_Key`. An unknown type, curve or algorithm is no error until the key is used.
    ///
    /// # Errors
    /// [`Error::Malformed`], which names the parameter, and those of [`Map::decode`].
    pub fn decode(bytes: &'a [u8]) -> Result<Self, Error> {
        let map = Map::decode(bytes)?;
        let alg = typed(
            map,
            ALG,
            Item::as_label,
            "`alg` is not an integer or a text",
        )?;
        let listed_ops = map.get(KEY_OPS);
        Ok(Self {
            material: read_material(map, alg.map(Label::to_alg))?,
            kid: typed(map, KID, Item::as_bytes, "`kid` is not a byte string")?,
            alg,
            ops: listed_ops.map_or(Ok(KeyOps::UNRESTRICTED), read_ops)?,
            listed_ops,
            base_iv: typed(map, BASE_IV, Item::as_bytes, "Base IV is not a byte string")?,
            source: map,
        })
    }

    /// Reads the key at the start of `bytes`, as in WebAuthn's attested credential data, and
    /// returns it and what follows.
    ///
    /// # Errors
    /// As [`decode`](Self::decode).
    pub fn decode_prefix(bytes: &'a [u8]) -> Result<(Self, &'a [u8]), Error> {
        let (item, rest) = Item::decode_prefix(bytes)?;
        Ok((Self::decode(item.encoded())?, rest))
    }
}

/// The parameter if it is there, and an error if it is there with the wrong type.
fn typed<'a, T>(
    map: Map<'a>,
    label: i64,
    convert: fn(Item<'a>) -> Option<T>,
    complaint: &'static str,
) -> Result<Option<T>, Error> {
    let converted = map.get(label).map(|item| convert(item).ok_or(complaint));
    converted.transpose().map_err(invalid)
}

fn invalid(complaint: &'static str) -> Error {
    Malformed::Key(complaint).into()
}

/// A registry's number, or the reserved 0 for a text or a number too large to be assigned.
fn number(label: Label<'_>) -> i32 {
    label.to_alg().id()
}

fn read_ops(item: Item<'_>) -> Result<KeyOps, Error> {
    let complaint = invalid("`key_ops` is not an array of integers and texts");
    let mut ops = item.as_array().ok_or(complaint)?;
    ops.try_fold(KeyOps::NONE, |ops, op| {
        Ok(ops.with(KeyOp::new(number(op.as_label().ok_or(complaint)?))))
    })
}

fn read_material(map: Map<'_>, alg: Option<Alg>) -> Result<KeyMaterial<'_>, Error> {
    let kty = map.get(KTY).and_then(Item::as_label);
    let kty = KeyType::new(number(kty.ok_or(invalid("`kty` is missing"))?));
    let bytes = |label: i64, complaint| {
        let bytes = map.get(label).and_then(Item::as_bytes);
        bytes.ok_or(invalid(complaint))
    };
    Ok(match kty {
        KeyType::SYMMETRIC => KeyMaterial::Symmetric(bytes(-1, "`k` is missing")?),
        KeyType::EC2 | KeyType::OKP => read_curve_key(map, kty)?,
        // Nothing here uses a key with more than two primes.
        KeyType::RSA if map.get(-9).is_some() => KeyMaterial::Unknown,
        KeyType::RSA => {
            let key = RsaKey::new(bytes(-1, "`n` is missing")?, bytes(-2, "`e` is missing")?);
            let part = |label| bytes(label, "a private RSA key needs d, p, q, dP, dQ and qInv");
            KeyMaterial::Rsa(match (-8..=-3).any(|label| map.get(label).is_some()) {
                false => key,
                true => key.with_private(RsaPrivate {
                    d: part(-3)?,
                    p: part(-4)?,
                    q: part(-5)?,
                    dp: part(-6)?,
                    dq: part(-7)?,
                    q_inv: part(-8)?,
                }),
            })
        }
        KeyType::HSS_LMS => KeyMaterial::HssLms(bytes(-1, "`pub` is missing")?),
        KeyType::AKP => {
            let alg = alg.ok_or(invalid("an AKP key needs `alg`"))?;
            let key = AkpKey::new(alg, bytes(-1, "`pub` is missing")?);
            let private = typed(map, -2, Item::as_bytes, "`priv` is not a byte string")?;
            KeyMaterial::Akp(private.map_or(key, |private| key.with_private(private)))
        }
        _ => KeyMaterial::Unknown,
    })
}

fn read_curve_key(map: Map<'_>, kty: KeyType) -> Result<KeyMaterial<'_>, Error> {
    let curve = map.get(-1).and_then(Item::as_label);
    let curve = Curve::new(number(curve.ok_or(invalid("`crv` is missing"))?));
    match curve.key_type() {
        None => return Ok(KeyMaterial::Unknown),
        Some(its) if its != kty => return Err(invalid("`crv` does not go with `kty`")),
        Some(_) => {}
    }
    fn ordinate(y: Item<'_>) -> Option<Ordinate<'_>> {
        let value = y.as_bytes().map(Ordinate::Value);
        value.or(y.as_bool().map(Ordinate::Odd))
    }
    let key = CurveKey {
        curve,
        x: typed(map, -2, Item::as_bytes, "`x` is not a byte string")?,
        y: typed(map, -3, ordinate, "`y` is not a byte string or a boolean")?,
        d: typed(map, -4, Item::as_bytes, "`d` is not a byte string")?,
    };
    if key.x.is_some() {
        key.point()?;
    }
    match (key.x, key.d) {
        (None, None) => return Err(invalid("it has neither `x` nor `d`")),
        (_, Some(_)) => drop(key.scalar()?),
        _ => {}
    }
    Ok(KeyMaterial::Curve(key))
}

/// Deterministic, and with EC2 numbers at their full width. A private part is written too: see
/// [`Key::public`].
impl Encode for Key<'_> {
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        let ops = match self.listed_ops {
            Some(listed) => Some(Value::Item(listed)),
            None => (self.ops != KeyOps::UNRESTRICTED).then_some(Value::Other(&self.ops)),
        };
        let common = [
            Param::optional(KID.into(), self.kid),
            Param::optional(ALG.into(), self.alg),
            Param::optional(KEY_OPS.into(), ops),
            Param::optional(BASE_IV.into(), self.base_iv),
        ];
        if matches!(self.material, KeyMaterial::Unknown) && self.source.is_empty() {
            return Err(Usage::Argument("the key has no material").into());
        }
        with_parameters(&self.material, |own| {
            let own = own.iter().flatten().copied();
            let known = own.clone();
            let others = self.source.iter().filter(move |&(label, _)| {
                !matches!(label, Label::Int(KID..=BASE_IV))
                    && known.clone().all(|param| param.label() != label)
            });
            let all = common.into_iter().flatten().chain(own);
            write_map(writer, all.chain(others.map(Param::from)))
        })
    }
}

/// Lends `then` the `kty` and the parameters of that key type.
fn with_parameters(
    material: &KeyMaterial<'_>,
    then: impl FnOnce(&[Option<Param<'_>>]) -> Result<(), Error>,
) -> Result<(), Error> {
    fn bytes<'a>(label: i64, bytes: impl Into<Option<&'a [u8]>>) -> Option<Param<'a>> {
        Param::optional(label.into(), bytes.into())
    }
    let kty = Param::optional(KTY.into(), material.key_type().map(KeyType::id));
    match *material {
        KeyMaterial::Symmetric(only) | KeyMaterial::HssLms(only) => then(&[kty, bytes(-1, only)]),
        KeyMaterial::Curve(key) => {
            let point = key.x.map(|_| key.point()).transpose()?;
            let d = key.d.map(|_| key.scalar()).transpose()?;
            let public = point.as_ref().map(|point| point.as_key());
            let y = public.and_then(|key| key.y).map(|y| match y {
                Ordinate::Value(y) => Value::Bytes(y),
                Ordinate::Odd(odd) => Value::Bool(odd),
            });
            then(&[
                kty,
                Some(Param::new(-1, key.curve.id())),
                bytes(-2, public.and_then(|key| key.x)),
                Param::optional(Label::Int(-3), y),
                bytes(-4, d.as_ref().map(|d| d.expose())),
            ])
        }
        KeyMaterial::Rsa(key) => {
            let private = key.private();
            then(&[
                kty,
                bytes(-1, key.n()),
                bytes(-2, key.e()),
                bytes(-3, private.map(|key| key.d)),
                bytes(-4, private.map(|key| key.p)),
                bytes(-5, private.map(|key| key.q)),
                bytes(-6, private.map(|key| key.dp)),
                bytes(-7, private.map(|key| key.dq)),
                bytes(-8, private.map(|key| key.q_inv)),
            ])
        }
        KeyMaterial::Akp(key) => then(&[kty, bytes(-1, key.public()), bytes(-2, key.private())]),
        KeyMaterial::Unknown => then(&[]),
    }
}
