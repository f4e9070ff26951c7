//! A field of whole bytes, as the decompressor finds it.

use crate::bits::Bits;
use crate::rule::value::Value;

/// The first bits of a target value, and then bits of the residue.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub(super) known: Value<'a>,
    pub(super) known_bits: usize,
    pub(super) sent: Bits<'a>,
}

impl<'a> Piece<'a> {
    pub(super) const EMPTY: Self = Self::known(Value::EMPTY);

    #[inline]
    pub(super) const fn known(known: Value<'a>) -> Self {
        Self {
            known,
            known_bits: known.len() * 8,
            sent: Bits::new(&[]),
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        (self.known_bits + self.sent.len()) / 8
    }

    #[inline]
    pub(super) fn byte(&self, index: usize) -> Option<u8> {
        (index < self.len()).then(|| match self.known_bits.saturating_sub(index * 8) {
            0 => self.sent.byte_at(index * 8 - self.known_bits),
            known @ 1..8 => {
                self.known.byte(index) & !(0xff >> known) | self.sent.byte_at(0) >> known
            }
            _ => self.known.byte(index),
        })
    }

    /// Writes as much as fits, and returns the whole length.
    #[inline]
    pub(super) fn copy_to(&self, out: &mut [u8]) -> usize {
        for (index, place) in out.iter_mut().enumerate() {
            let Some(byte) = self.byte(index) else { break };
            *place = byte;
        }
        self.len()
    }
}

/// The bytes of several pieces, one after the other.
#[derive(Clone)]
pub(super) struct Bytes<'p, 'a> {
    pieces: &'p [Piece<'a>],
    index: usize,
}

impl<'p, 'a> Bytes<'p, 'a> {
    #[inline]
    pub(super) fn new(pieces: &'p [Piece<'a>]) -> Self {
        Self { pieces, index: 0 }
    }
}

impl Iterator for Bytes<'_, '_> {
    type Item = u8;

    #[inline]
    fn next(&mut self) -> Option<u8> {
        loop {
            let (piece, rest) = self.pieces.split_first()?;
            if let Some(byte) = piece.byte(self.index) {
                self.index += 1;
                return Some(byte);
            }
            *self = Self::new(rest);
        }
    }

    #[inline]
    fn count(self) -> usize {
        self.pieces.iter().map(Piece::len).sum::<usize>() - self.index
    }
}
