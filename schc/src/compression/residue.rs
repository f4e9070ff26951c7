//! The size before a residue of variable length (RFC 8724 §7.4.2).

use crate::bits::{BitWriter, Bits};

pub(crate) const MAX_SIZE: usize = 0xffff;

pub(crate) fn write_size(out: &mut BitWriter<'_>, size: usize) {
    let (escape, len) = match size {
        ..15 => (0, 4),
        15..255 => (0xf00, 12),
        255.. => (0xfff_0000, 28),
    };
    out.put(escape | size as u64, len);
}

pub(crate) fn read_size(input: &mut Bits<'_>) -> Option<usize> {
    match input.read_usize(4)? {
        15 => match input.read_usize(8)? {
            255 => input.read_usize(16),
            size => Some(size),
        },
        size => Some(size),
    }
}
