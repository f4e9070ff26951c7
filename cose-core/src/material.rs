//! The numbers of a key, apart from its encoding and its policy. Providers import these.

use core::fmt;

use crate::error::{Error, Malformed, Refused, Unsupported};
use crate::registry::{Alg, Curve, KeyType};
use crate::secret::Secret;

/// What a key is made of (RFC 9053 §7). `Debug` shows only the type and the curve.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum KeyMaterial<'a> {
    /// A shared secret.
    Symmetric(&'a [u8]),
    /// A key on an elliptic curve, of type EC2 or OKP.
    Curve(CurveKey<'a>),
    /// An RSA key (RFC 8230 §4).
    Rsa(RsaKey<'a>),
    /// An HSS/LMS public key (RFC 8778).
    HssLms(&'a [u8]),
    /// A key pair whose format its algorithm gives, such as ML-DSA (RFC 9964 §3).
    Akp(AkpKey<'a>),
    /// A key of a type or on a curve that is not known here. It fits no algorithm.
    Unknown,
}

impl<'a> KeyMaterial<'a> {
    /// The key type.
    pub fn key_type(&self) -> Option<KeyType> {
        match self {
            Self::Symmetric(_) => Some(KeyType::SYMMETRIC),
            Self::Curve(key) => key.curve.key_type(),
            Self::Rsa(_) => Some(KeyType::RSA),
            Self::HssLms(_) => Some(KeyType::HSS_LMS),
            Self::Akp(_) => Some(KeyType::AKP),
            Self::Unknown => None,
        }
    }

    /// The curve, for EC2 and OKP keys.
    pub fn curve(&self) -> Option<Curve> {
        match self {
            Self::Curve(key) => Some(key.curve),
            _ => None,
        }
    }

    /// Whether there is a secret in it. A key of an unknown type is assumed to have one.
    pub fn is_secret(&self) -> bool {
        match self {
            Self::Symmetric(_) | Self::Unknown => true,
            Self::Curve(key) => key.d.is_some(),
            Self::Rsa(key) => key.private.is_some(),
            Self::Akp(key) => key.private.is_some(),
            Self::HssLms(_) => false,
        }
    }

    /// The public part, if there is one.
    pub fn public(&self) -> Option<Self> {
        match *self {
            Self::Symmetric(_) | Self::Unknown => None,
            Self::Curve(key) => key.x.map(|_| Self::Curve(CurveKey { d: None, ..key })),
            Self::Rsa(key) => Some(Self::Rsa(RsaKey::new(key.n, key.e))),
            Self::Akp(key) => Some(Self::Akp(AkpKey::new(key.alg, key.public))),
            Self::HssLms(_) => Some(*self),
        }
    }
}

impl fmt::Debug for KeyMaterial<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.key_type(), self.curve()) {
            (Some(key_type), Some(curve)) => write!(f, "{key_type}({curve}, ..)"),
            (Some(key_type), None) => write!(f, "{key_type}(..)"),
            (None, _) => f.write_str("Unknown"),
        }
    }
}

/// An EC2 or OKP key, with a public part, a private part or both.
///
/// An EC2 number may be short of its leading zeros: [`point`](Self::point) and
/// [`scalar`](Self::scalar) give the full width.
#[derive(Clone, Copy)]
pub struct CurveKey<'a> {
    pub(crate) curve: Curve,
    pub(crate) x: Option<&'a [u8]>,
    pub(crate) y: Option<Ordinate<'a>>,
    pub(crate) d: Option<&'a [u8]>,
}

/// The `y` of an EC2 key.
#[derive(Clone, Copy)]
pub(crate) enum Ordinate<'a> {
    Value(&'a [u8]),
    Odd(bool),
}

impl<'a> CurveKey<'a> {
    /// A public EC2 key from its coordinates.
    pub const fn from_coordinates(curve: Curve, x: &'a [u8], y: &'a [u8]) -> Self {
        let (x, y, d) = (Some(x), Some(Ordinate::Value(y)), None);
        Self { curve, x, y, d }
    }

    /// A public key from its usual encoding: SEC 1, compressed or not, for an EC2 curve, and the
    /// raw bytes for an OKP curve.
    ///
    /// # Errors
    /// [`Unsupported::Curve`], or [`Malformed::Key`] if the length or the prefix is wrong.
    pub fn from_point(curve: Curve, point: &'a [u8]) -> Result<Self, Error> {
        let width = curve.width().ok_or(Unsupported::Curve(curve))?;
        let ec2 = curve.key_type() == Some(KeyType::EC2);
        let (x, y) = match point {
            x if !ec2 && x.len() == width => (x, None),
            [tag @ (2 | 3), x @ ..] if ec2 && x.len() == width => {
                (x, Some(Ordinate::Odd(*tag == 3)))
            }
            [4, both @ ..] if ec2 && both.len() == 2 * width => {
                let (x, y) = both.split_at(width);
                (x, Some(Ordinate::Value(y)))
            }
            _ => return Err(WRONG_SIZE),
        };
        let (x, d) = (Some(x), None);
        Ok(Self { curve, x, y, d })
    }

    /// A private key without its public part.
    pub const fn from_private(curve: Curve, d: &'a [u8]) -> Self {
        let (x, y, d) = (None, None, Some(d));
        Self { curve, x, y, d }
    }

    /// The same key with this private part.
    #[must_use]
    pub const fn with_private(self, d: &'a [u8]) -> Self {
        Self { d: Some(d), ..self }
    }

    /// The curve.
    pub const fn curve(&self) -> Curve {
        self.curve
    }

    /// Whether the public part is there.
    pub const fn has_point(&self) -> bool {
        self.x.is_some()
    }

    /// The public part. Whether it is on the curve is for the provider to check.
    ///
    /// # Errors
    /// [`Unsupported::Feature`] if there is only a private part, from which some providers can
    /// compute it; [`Unsupported::Curve`]; [`Malformed::Key`] for a wrong size.
    #[inline]
    pub fn point(&self) -> Result<Point, Error> {
        let width = self.curve.width().ok_or(Unsupported::Curve(self.curve))?;
        let x = self
            .x
            .ok_or(Unsupported::Feature("a key without its public part"))?;
        let mut point = Point {
            curve: self.curve,
            bytes: [0; Point::MAX_LEN],
            len: 0,
        };
        let [prefix, coordinates @ ..] = &mut point.bytes;
        point.len = match (self.is_ec2(), self.y) {
            (true, Some(Ordinate::Value(y))) => {
                *prefix = 4;
                self.place(x, coordinates.get_mut(..width))?;
                self.place(y, coordinates.get_mut(width..2 * width))?;
                1 + 2 * width
            }
            (true, Some(Ordinate::Odd(odd))) => {
                *prefix = 2 + u8::from(odd);
                self.place(x, coordinates.get_mut(..width))?;
                1 + width
            }
            (false, None) => {
                self.place(x, point.bytes.get_mut(..width))?;
                width
            }
            _ => return Err(Malformed::Key("`y` goes with an EC2 curve, and no other").into()),
        };
        Ok(point)
    }

    /// The private part.
    ///
    /// # Errors
    /// [`Refused::NoPrivateKey`], [`Unsupported::Curve`], or [`Malformed::Key`] for a wrong size.
    pub fn scalar(&self) -> Result<Secret, Error> {
        let width = self.curve.width().ok_or(Unsupported::Curve(self.curve))?;
        let mut scalar = Secret::zeroed(width)?;
        let d = self.d.ok_or(Refused::NoPrivateKey)?;
        self.place(d, Some(scalar.expose_mut()))?;
        Ok(scalar)
    }

    fn is_ec2(&self) -> bool {
        self.curve.key_type() == Some(KeyType::EC2)
    }

    /// Copies `number` to the end of the zeroed `room`. Only EC2 numbers may be short.
    fn place(&self, number: &[u8], room: Option<&mut [u8]>) -> Result<(), Error> {
        let room = room.unwrap_or_default();
        match room.len().checked_sub(number.len()) {
            Some(zeros) if zeros == 0 || (self.is_ec2() && !number.is_empty()) => {
                let tail = room.iter_mut().skip(zeros);
                tail.zip(number).for_each(|(to, from)| *to = *from);
                Ok(())
            }
            _ => Err(WRONG_SIZE),
        }
    }
}

const WRONG_SIZE: Error = Error::Malformed(Malformed::Key("its size is not that of its curve"));

/// A public key on a curve, in its usual encoding: SEC 1 for an EC2 curve, and the raw bytes for
/// an OKP curve.
#[derive(Clone, PartialEq, Eq)]
pub struct Point {
    curve: Curve,
    bytes: [u8; Self::MAX_LEN],
    len: usize,
}

impl Point {
    /// An uncompressed point on P-521.
    const MAX_LEN: usize = 133;

    /// A copy of an encoded point.
    ///
    /// # Errors
    /// Those of [`CurveKey::from_point`].
    pub fn new(curve: Curve, encoded: &[u8]) -> Result<Self, Error> {
        CurveKey::from_point(curve, encoded)?.point()
    }

    /// The curve.
    pub const fn curve(&self) -> Curve {
        self.curve
    }

    /// The encoding.
    pub fn as_bytes(&self) -> &[u8] {
        self.bytes.get(..self.len).unwrap_or_default()
    }

    /// Whether this is an EC2 point with only the sign of `y`.
    pub fn is_compressed(&self) -> bool {
        self.curve.key_type() == Some(KeyType::EC2) && self.bytes[0] != 4
    }

    /// The point as a public key.
    pub fn as_key(&self) -> CurveKey<'_> {
        let empty = CurveKey::from_coordinates(self.curve, &[], &[]);
        CurveKey::from_point(self.curve, self.as_bytes()).unwrap_or(empty)
    }

    /// The same point with only the sign of `y`. An OKP point stays as it is.
    #[must_use]
    pub fn compressed(&self) -> Self {
        let mut key = self.as_key();
        if let Some(Ordinate::Value([.., last])) = key.y {
            key.y = Some(Ordinate::Odd(last & 1 == 1));
        }
        key.point().unwrap_or_else(|_| self.clone())
    }
}

/// An RSA key with two primes. Its numbers are big-endian, without leading zeros.
#[derive(Clone, Copy)]
pub struct RsaKey<'a> {
    n: &'a [u8],
    e: &'a [u8],
    private: Option<RsaPrivate<'a>>,
}

/// The private numbers of a two-prime RSA key, as RFC 8017 §3.2 fixes them.
#[derive(Clone, Copy)]
pub struct RsaPrivate<'a> {
    /// The private exponent.
    pub d: &'a [u8],
    /// The first prime.
    pub p: &'a [u8],
    /// The second prime.
    pub q: &'a [u8],
    /// `d mod (p - 1)`
    pub dp: &'a [u8],
    /// `d mod (q - 1)`
    pub dq: &'a [u8],
    /// `q⁻¹ mod p`
    pub q_inv: &'a [u8],
}

impl<'a> RsaKey<'a> {
    /// A public key from its modulus and exponent.
    pub fn new(n: &'a [u8], e: &'a [u8]) -> Self {
        let (n, e, private) = (trimmed(n), trimmed(e), None);
        Self { n, e, private }
    }

    /// The same key with this private part.
    #[must_use]
    pub fn with_private(self, private: RsaPrivate<'a>) -> Self {
        let private = Some(RsaPrivate {
            d: trimmed(private.d),
            p: trimmed(private.p),
            q: trimmed(private.q),
            dp: trimmed(private.dp),
            dq: trimmed(private.dq),
            q_inv: trimmed(private.q_inv),
        });
        Self { private, ..self }
    }

    /// The modulus.
    pub const fn n(&self) -> &'a [u8] {
        self.n
    }

    /// The public exponent.
    pub const fn e(&self) -> &'a [u8] {
        self.e
    }

    /// The private part.
    pub const fn private(&self) -> Option<RsaPrivate<'a>> {
        self.private
    }

    /// The size of the modulus, in bits.
    pub fn bits(&self) -> usize {
        let unused = self.n.first().map_or(0, |top| top.leading_zeros() as usize);
        self.n.len().saturating_mul(8) - unused
    }
}

fn trimmed(mut number: &[u8]) -> &[u8] {
    while let [0, rest @ ..] = number {
        number = rest;
    }
    number
}

/// A key pair for one algorithm. For ML-DSA the private part is the 32-byte seed.
#[derive(Clone, Copy)]
pub struct AkpKey<'a> {
    alg: Alg,
    public: &'a [u8],
    private: Option<&'a [u8]>,
}

impl<'a> AkpKey<'a> {
    /// A public key. An empty one stands for "to be computed from the private part".
    pub const fn new(alg: Alg, public: &'a [u8]) -> Self {
        let private = None;
        Self {
            alg,
            public,
            private,
        }
    }

    /// The same key with this private part.
    #[must_use]
    pub const fn with_private(self, private: &'a [u8]) -> Self {
        let private = Some(private);
        Self { private, ..self }
    }

    /// The algorithm.
    pub const fn alg(&self) -> Alg {
        self.alg
    }

    /// The public part.
    pub const fn public(&self) -> &'a [u8] {
        self.public
    }

    /// The private part.
    pub const fn private(&self) -> Option<&'a [u8]> {
        self.private
    }
}

macro_rules! opaque_debug {
    ($($name:ty),*) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
opaque_debug!(CurveKey<'_>, Point, RsaKey<'_>, RsaPrivate<'_>, AkpKey<'_>);
