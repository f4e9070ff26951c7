//! Writing a JWK.

use alloc::string::{String, ToString};

use base64ct::{Base64UrlUnpadded, Encoding};
use serde_json::{Map, Value};
use zeroize::Zeroizing;

use super::names::{ALGORITHMS, KEY_TYPES, OPERATIONS, name_of};
use super::wiped::Wiped;
use crate::cbor::Label;
use crate::error::{Error, Unsupported};
use crate::key::format::INCOMPLETE;
use crate::key::view::Key;
use crate::material::{KeyMaterial, Ordinate, RsaPrivate};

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
                let (alg, jose) = (label.to_alg(), name_of(&ALGORITHMS, label.to_alg()));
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
