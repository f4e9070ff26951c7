//! Reading a JWK.

use alloc::string::String;
use alloc::vec::Vec;

use serde_json::{Map, Value};
use zeroize::Zeroizing;

use super::names::{ALGORITHMS, KEY_TYPES, OPERATIONS, named, same};
use super::wiped::Wiped;
use crate::cbor::Label;
use crate::error::{Error, Malformed, Unsupported};
use crate::key::format::base64;
use crate::key::ops::KeyOps;
use crate::key::owned::KeyBuf;
use crate::key::view::Key;
use crate::limits::Limit;
use crate::material::{AkpKey, CurveKey, KeyMaterial, Ordinate, RsaKey, RsaPrivate};
use crate::registry::{Alg, Curve, KeyType};

impl KeyBuf {
    /// Reads a JWK. Its `kid`, `alg`, `key_ops` and `use` carry over. Names may be in any letter
    /// case.
    ///
    /// ```
    /// use cose_core::{Alg, KeyBuf};
    ///
    /// let key = KeyBuf::from_jwk(r#"{"kty":"oct","alg":"A128KW","k":"GawgguFyGrWKav7AX4VKUg"}"#)?;
    /// assert_eq!(key.as_key().alg(), Some(Alg::A128KW));
    /// # Ok::<(), cose_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Malformed`], with the line for bad JSON and else the member; [`Error::Unsupported`]
    /// for an unknown key type or curve; [`Limit::JwkLen`].
    pub fn from_jwk(text: &str) -> Result<Self, Error> {
        read(&parse(text)?.0)
    }

    /// Reads a JWK Set, or one JWK. Keys that cannot be read are left out (RFC 7517 §5).
    ///
    /// # Errors
    /// As [`from_jwk`](Self::from_jwk), if no key can be read.
    pub fn from_jwk_set(text: &str) -> Result<Vec<Self>, Error> {
        let entries = Self::jwk_set_entries(text)?;
        match entries.first() {
            Some(&Err(first)) if entries.iter().all(Result::is_err) => Err(first),
            Some(_) => Ok(entries.into_iter().flatten().collect()),
            None => Err(invalid("the JWK Set is empty")),
        }
    }

    /// Every element of a JWK Set, or the one JWK: a key, or what is wrong with it.
    ///
    /// # Errors
    /// [`Error::Malformed`] if the text is neither, and [`Limit::JwkLen`].
    pub fn jwk_set_entries(text: &str) -> Result<Vec<Result<Self, Error>>, Error> {
        let json = parse(text)?;
        let listed = match Members::of(&json.0)?.get("keys")? {
            Some(keys) => keys.as_array().ok_or(invalid("\"keys\" is not an array"))?,
            None => core::slice::from_ref(&json.0),
        };
        Ok(listed.iter().map(read).collect())
    }
}

fn parse(text: &str) -> Result<Wiped, Error> {
    if text.len() > Limit::JwkLen.max() {
        return Err(Limit::JwkLen.into());
    }
    let parsed = serde_json::from_str(text.trim_start_matches('\u{feff}'));
    parsed.map(Wiped).map_err(|error| {
        let cause = if error.is_eof() {
            "the JSON ends too early"
        } else {
            "this is not valid JSON"
        };
        Malformed::Line(error.line(), cause).into()
    })
}

fn invalid(complaint: &'static str) -> Error {
    Malformed::Key(complaint).into()
}

type Bytes = Zeroizing<Vec<u8>>;

#[derive(Clone, Copy)]
struct Members<'j>(&'j Map<String, Value>);

impl<'j> Members<'j> {
    fn of(value: &'j Value) -> Result<Self, Error> {
        value
            .as_object()
            .map(Self)
            .ok_or(invalid("a JWK is a JSON object"))
    }

    fn get(self, name: &str) -> Result<Option<&'j Value>, Error> {
        let mut found = self.0.iter().filter(|(member, _)| same(member, name));
        match (found.next(), found.next()) {
            (first, None) => Ok(first
                .map(|(_, value)| value)
                .filter(|value| !value.is_null())),
            _ => Err(invalid("two members differ only in letter case")),
        }
    }

    fn text(self, name: &str, complaint: &'static str) -> Result<Option<&'j str>, Error> {
        let text = self
            .get(name)?
            .map(|value| value.as_str().ok_or(invalid(complaint)));
        text.transpose()
    }

    fn bytes(self, name: &str, complaint: &'static str) -> Result<Option<Bytes>, Error> {
        let text = self.text(name, complaint)?;
        text.map(|text| base64::decode(text).ok_or(invalid(complaint)))
            .transpose()
    }
}

/// A member in base64url, with a complaint that names it.
macro_rules! member {
    ($members:ident, optional $name:literal) => {
        $members.bytes($name, concat!('"', $name, "\" is not base64url"))?
    };
    ($members:ident, $name:literal) => {
        member!($members, optional $name).ok_or(invalid(concat!('"', $name, "\" is missing")))?
    };
}

fn read(value: &Value) -> Result<KeyBuf, Error> {
    let jwk = Members::of(value)?;
    let kty = jwk.text("kty", "\"kty\" is not a string")?;
    let kty = named(&KEY_TYPES, kty.ok_or(invalid("\"kty\" is missing"))?);
    let alg = jwk.text("alg", "\"alg\" is not a string")?.map(|name| {
        let known = named(&ALGORITHMS, name).or_else(|| Alg::from_name(name));
        known.map_or(Label::Text(name), |alg| Label::Int(alg.id().into()))
    });
    let finish = |material: KeyMaterial<'_>| {
        let kid = jwk
            .text("kid", "\"kid\" is not a string")?
            .map(str::as_bytes);
        let ops = read_ops(jwk, &material)?;
        Key {
            kid,
            alg,
            ops,
            ..Key::new(material)
        }
        .to_buf()
    };
    match kty {
        Some(KeyType::SYMMETRIC) => finish(KeyMaterial::Symmetric(&member!(jwk, "k"))),
        Some(KeyType::RSA) if jwk.get("oth")?.is_some() => {
            Err(Unsupported::Feature("an RSA key with more than two primes").into())
        }
        Some(KeyType::RSA) => {
            let (n, e) = (member!(jwk, "n"), member!(jwk, "e"));
            let Some(d) = member!(jwk, optional "d") else {
                return finish(KeyMaterial::Rsa(RsaKey::new(&n, &e)));
            };
            finish(KeyMaterial::Rsa(RsaKey::new(&n, &e).with_private(
                RsaPrivate {
                    d: &d,
                    p: &member!(jwk, "p"),
                    q: &member!(jwk, "q"),
                    dp: &member!(jwk, "dp"),
                    dq: &member!(jwk, "dq"),
                    q_inv: &member!(jwk, "qi"),
                },
            )))
        }
        Some(KeyType::AKP) => {
            let (public, private) = (member!(jwk, "pub"), member!(jwk, optional "priv"));
            let key = AkpKey::new(alg.ok_or(invalid("\"alg\" is missing"))?.to_alg(), &public);
            finish(KeyMaterial::Akp(
                private.as_ref().map_or(key, |d| key.with_private(d)),
            ))
        }
        Some(kty) => {
            let curve = jwk.text("crv", "\"crv\" is not a string")?;
            let curve = Curve::from_name(curve.ok_or(invalid("\"crv\" is missing"))?);
            let curve = curve.ok_or(Unsupported::Feature("the JWK's curve"))?;
            if curve.key_type() != Some(kty) {
                return Err(invalid("\"crv\" does not go with \"kty\""));
            }
            let (x, d) = (member!(jwk, "x"), member!(jwk, optional "d"));
            let y = if kty == KeyType::EC2 {
                Some(member!(jwk, "y"))
            } else {
                None
            };
            finish(KeyMaterial::Curve(CurveKey {
                curve,
                x: Some(&x),
                y: y.as_ref().map(|y| Ordinate::Value(y)),
                d: d.as_ref().map(|d| d.as_slice()),
            }))
        }
        None => Err(Unsupported::Feature("the JWK's key type").into()),
    }
}

fn read_ops(jwk: Members<'_>, material: &KeyMaterial<'_>) -> Result<KeyOps, Error> {
    let symmetric = matches!(material, KeyMaterial::Symmetric(_));
    let table = OPERATIONS
        .get(if symmetric { 0 } else { 2 }..)
        .unwrap_or_default();
    let set = |names: &mut dyn Iterator<Item = &str>| {
        names
            .filter_map(|name| named(table, name))
            .fold(KeyOps::NONE, KeyOps::with)
    };
    if let Some(listed) = jwk.get("key_ops")? {
        let listed = listed
            .as_array()
            .ok_or(invalid("\"key_ops\" is not an array"))?;
        return Ok(set(&mut listed.iter().filter_map(Value::as_str)));
    }
    let names = match jwk.text("use", "\"use\" is not a string")? {
        None => return Ok(KeyOps::UNRESTRICTED),
        Some(usage) if same(usage, "sig") => "sign verify",
        Some(usage) if !same(usage, "enc") => return Err(invalid("\"use\" is not sig or enc")),
        Some(_) if material.curve().is_some() => "deriveKey deriveBits",
        Some(_) => "encrypt decrypt wrapKey unwrapKey deriveKey deriveBits",
    };
    let ops = set(&mut names.split(' '));
    Ok(if material.is_secret() {
        ops
    } else {
        ops.public()
    })
}
