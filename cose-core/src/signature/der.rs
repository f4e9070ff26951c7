//! ECDSA signatures as other systems write them.

use crate::buffer::Buffer;
use crate::error::{Error, Malformed, Unsupported};
use crate::registry::{Curve, KeyType};

/// Turns an ECDSA signature in DER, as a KMS or a WebAuthn authenticator gives it, into the form
/// that COSE and [`Verifier`](crate::crypto::Verifier) use: `r` and `s` side by side.
///
/// ```
/// use cose_core::{Curve, ecdsa_signature_from_der};
///
/// let mut buffer = [0; 64];
/// let signature = ecdsa_signature_from_der(Curve::P256, &[0x30, 6, 2, 1, 5, 2, 1, 9], &mut buffer)?;
/// assert_eq!((signature[31], signature[63]), (5, 9));
/// # Ok::<(), cose_core::Error>(())
/// ```
///
/// # Errors
/// [`Error::Malformed`] if it is not strict DER, or a number is too large for the curve;
/// [`Unsupported::Curve`]; [`Error::Usage`] if `out` is too small.
pub fn ecdsa_signature_from_der<B: Buffer>(
    curve: Curve,
    der: &[u8],
    out: B,
) -> Result<B::Output, Error> {
    let width = curve
        .width()
        .filter(|_| curve.key_type() == Some(KeyType::EC2));
    let width = width.ok_or(Unsupported::Curve(curve))?;
    let malformed = Malformed::Expected(0, "an ECDSA signature in DER, for this curve");
    let mut rest = match der {
        [0x30, 0x81, len @ 0x80..=0xff, rest @ ..] | [0x30, len @ 0..=0x7f, rest @ ..]
            if usize::from(*len) == rest.len() =>
        {
            rest
        }
        _ => return Err(malformed.into()),
    };
    out.fill(2 * width, |signature| {
        for half in signature.chunks_exact_mut(width) {
            let number = integer(&mut rest).ok_or(malformed)?;
            let (zeros, digits) =
                half.split_at_mut(width.checked_sub(number.len()).ok_or(malformed)?);
            zeros.fill(0);
            digits.copy_from_slice(number);
        }
        rest.is_empty().then_some(2 * width).ok_or(malformed.into())
    })
}

/// Takes a positive INTEGER in its shortest form, and returns its digits.
fn integer<'d>(der: &mut &'d [u8]) -> Option<&'d [u8]> {
    let [2, len @ 0..=0x7f, rest @ ..] = *der else {
        return None;
    };
    let number;
    (number, *der) = rest.split_at_checked(usize::from(*len))?;
    match number {
        [0, digits @ ..] if digits.first()? >= &0x80 => Some(digits),
        [1..=0x7f, ..] => Some(number),
        _ => None,
    }
}
