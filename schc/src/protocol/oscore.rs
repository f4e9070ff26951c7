//! The OSCORE plaintext (RFC 8824 §7.2) and the four fields of the OSCORE option (§6.4).

use coap_wire::{Message, ParseError};

use crate::rule::Field;
use crate::rule::field::Words;

const HAS_KID_CONTEXT: u8 = 0x10;

#[inline]
pub(super) fn parse_plaintext<'p>(
    plaintext: &'p [u8],
    words: &mut Words,
) -> Result<Message<'p>, ParseError> {
    if let Some(&code) = plaintext.first() {
        Field::CoapCode.merge(words, code.into());
    }
    Message::parse_plaintext(plaintext)
}

/// The function `osc.piv`.
#[inline]
pub(crate) fn piv_len(flags: u8) -> usize {
    (flags & 0x07).into()
}

/// The flags, the Partial IV, the kid context with its size, and the kid.
///
/// Together they are the whole value. Flags that OSCORE does not know are carried, not judged.
pub(crate) fn split(value: &[u8]) -> Option<[&[u8]; 4]> {
    let Some((flags @ &[bits], rest)) = value.split_first_chunk() else {
        return Some([&[]; 4]);
    };
    let (piv, rest) = rest.split_at_checked(piv_len(bits))?;
    let context_len = match bits & HAS_KID_CONTEXT {
        0 => 0,
        _ => 1 + usize::from(*rest.first()?),
    };
    let (kid_context, kid) = rest.split_at_checked(context_len)?;
    Some([flags, piv, kid_context, kid])
}
