//! Keys on elliptic curves (RFC 9053 §7.1, §7.2).

use crate::error::{Error, Malformed, Refused, Unsupported};
use crate::registry::{Curve, KeyType};
use crate::secret::Secret;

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
#[derive(Clone, PartialEq, Eq, Hash)]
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
