//! Padding to L2 Words, with zeros (RFC 8724 §9).

use super::frame::Written;
use crate::bits::{BitWriter, Bits};
use crate::error::Error;

/// `bits`, rounded down to whole words.
pub(super) fn whole_words(bits: usize, word: usize) -> usize {
    bits - bits % word
}

/// A received frame, without the bits that only fill up its last byte. `None` if it has more.
pub(super) fn received(frame: Bits<'_>, word: usize) -> Option<Bits<'_>> {
    (frame.len() % word < 8).then(|| frame.first(whole_words(frame.len(), word)))
}

/// Whether every bit is `bit`.
pub(super) fn is_all(bit: bool, bits: Bits<'_>) -> bool {
    (0..bits.len()).all(|at| (bits.byte_at(at) >= 0x80) == bit)
}

/// `bits` without the zeros at its end that may be padding.
pub(super) fn significant(bits: Bits<'_>, word: usize) -> Bits<'_> {
    let last = (0..bits.len()).rev().take(word - 1);
    bits.first(bits.len() - last.take_while(|&at| bits.byte_at(at) < 0x80).count())
}

/// Writes `bit` up to the position `end`.
pub(super) fn fill(writer: &mut BitWriter<'_>, bit: bool, end: usize) {
    (writer.position()..end).for_each(|_| writer.put(bit.into(), 1));
}

/// Pads a message, which must fit `mtu` bits.
pub(super) fn finish(mut writer: BitWriter<'_>, word: usize, mtu: usize) -> Result<Written, Error> {
    let bits = writer.position().next_multiple_of(word);
    fill(&mut writer, false, bits);
    writer.pad();
    match bits <= mtu {
        true => Ok(Written::new(bits)),
        false => Err(too_small(bits)),
    }
}

/// The refusal of an MTU that does not hold a frame of `bits`.
pub(super) fn too_small(bits: usize) -> Error {
    Error::BufferTooSmall {
        needed: bits.div_ceil(8),
    }
}
