//! The nibble with extension bytes that encodes option deltas, and option, token and frame lengths.

/// The longest token (RFC 8974 §2.1), and the longest option value (RFC 7252 §3.1).
pub const MAX_FIELD_LEN: usize = FOUR_BYTES as usize - 1;

const ONE_BYTE: u32 = 13;
const TWO_BYTES: u32 = 269;
const FOUR_BYTES: u32 = 65805;

/// The nibble that announces four bytes in a frame length, and is reserved everywhere else.
pub(crate) const WIDEST: u8 = 15;

/// Gives the extension of `value` to `put`, byte by byte, and returns its nibble.
#[inline]
pub(crate) fn write(value: u32, mut put: impl FnMut(u8)) -> u8 {
    let (nibble, base, width) = match value {
        ..ONE_BYTE => return value.to_le_bytes()[0],
        ONE_BYTE..TWO_BYTES => (13, ONE_BYTE, 1),
        TWO_BYTES..FOUR_BYTES => (14, TWO_BYTES, 2),
        FOUR_BYTES.. => (WIDEST, FOUR_BYTES, 4),
    };
    for index in (0..width).rev() {
        put(((value - base) >> (8 * index)).to_le_bytes()[0]);
    }
    nibble
}

/// Takes the extension of `nibble` off `input`. `None` if it is cut short, or for [`WIDEST`].
#[inline]
pub(crate) fn read(nibble: u8, input: &mut &[u8]) -> Option<usize> {
    let (value, rest) = match (nibble, *input) {
        (..13, rest) => (nibble.into(), rest),
        (13, [byte, rest @ ..]) => (ONE_BYTE + u32::from(*byte), rest),
        (14, [high, low, rest @ ..]) => {
            let value = u16::from_be_bytes([*high, *low]);
            (TWO_BYTES + u32::from(value), rest)
        }
        _ => return None,
    };
    *input = rest;
    usize::try_from(value).ok()
}

/// Like [`read`], for a frame length.
pub(crate) fn read_wide(nibble: u8, input: &mut &[u8]) -> Option<u64> {
    if nibble != WIDEST {
        return read(nibble, input)?.try_into().ok();
    }
    let (bytes, rest) = input.split_first_chunk()?;
    *input = rest;
    Some(u64::from(FOUR_BYTES) + u64::from(u32::from_be_bytes(*bytes)))
}
