//! Target values as the engine reads them.

use super::entry::Entry;
use super::terms::{Length, Operator, Target};

/// One target value of a field that is made of bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Value<'a> {
    Bytes(&'a [u8]),
    /// A big-endian number on `len` bytes.
    Number {
        number: &'a u64,
        len: usize,
    },
}

impl Value<'_> {
    pub(crate) const EMPTY: Self = Self::Bytes(&[]);

    #[inline]
    pub(crate) const fn len(&self) -> usize {
        match self {
            Self::Bytes(bytes) => bytes.len(),
            Self::Number { len, .. } => *len,
        }
    }

    #[inline]
    pub(crate) fn byte(&self, index: usize) -> u8 {
        let byte = match *self {
            Self::Bytes(bytes) => bytes.get(index).copied(),
            Self::Number { number, len } => {
                let from_end = len.wrapping_sub(index + 1);
                number.to_le_bytes().get(from_end).copied()
            }
        };
        byte.unwrap_or(0)
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn to_vec(self) -> alloc::vec::Vec<u8> {
        (0..self.len()).map(|index| self.byte(index)).collect()
    }

    /// Whether `bytes` starts with the first `bits` bits of this value.
    fn is_prefix(&self, bytes: &[u8], bits: usize) -> bool {
        let Some(bytes) = bytes.get(..bits.div_ceil(8)) else {
            return false;
        };
        bytes.iter().enumerate().all(|(index, byte)| {
            let ignored = (index * 8 + 8).saturating_sub(bits);
            (byte ^ self.byte(index)) >> ignored == 0
        })
    }
}

/// The bytes in the shortest form of a number.
pub(crate) const fn shortest_len(number: u64) -> usize {
    8 - number.leading_zeros() as usize / 8
}

/// The elements of one run of [`Target::Groups`].
pub(crate) fn elements(group: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (&separator, rest) = group.split_first().unwrap_or((&0, &[]));
    rest.split(move |&byte| byte == separator)
}

impl<'a> Entry<'a> {
    /// The number of target values: those of a mapping, or else one.
    #[inline]
    pub(crate) const fn count(&self) -> usize {
        self.target.count()
    }

    /// The target values, if they are numbers, or else zero.
    #[inline]
    const fn numbers(&self) -> &[u64] {
        match &self.target {
            Target::Number(number) => core::slice::from_ref(number),
            Target::Numbers(list) => list,
            _ => &[0],
        }
    }

    /// The target value at `index`, as a number.
    #[inline]
    pub(crate) const fn number(&self, index: usize) -> &u64 {
        match nth(self.numbers(), index) {
            Some(number) => number,
            None => &0,
        }
    }

    /// The target value at `index`, as bytes.
    pub(crate) const fn value(&self, index: usize) -> Value<'_> {
        match self.target {
            Target::Bytes(bytes) => Value::Bytes(bytes),
            Target::List(list) | Target::Groups(list) => match nth(list, index) {
                Some(bytes) => Value::Bytes(bytes),
                None => Value::EMPTY,
            },
            _ => {
                let number = self.number(index);
                let (shortest, matched) = (shortest_len(*number), self.msb().div_ceil(8));
                let len = match self.length {
                    Length::Fixed(bits) => (bits as usize).div_ceil(8),
                    _ if shortest < matched => matched,
                    _ => shortest,
                };
                Value::Number { number, len }
            }
        }
    }

    /// Whether the operator holds between the target value at `index` and a field of bytes.
    #[inline]
    pub(crate) fn accepts(&self, index: usize, bytes: &[u8]) -> bool {
        let target = self.value(index);
        let bits = match self.operator {
            Operator::Equal | Operator::MatchMapping if target.len() != bytes.len() => {
                return false;
            }
            Operator::Equal | Operator::MatchMapping => bytes.len() * 8,
            _ => self.msb(),
        };
        target.is_prefix(bytes, bits)
    }

    /// Whether the operator holds between a target value and a fixed field.
    #[inline]
    pub(crate) const fn accepts_number(&self, target: u64, value: u64) -> bool {
        (target ^ value).unbounded_shr(self.widths.free as u32) == 0
    }

    /// The fewest and the most options that the entry stands for.
    pub(crate) const fn span(&self) -> (usize, usize) {
        let Target::Groups(mut groups) = self.target else {
            return (1, 1);
        };
        let (mut fewest, mut most) = (usize::MAX, 0);
        while let [group, rest @ ..] = groups {
            let (mut bytes, mut count) = (*group, 0);
            while let ([separator, ..], [byte, after @ ..]) = (*group, bytes) {
                count += (*byte == *separator) as usize;
                bytes = after;
            }
            fewest = if count < fewest { count } else { fewest };
            most = if count > most { count } else { most };
            groups = rest;
        }
        (fewest, most)
    }
}

/// `slice::get`, which constants cannot call.
#[inline]
pub(crate) const fn nth<T>(list: &[T], index: usize) -> Option<&T> {
    match list.split_at_checked(index) {
        Some((_, rest)) => rest.first(),
        None => None,
    }
}
