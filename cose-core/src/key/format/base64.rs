//! Base64 as people and programs write it.

use alloc::vec::Vec;

use base64ct::{Base64Unpadded, Encoding};
use zeroize::Zeroizing;

/// Takes either alphabet, with or without padding and white space, and ignores spare bits.
pub(super) fn decode(text: &str) -> Option<Zeroizing<Vec<u8>>> {
    // The room is reserved once, so that no copy of a secret is left behind.
    let mut digits = Zeroizing::new(Vec::with_capacity(text.len() + 3));
    let unpadded = text.trim_end_matches(|c: char| c == '=' || c.is_whitespace());
    for c in unpadded.chars().filter(|c| !c.is_whitespace()) {
        digits.push(match c {
            '-' => b'+',
            '_' => b'/',
            _ => u8::try_from(c).ok()?,
        });
    }
    let (count, whole) = (digits.len(), digits.len().next_multiple_of(4));
    if count % 4 == 1 {
        return None;
    }
    digits.resize(whole, b'A');
    Base64Unpadded::decode_in_place(&mut digits).ok()?;
    digits.truncate(count / 4 * 3 + (count % 4).saturating_sub(1));
    Some(digits)
}
