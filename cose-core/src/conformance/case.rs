//! The known answers.
//!
//! A file has a paragraph for each case, and a line `name: value` for each field. A field that a
//! paragraph leaves out is as in the one before. The source "OpenSSL" means that no specification
//! prints such a case, and that OpenSSL computed it.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::check::flipped;
use crate::error::Error;
use crate::material::{AkpKey, CurveKey, KeyMaterial, Point, RsaKey, RsaPrivate};
use crate::registry::{Alg, Curve};

pub(super) const AEAD: &str = include_str!("answers/aead.txt");
pub(super) const CIPHER: &str = include_str!("answers/cipher.txt");
pub(super) const ECDH: &str = include_str!("answers/ecdh.txt");
pub(super) const HASH: &str = include_str!("answers/hash.txt");
pub(super) const KDF: &str = include_str!("answers/kdf.txt");
pub(super) const KEY_WRAP: &str = include_str!("answers/key_wrap.txt");
pub(super) const MAC: &str = include_str!("answers/mac.txt");
pub(super) const RSA: &str = include_str!("answers/rsa.txt");
pub(super) const SIGNATURES: &[&str] = &[
    include_str!("answers/ecdsa.txt"),
    include_str!("answers/eddsa.txt"),
    RSA,
    include_str!("answers/ml_dsa.txt"),
    include_str!("answers/hss_lms.txt"),
];

/// The fields of one paragraph, as text and as the bytes that the text is the hex of.
#[derive(Clone, Default)]
pub(super) struct Case(BTreeMap<&'static str, (&'static str, Vec<u8>)>);

pub(super) fn all(files: &[&'static str]) -> impl Iterator<Item = Case> {
    files.iter().flat_map(|file| {
        let mut lines = file.lines();
        let mut case = Case::default();
        core::iter::from_fn(move || {
            let mut paragraph = lines
                .by_ref()
                .map_while(|line| line.split_once(':'))
                .peekable();
            paragraph.peek()?;
            for (name, value) in paragraph {
                case.0.insert(
                    name,
                    (value.trim(), from_hex(value.trim()).unwrap_or_default()),
                );
            }
            Some(case.clone())
        })
    })
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    let pairs = (0..text.len()).step_by(2).map(|at| text.get(at..at + 2));
    pairs
        .map(|pair| u8::from_str_radix(pair?, 16).ok())
        .collect()
}

impl Case {
    pub(super) fn text(&self, name: &str) -> &'static str {
        self.0.get(name).map_or("", |(text, _)| text)
    }

    pub(super) fn bytes(&self, name: &str) -> &[u8] {
        self.0.get(name).map_or(&[], |(_, bytes)| bytes)
    }

    /// The same case with other bytes in one field.
    pub(super) fn with(&self, name: &'static str, bytes: impl Into<Vec<u8>>) -> Self {
        let mut case = self.clone();
        case.0.insert(name, ("", bytes.into()));
        case
    }

    pub(super) fn alg(&self) -> Alg {
        Alg::from_name(self.text("alg")).unwrap_or(Alg::new(0))
    }

    pub(super) fn curve(&self) -> Option<Curve> {
        Curve::from_name(self.text("curve"))
    }

    pub(super) fn subject(&self) -> String {
        match self.curve() {
            Some(curve) => format!("{} on {curve}", self.alg()),
            None => self.alg().to_string(),
        }
    }

    pub(super) fn is_rsa(&self) -> bool {
        self.0.contains_key("n")
    }

    pub(super) fn point(&self, name: &str) -> Result<Point, Error> {
        Point::new(self.curve().unwrap_or(Curve::new(0)), self.bytes(name))
    }

    /// The key on the case's curve, with those of its two parts that are not empty.
    pub(super) fn curve_key(&self) -> Result<CurveKey<'_>, Error> {
        let curve = self.curve().unwrap_or(Curve::new(0));
        match (self.bytes("public"), self.bytes("private")) {
            ([], private) => Ok(CurveKey::from_private(curve, private)),
            (public, []) => CurveKey::from_point(curve, public),
            (public, private) => Ok(CurveKey::from_point(curve, public)?.with_private(private)),
        }
    }

    /// The key, with its private part if it has one.
    pub(super) fn pair(&self) -> Result<KeyMaterial<'_>, Error> {
        let field = |name| self.bytes(name);
        Ok(if self.curve().is_some() {
            KeyMaterial::Curve(self.curve_key()?)
        } else if self.is_rsa() {
            let [d, p, q, dp, dq, q_inv] = ["d", "p", "q", "dp", "dq", "q_inv"].map(field);
            let private = RsaPrivate {
                d,
                p,
                q,
                dp,
                dq,
                q_inv,
            };
            KeyMaterial::Rsa(RsaKey::new(field("n"), field("e")).with_private(private))
        } else if self.alg() == Alg::HSS_LMS {
            KeyMaterial::HssLms(field("public"))
        } else {
            KeyMaterial::Akp(
                AkpKey::new(self.alg(), field("public")).with_private(field("private")),
            )
        })
    }

    pub(super) fn public(&self) -> Result<KeyMaterial<'_>, Error> {
        Ok(self.pair()?.public().unwrap_or(KeyMaterial::Unknown))
    }

    /// The same case with a public part that is not that of the private part.
    pub(super) fn mismatched(&self) -> Self {
        let name = if self.is_rsa() { "p" } else { "private" };
        let mut bytes = self.bytes(name).to_vec();
        bytes
            .iter_mut()
            .skip(9)
            .take(1)
            .for_each(|byte| *byte ^= 0x10);
        self.with(name, bytes)
    }

    /// Points that no provider may use: those of small order, or else some that are off the curve.
    pub(super) fn bad_points(&self) -> Vec<Vec<u8>> {
        let public = self.bytes("public");
        match (self.curve(), self.bytes("weak")) {
            (None, _) => Vec::new(),
            (_, []) => {
                let filled = |byte| [&[4], &*alloc::vec![byte; public.len() - 1]].concat();
                alloc::vec![flipped(public, public.len() - 1), filled(0), filled(0xff)]
            }
            (_, weak) => weak.chunks(public.len()).map(Vec::from).collect(),
        }
    }
}
