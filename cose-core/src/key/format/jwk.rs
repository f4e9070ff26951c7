//! JSON Web Keys (RFC 7517, RFC 7518 §6, RFC 8037, RFC 9964 §3).

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use base64ct::{Base64UrlUnpadded, Encoding};
use serde_json::{Map, Value};
use zeroize::{Zeroize, Zeroizing};

use super::{INCOMPLETE, base64};
use crate::cbor::Label;
use crate::error::{Error, Malformed, Unsupported};
use crate::key::ops::KeyOps;
use crate::key::owned::KeyBuf;
use crate::key::view::Key;
use crate::material::{AkpKey, CurveKey, KeyMaterial, Ordinate, RsaKey, RsaPrivate};
use crate::registry::{Alg, Curve, KeyOp, KeyType};

/// The algorithms whose names in JOSE are not their names in COSE.
const ALGORITHMS: [(Alg, &str); 11] = [
    (Alg::HMAC_256_256, "HS256"),
    (Alg::HMAC_384_384, "HS384"),
    (Alg::HMAC_512_512, "HS512"),
    (Alg::DIRECT, "dir"),
    (Alg::RSA_OAEP_SHA_1, "RSA-OAEP"),
    (Alg::RSA_OAEP_SHA_256, "RSA-OAEP-256"),
    (Alg::RSA_OAEP_SHA_512, "RSA-OAEP-512"),
    (Alg::ECDH_ES_HKDF_256, "ECDH-ES"),
    (Alg::ECDH_ES_A128KW, "ECDH-ES+A128KW"),
    (Alg::ECDH_ES_A192KW, "ECDH-ES+A192KW"),
    (Alg::ECDH_ES_A256KW, "ECDH-ES+A256KW"),
];

const KEY_TYPES: [(KeyType, &str); 5] = [
    (KeyType::EC2, "EC"),
    (KeyType::OKP, "OKP"),
    (KeyType::RSA, "RSA"),
    (KeyType::SYMMETRIC, "oct"),
    (KeyType::AKP, "AKP"),
];

/// For a symmetric key, JOSE's "sign" and "verify" mean a MAC, and these come first.
const OPERATIONS: [(KeyOp, &str); 10] = [
    (KeyOp::MAC_CREATE, "sign"),
    (KeyOp::MAC_VERIFY, "verify"),
    (KeyOp::SIGN, "sign"),
    (KeyOp::VERIFY, "verify"),
    (KeyOp::ENCRYPT, "encrypt"),
    (KeyOp::DECRYPT, "decrypt"),
    (KeyOp::WRAP_KEY, "wrapKey"),
    (KeyOp::UNWRAP_KEY, "unwrapKey"),
    (KeyOp::DERIVE_KEY, "deriveKey"),
    (KeyOp::DERIVE_BITS, "deriveBits"),
];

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
    /// for an unknown key type or curve.
    pub fn from_jwk(text: &str) -> Result<Self, Error> {
        read(&parse(text)?.0)
    }

    /// Reads a JWK Set, or one JWK. Keys that cannot be read are left out (RFC 7517 §5).
    ///
    /// # Errors
    /// As [`from_jwk`](Self::from_jwk), if no key can be read.
    pub fn from_jwk_set(text: &str) -> Result<Vec<Self>, Error> {
        let json = parse(text)?;
        let listed = match Members::of(&json.0)?.get("keys")? {
            Some(keys) => keys.as_array().ok_or(invalid("\"keys\" is not an array"))?,
            None => core::slice::from_ref(&json.0),
        };
        let keys: Vec<_> = listed.iter().flat_map(read).collect();
        match listed.first() {
            Some(first) if keys.is_empty() => read(first).map(|key| alloc::vec![key]),
            Some(_) => Ok(keys),
            None => Err(invalid("the JWK Set is empty")),
        }
    }
}

/// JSON whose strings are wiped on drop.
struct Wiped(Value);

impl Drop for Wiped {
    fn drop(&mut self) {
        fn wipe(value: &mut Value) {
            match value {
                Value::String(text) => text.zeroize(),
                Value::Array(values) => values.iter_mut().for_each(wipe),
                Value::Object(members) => members.values_mut().for_each(wipe),
                _ => {}
            }
        }
        wipe(&mut self.0);
    }
}

fn parse(text: &str) -> Result<Wiped, Error> {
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

fn same(a: &str, b: &str) -> bool {
    a.trim().eq_ignore_ascii_case(b)
}

fn named<T: Copy>(table: &[(T, &str)], name: &str) -> Option<T> {
    let found = table.iter().find(|(_, known)| same(name, known));
    found.map(|&(value, _)| value)
}

fn name_of<T: PartialEq>(table: &[(T, &'static str)], wanted: T) -> Option<&'static str> {
    let found = table.iter().find(|(value, _)| *value == wanted);
    found.map(|&(_, name)| name)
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
            let key = AkpKey::new(alg.ok_or(invalid("\"alg\" is missing"))?.into(), &public);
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

impl Key<'_> {
    /// Writes the key as a JWK, with any private part.
    ///
    /// An algorithm that JOSE has no name for goes by its COSE name. A `kid` that is not UTF-8 is
    /// written in base64url. Unknown parameters are left out.
    ///
    /// # Errors
    /// [`Error::Unsupported`] for a Base IV and for a key type that JWK lacks; [`Error::Usage`] if
    /// the key needs [`complete`](Self::complete) first.
    pub fn to_jwk(&self) -> Result<Zeroizing<String>, Error> {
        let kty = self
            .material
            .key_type()
            .and_then(|kty| name_of(&KEY_TYPES, kty));
        let kty = kty.ok_or(Unsupported::Feature("JWK has no such key type"))?;
        if self.base_iv.is_some() {
            return Err(Unsupported::Feature("JWK has no place for a Base IV").into());
        }
        let mut json = Wiped(Value::Object(Map::new()));
        let mut put = |name: &str, value: Value| {
            json.0
                .as_object_mut()
                .map(|members| members.insert(name.into(), value));
        };
        put("kty", kty.into());
        if let Some(curve) = self.material.curve() {
            put("crv", curve.to_string().into());
        }
        if let Some(kid) = self.kid {
            let text = str::from_utf8(kid).map(String::from);
            put(
                "kid",
                text.unwrap_or_else(|_| Base64UrlUnpadded::encode_string(kid))
                    .into(),
            );
        }
        match self.alg {
            Some(Label::Text(name)) => put("alg", name.into()),
            Some(label) => {
                let (alg, jose) = (Alg::from(label), name_of(&ALGORITHMS, label.into()));
                put(
                    "alg",
                    jose.map_or_else(|| alg.to_string(), String::from).into(),
                );
            }
            None => {}
        }
        if let Some(ops) = self.ops() {
            put(
                "key_ops",
                ops.filter_map(|op| name_of(&OPERATIONS, op)).collect(),
            );
        }
        let mut size = 0;
        numbers(&self.material, &mut |name, bytes| {
            size += 2 * bytes.len();
            put(name, Base64UrlUnpadded::encode_string(bytes).into());
        })?;

        // Reserved once, so that no copy of a secret is left behind.
        size += 1024 + 6 * self.kid.map_or(0, <[u8]>::len);
        let mut text = Zeroizing::new(String::with_capacity(size));
        core::fmt::write(&mut *text, format_args!("{:#}", json.0)).map_err(|_| INCOMPLETE)?;
        Ok(text)
    }
}

fn numbers(material: &KeyMaterial<'_>, put: &mut dyn FnMut(&str, &[u8])) -> Result<(), Error> {
    match *material {
        KeyMaterial::Symmetric(k) => put("k", k),
        KeyMaterial::Curve(key) => {
            let point = key.x.ok_or(INCOMPLETE).and_then(|_| key.point())?;
            let whole = point.as_key();
            put("x", whole.x.unwrap_or_default());
            match whole.y {
                Some(Ordinate::Value(y)) => put("y", y),
                Some(Ordinate::Odd(_)) => return Err(INCOMPLETE),
                None => {}
            }
            if key.d.is_some() {
                put("d", key.scalar()?.expose());
            }
        }
        KeyMaterial::Rsa(key) => {
            put("n", key.n());
            put("e", key.e());
            if let Some(RsaPrivate {
                d,
                p,
                q,
                dp,
                dq,
                q_inv,
            }) = key.private()
            {
                let names = ["d", "p", "q", "dp", "dq", "qi"];
                names
                    .into_iter()
                    .zip([d, p, q, dp, dq, q_inv])
                    .for_each(|(name, n)| put(name, n));
            }
        }
        KeyMaterial::Akp(key) if !key.public().is_empty() => {
            put("pub", key.public());
            key.private()
                .into_iter()
                .for_each(|private| put("priv", private));
        }
        _ => return Err(INCOMPLETE),
    }
    Ok(())
}
