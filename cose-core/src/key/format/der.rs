//! Keys in DER: SPKI, PKCS#8, SEC 1, PKCS#1, and the key of a certificate.

use alloc::vec::Vec;

use pkcs1::{RsaPrivateKeyRef, RsaPssParamsOwned, RsaPublicKeyRef, UintRef};
use pkcs8::der::asn1::{AnyRef, BitStringRef, OctetStringRef};
use pkcs8::der::{self, Decode, Encode};
use pkcs8::{
    AlgorithmIdentifierRef, ObjectIdentifier as Oid, PrivateKeyInfoRef, SubjectPublicKeyInfoRef,
};
use sec1::EcPrivateKey;
use x509_cert::certificate::{CertificateInner, Raw};
use zeroize::Zeroizing;

use super::INCOMPLETE;
use crate::error::{Error, Malformed, Refused, Unsupported};
use crate::key::owned::KeyBuf;
use crate::key::view::Key;
use crate::material::{AkpKey, CurveKey, KeyMaterial, RsaKey, RsaPrivate};
use crate::registry::{Alg, Curve, KeyType};

/// What an algorithm identifier says of a key.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Curve(Curve),
    Rsa,
    Akp(Alg),
    HssLms,
}

/// RFC 5480 §2.1.1. An EC2 curve's own identifier is this one's parameter.
const EC_PUBLIC_KEY: Oid = Oid::new_unwrap("1.2.840.10045.2.1");

/// RFC 4055 §1.2: an RSA key for PSS and nothing else.
const RSASSA_PSS: Oid = Oid::new_unwrap("1.2.840.113549.1.1.10");

const PSS_HASHES: [(Alg, Oid); 3] = [
    (Alg::PS256, Oid::new_unwrap("2.16.840.1.101.3.4.2.1")),
    (Alg::PS384, Oid::new_unwrap("2.16.840.1.101.3.4.2.2")),
    (Alg::PS512, Oid::new_unwrap("2.16.840.1.101.3.4.2.3")),
];

/// Where a kind has two identifiers, the first is written.
const KINDS: [(Kind, Oid); 14] = [
    (
        Kind::Curve(Curve::P256),
        Oid::new_unwrap("1.2.840.10045.3.1.7"),
    ),
    (Kind::Curve(Curve::P384), Oid::new_unwrap("1.3.132.0.34")),
    (Kind::Curve(Curve::P521), Oid::new_unwrap("1.3.132.0.35")),
    (
        Kind::Curve(Curve::SECP256K1),
        Oid::new_unwrap("1.3.132.0.10"),
    ),
    (Kind::Curve(Curve::X25519), Oid::new_unwrap("1.3.101.110")),
    (Kind::Curve(Curve::X448), Oid::new_unwrap("1.3.101.111")),
    (Kind::Curve(Curve::ED25519), Oid::new_unwrap("1.3.101.112")),
    (Kind::Curve(Curve::ED448), Oid::new_unwrap("1.3.101.113")),
    (Kind::Rsa, Oid::new_unwrap("1.2.840.113549.1.1.1")),
    (Kind::Rsa, RSASSA_PSS),
    (
        Kind::Akp(Alg::ML_DSA_44),
        Oid::new_unwrap("2.16.840.1.101.3.4.3.17"),
    ),
    (
        Kind::Akp(Alg::ML_DSA_65),
        Oid::new_unwrap("2.16.840.1.101.3.4.3.18"),
    ),
    (
        Kind::Akp(Alg::ML_DSA_87),
        Oid::new_unwrap("2.16.840.1.101.3.4.3.19"),
    ),
    (Kind::HssLms, Oid::new_unwrap("1.2.840.113549.1.9.16.3.17")),
];

/// `seed [0] IMPLICIT OCTET STRING (SIZE (32))`, the short form of an ML-DSA private key.
const SEED_HEAD: [u8; 2] = [0x80, 32];

const UNKNOWN: Error = Error::Unsupported(Unsupported::Feature("the key's type or curve in DER"));

fn damaged(_: der::Error) -> Error {
    Malformed::Key("its DER is damaged").into()
}

fn is_ec2(curve: Curve) -> bool {
    curve.key_type() == Some(KeyType::EC2)
}

impl Kind {
    fn from_oid(oid: Oid) -> Result<Self, Error> {
        let found = KINDS.iter().find(|(_, known)| *known == oid);
        found.map(|&(kind, _)| kind).ok_or(UNKNOWN)
    }

    fn read(identifier: AlgorithmIdentifierRef<'_>) -> Result<Self, Error> {
        Self::from_oid(match identifier.oid {
            EC_PUBLIC_KEY => identifier.parameters_oid().map_err(|_| UNKNOWN)?,
            oid => oid,
        })
    }

    fn identifier(material: &KeyMaterial<'_>) -> Result<AlgorithmIdentifierRef<'static>, Error> {
        let kind = match material {
            KeyMaterial::Curve(key) => Self::Curve(key.curve()),
            KeyMaterial::Rsa(_) => Self::Rsa,
            KeyMaterial::Akp(key) => Self::Akp(key.alg()),
            KeyMaterial::HssLms(_) => Self::HssLms,
            _ => {
                return Err(Unsupported::Feature("this type of key has no DER or PEM form").into());
            }
        };
        let table: &'static [_] = &KINDS;
        let (_, own) = table
            .iter()
            .find(|(known, _)| *known == kind)
            .ok_or(UNKNOWN)?;
        let (oid, parameters) = match kind {
            Self::Curve(curve) if is_ec2(curve) => (EC_PUBLIC_KEY, Some(AnyRef::from(own))),
            Self::Rsa => (*own, Some(AnyRef::NULL)),
            _ => (*own, None),
        };
        Ok(AlgorithmIdentifierRef { oid, parameters })
    }
}

impl KeyBuf {
    /// Reads an SPKI, PKCS#8, SEC 1 or PKCS#1 key, or takes the key of an X.509 certificate. The
    /// content tells which. **A certificate is not validated.**
    ///
    /// Many private keys come without their public part: see [`Key::complete`].
    ///
    /// # Errors
    /// [`Malformed::Key`]; [`Error::Unsupported`] for another type or curve, or an encrypted key.
    pub fn from_der(bytes: &[u8]) -> Result<Self, Error> {
        if let Ok(info) = SubjectPublicKeyInfoRef::from_der(bytes) {
            read_spki(&info)
        } else if let Ok(info) = PrivateKeyInfoRef::from_der(bytes) {
            restricted(read_pkcs8(&info)?, info.algorithm)
        } else if let Ok(key) = EcPrivateKey::from_der(bytes) {
            read_sec1(&key, None)
        } else if let Ok(key) = RsaPrivateKeyRef::from_der(bytes) {
            read_rsa_private(&key)
        } else if RsaPublicKeyRef::from_der(bytes).is_ok() {
            read_public(Kind::Rsa, bytes)
        } else if let Ok(certificate) = CertificateInner::<Raw>::from_der(bytes) {
            let info = certificate.tbs_certificate().subject_public_key_info();
            let info = info.to_der().map_err(damaged)?;
            read_spki(&SubjectPublicKeyInfoRef::from_der(&info).map_err(damaged)?)
        } else if is_encrypted(bytes) {
            Err(ENCRYPTED)
        } else {
            Err(Malformed::Key("it is not SPKI, PKCS#8, SEC 1, PKCS#1 or a certificate").into())
        }
    }
}

pub(super) const ENCRYPTED: Error = Error::Unsupported(Unsupported::Feature(
    "a key under a password: decrypt it first",
));

/// Whether this has the shape of an `EncryptedPrivateKeyInfo`.
fn is_encrypted(bytes: &[u8]) -> bool {
    pair(bytes).is_some_and(|[_, data]| data.decode_as::<&OctetStringRef>().is_ok())
}

/// The elements of a SEQUENCE of two.
fn pair(bytes: &[u8]) -> Option<[AnyRef<'_>; 2]> {
    Vec::<AnyRef<'_>>::from_der(bytes).ok()?.try_into().ok()
}

fn owned(material: KeyMaterial<'_>) -> Result<KeyBuf, Error> {
    Key::new(material).to_buf()
}

fn read_spki(info: &SubjectPublicKeyInfoRef<'_>) -> Result<KeyBuf, Error> {
    let key = read_public(
        Kind::read(info.algorithm)?,
        info.subject_public_key.raw_bytes(),
    )?;
    restricted(key, info.algorithm)
}

/// Keeps the restriction of a key for PSS. COSE cannot say "with any hash", so that becomes PS256.
fn restricted(key: KeyBuf, identifier: AlgorithmIdentifierRef<'_>) -> Result<KeyBuf, Error> {
    let alg = match (identifier.oid, identifier.parameters) {
        (RSASSA_PSS, Some(parameters)) => {
            let parameters = parameters.to_der().map_err(damaged)?;
            let parameters = RsaPssParamsOwned::from_der(&parameters).map_err(damaged)?;
            let found = PSS_HASHES
                .iter()
                .find(|(_, oid)| *oid == parameters.hash.oid);
            found
                .ok_or(Unsupported::Feature("the hash of this RSA-PSS key"))?
                .0
        }
        (RSASSA_PSS, None) => Alg::PS256,
        _ => return Ok(key),
    };
    key.as_key().with_alg(alg).to_buf()
}

fn read_public(kind: Kind, bytes: &[u8]) -> Result<KeyBuf, Error> {
    match kind {
        Kind::Curve(curve) => owned(KeyMaterial::Curve(CurveKey::from_point(curve, bytes)?)),
        Kind::Akp(alg) => owned(KeyMaterial::Akp(AkpKey::new(alg, bytes))),
        Kind::HssLms => owned(KeyMaterial::HssLms(bytes)),
        Kind::Rsa => {
            let key = RsaPublicKeyRef::from_der(bytes).map_err(damaged)?;
            let (n, e) = (key.modulus.as_bytes(), key.public_exponent.as_bytes());
            owned(KeyMaterial::Rsa(RsaKey::new(n, e)))
        }
    }
}

fn read_pkcs8(info: &PrivateKeyInfoRef<'_>) -> Result<KeyBuf, Error> {
    let private = info.private_key.as_bytes();
    let public = info.public_key.as_ref().map(BitStringRef::raw_bytes);
    match Kind::read(info.algorithm)? {
        Kind::Curve(curve) if is_ec2(curve) => {
            let mut key = EcPrivateKey::from_der(private).map_err(damaged)?;
            key.public_key = key.public_key.or(public);
            read_sec1(&key, Some(curve))
        }
        Kind::Curve(curve) => {
            let d = <&OctetStringRef>::from_der(private).map_err(damaged)?;
            read_pair(curve, d.as_bytes(), public)
        }
        Kind::Rsa => read_rsa_private(&RsaPrivateKeyRef::from_der(private).map_err(damaged)?),
        Kind::Akp(alg) => {
            // The seed alone, or a sequence of the seed and the expanded key.
            let both = pair(private);
            let seed = private
                .strip_prefix(&SEED_HEAD)
                .or(both.map(|[seed, _]| seed.value()));
            let seed = seed.ok_or(Unsupported::Feature(
                "an ML-DSA private key without its seed",
            ))?;
            owned(KeyMaterial::Akp(
                AkpKey::new(alg, public.unwrap_or_default()).with_private(seed),
            ))
        }
        Kind::HssLms => Err(UNKNOWN),
    }
}

fn read_sec1(key: &EcPrivateKey<'_>, outer: Option<Curve>) -> Result<KeyBuf, Error> {
    let named = key
        .parameters
        .and_then(|parameters| parameters.named_curve());
    match (named.map(Kind::from_oid).transpose()?, outer) {
        (Some(Kind::Curve(curve)), outer) if outer.is_none_or(|outer| outer == curve) => {
            read_pair(curve, key.private_key, key.public_key)
        }
        (None, Some(curve)) => read_pair(curve, key.private_key, key.public_key),
        _ => Err(Malformed::Key("it does not name one curve").into()),
    }
}

fn read_pair(curve: Curve, d: &[u8], point: Option<&[u8]>) -> Result<KeyBuf, Error> {
    owned(KeyMaterial::Curve(match point {
        Some(point) => CurveKey::from_point(curve, point)?.with_private(d),
        None => CurveKey::from_private(curve, d),
    }))
}

fn read_rsa_private(key: &RsaPrivateKeyRef<'_>) -> Result<KeyBuf, Error> {
    if key.other_prime_infos.is_some() {
        return Err(Unsupported::Feature("an RSA key with more than two primes").into());
    }
    let public = RsaKey::new(key.modulus.as_bytes(), key.public_exponent.as_bytes());
    owned(KeyMaterial::Rsa(public.with_private(RsaPrivate {
        d: key.private_exponent.as_bytes(),
        p: key.prime1.as_bytes(),
        q: key.prime2.as_bytes(),
        dp: key.exponent1.as_bytes(),
        dq: key.exponent2.as_bytes(),
        q_inv: key.coefficient.as_bytes(),
    })))
}

/// These formats hold only the key's numbers: `kid`, `alg` and `key_ops` are left behind.
impl Key<'_> {
    /// The public part, as a DER `SubjectPublicKeyInfo`.
    ///
    /// # Errors
    /// [`Error::Unsupported`] for a symmetric or unknown key; [`Error::Usage`] if the key needs
    /// [`complete`](Self::complete) first.
    pub fn to_spki(&self) -> Result<Vec<u8>, Error> {
        let algorithm = Kind::identifier(&self.material)?;
        let bytes = match self.material {
            KeyMaterial::Curve(key) if key.has_point() => key.point()?.as_bytes().to_vec(),
            KeyMaterial::Akp(key) if !key.public().is_empty() => key.public().to_vec(),
            KeyMaterial::HssLms(public) => public.to_vec(),
            KeyMaterial::Rsa(key) => {
                let (modulus, public_exponent) = (uint(key.n())?, uint(key.e())?);
                RsaPublicKeyRef {
                    modulus,
                    public_exponent,
                }
                .to_der()
                .map_err(damaged)?
            }
            _ => return Err(INCOMPLETE),
        };
        let subject_public_key = BitStringRef::from_bytes(&bytes).map_err(damaged)?;
        SubjectPublicKeyInfoRef {
            algorithm,
            subject_public_key,
        }
        .to_der()
        .map_err(damaged)
    }

    /// The private key, as unencrypted PKCS#8 in DER.
    ///
    /// # Errors
    /// [`Error::Unsupported`] for a symmetric or unknown key, and [`Refused::NoPrivateKey`].
    pub fn to_pkcs8(&self) -> Result<Zeroizing<Vec<u8>>, Error> {
        let algorithm = Kind::identifier(&self.material)?;
        let private = Zeroizing::new(match self.material {
            KeyMaterial::Curve(key) if is_ec2(key.curve()) => {
                let point = key.has_point().then(|| key.point()).transpose()?;
                let scalar = key.scalar()?;
                let key = EcPrivateKey {
                    private_key: scalar.expose(),
                    parameters: None,
                    public_key: point.as_ref().map(|point| point.as_bytes()),
                };
                key.to_der().map_err(damaged)?
            }
            KeyMaterial::Curve(key) => {
                let scalar = key.scalar()?;
                OctetStringRef::new(scalar.expose())
                    .and_then(|d| d.to_der())
                    .map_err(damaged)?
            }
            KeyMaterial::Akp(key) => match key.private().ok_or(Refused::NoPrivateKey)? {
                seed if seed.len() == 32 => [&SEED_HEAD, seed].concat(),
                _ => return Err(Malformed::Key("an ML-DSA seed has 32 bytes").into()),
            },
            KeyMaterial::Rsa(key) => {
                let private = key.private().ok_or(Refused::NoPrivateKey)?;
                let key = RsaPrivateKeyRef {
                    modulus: uint(key.n())?,
                    public_exponent: uint(key.e())?,
                    private_exponent: uint(private.d)?,
                    prime1: uint(private.p)?,
                    prime2: uint(private.q)?,
                    exponent1: uint(private.dp)?,
                    exponent2: uint(private.dq)?,
                    coefficient: uint(private.q_inv)?,
                    other_prime_infos: None,
                };
                key.to_der().map_err(damaged)?
            }
            _ => return Err(Refused::NoPrivateKey.into()),
        });
        let private = OctetStringRef::new(&private).map_err(damaged)?;
        PrivateKeyInfoRef::new(algorithm, private)
            .to_der()
            .map(Zeroizing::new)
            .map_err(damaged)
    }
}

fn uint(number: &[u8]) -> Result<UintRef<'_>, Error> {
    UintRef::new(number).map_err(damaged)
}
