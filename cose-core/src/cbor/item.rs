//! A view of one item.

use core::fmt;

use super::label::Label;
use super::reader::{Fault, Length, Major, Reader};
use crate::error::Error;

/// One well-formed CBOR item, borrowed from its encoding.
///
/// `Display` gives diagnostic notation (RFC 8949 §8), with control characters escaped. `Debug`
/// gives only the size, since an item may hold a key. Equal items have equal encodings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Item<'a>(&'a [u8]);

impl<'a> Item<'a> {
    /// Checks that `bytes` are exactly one item.
    ///
    /// # Errors
    /// [`Error::Malformed`], a chunked string, or [`Limit::Nesting`](crate::Limit::Nesting).
    pub fn decode(bytes: &'a [u8]) -> Result<Self, Error> {
        Reader::whole(bytes, Self::read)
    }

    /// Checks the item at the start of `bytes`, and returns it and what follows.
    ///
    /// # Errors
    /// As [`decode`](Self::decode).
    pub fn decode_prefix(bytes: &'a [u8]) -> Result<(Self, &'a [u8]), Error> {
        let mut reader = Reader::new(bytes);
        let item = Self::read(&mut reader).map_err(|fault| reader.error(fault))?;
        Ok((item, reader.rest()))
    }

    #[inline]
    pub(crate) fn read(reader: &mut Reader<'a>) -> Result<Self, Fault> {
        reader.item(0).map(Self)
    }

    /// `encoded` must have been checked.
    pub(crate) const fn checked(encoded: &'a [u8]) -> Self {
        Self(encoded)
    }

    #[inline]
    pub(crate) fn reader(self) -> Reader<'a> {
        Reader::new(self.0)
    }

    /// The encoding, as it was received.
    pub const fn encoded(self) -> &'a [u8] {
        self.0
    }

    /// The value, if this is an integer that fits.
    #[inline]
    pub fn as_int(self) -> Option<i64> {
        match self.as_label()? {
            Label::Int(int) => Some(int),
            Label::Text(_) => None,
        }
    }

    /// The value, if this is an unsigned integer.
    pub fn as_uint(self) -> Option<u64> {
        self.argument(Major::Unsigned)
    }

    /// The argument of the head, if that has this major type.
    pub(super) fn argument(self, major: Major) -> Option<u64> {
        let mut reader = self.reader();
        (reader.peek()? == major).then(|| reader.argument().ok())?
    }

    /// The value, if this is an integer within ±2^31, as every registry's numbers are.
    #[inline]
    pub(crate) fn as_small_int(self) -> Option<i32> {
        let mut reader = self.reader();
        let major = reader.peek().filter(|&major| major <= Major::Negative)?;
        let int = i32::try_from(reader.head().ok()?).ok()?;
        Some(if major == Major::Negative { !int } else { int })
    }

    /// The content, if this is a byte string.
    #[inline]
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        self.string(Major::Bytes)
    }

    /// The content, if this is a text string.
    pub fn as_text(self) -> Option<&'a str> {
        str::from_utf8(self.string(Major::Text)?).ok()
    }

    #[inline]
    pub(crate) fn string(self, major: Major) -> Option<&'a [u8]> {
        let mut reader = self.reader();
        (reader.peek()? == major && reader.head().is_ok()).then(|| reader.rest())
    }

    /// The value, if this is an integer that fits or a text string.
    #[inline]
    pub fn as_label(self) -> Option<Label<'a>> {
        self.reader().label().ok()
    }

    /// The value, if this is `true` or `false`.
    pub fn as_bool(self) -> Option<bool> {
        match self.0 {
            [0xf4] => Some(false),
            [0xf5] => Some(true),
            _ => None,
        }
    }

    /// The value, if this is a floating-point number of any width.
    pub fn as_float(self) -> Option<f64> {
        match *self.0 {
            [0xf9, high, low] => Some(half(u16::from_be_bytes([high, low]))),
            [0xfa, a, b, c, d] => Some(f32::from_be_bytes([a, b, c, d]).into()),
            [0xfb, ref bytes @ ..] => bytes.try_into().ok().map(f64::from_be_bytes),
            _ => None,
        }
    }

    /// Whether this is `null`.
    pub fn is_null(self) -> bool {
        self.0 == [0xf6]
    }

    /// The elements, if this is an array.
    pub fn as_array(self) -> Option<Items<'a>> {
        let mut reader = self.reader();
        let length = reader.array().ok()?;
        Some(Items { reader, length })
    }

    /// The keys and values, if this is a map. Its keys may be anything, and may repeat; for
    /// a map of unique labels there is [`Map`](super::Map).
    pub fn as_pairs(self) -> Option<impl Iterator<Item = (Self, Self)> + Clone> {
        let mut reader = self.reader();
        let mut length = reader.map().ok()?;
        Some(core::iter::from_fn(move || {
            reader.more(&mut length).then_some(())?;
            Some((Self::read(&mut reader).ok()?, Self::read(&mut reader).ok()?))
        }))
    }

    /// The tag number and the content, if this is a tag.
    pub fn as_tagged(self) -> Option<(u64, Self)> {
        let mut reader = self.reader();
        let tag = (reader.peek()? == Major::Tag).then(|| reader.argument().ok())??;
        Some((tag, Self(reader.rest())))
    }

    /// The elements if this is an array, else the item alone: CDDL's `x / [+ x]`.
    pub(crate) fn one_or_many(self) -> Items<'a> {
        self.as_array().unwrap_or(Items::one(self))
    }
}

impl fmt::Debug for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Item({} bytes)", self.0.len())
    }
}

/// The elements of an array.
#[derive(Clone)]
pub struct Items<'a> {
    reader: Reader<'a>,
    length: Length,
}

impl<'a> Items<'a> {
    pub(crate) const fn none() -> Self {
        Self {
            reader: Reader::new(&[]),
            length: Length::exactly(0),
        }
    }

    pub(crate) fn one(item: Item<'a>) -> Self {
        Self {
            reader: item.reader(),
            length: Length::exactly(1),
        }
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Item<'a>;

    fn next(&mut self) -> Option<Item<'a>> {
        self.reader.more(&mut self.length).then_some(())?;
        Item::read(&mut self.reader).ok()
    }
}

impl fmt::Debug for Items<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// IEEE 754 binary16, which every `f64` can hold exactly.
fn half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let magnitude = match bits >> 10 & 0x1f {
        0 => fraction / 16_777_216.0,
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (fraction + 1024.0) * f64::from(1u32 << exponent) / 33_554_432.0,
    };
    if bits >> 15 == 0 {
        magnitude
    } else {
        -magnitude
    }
}
