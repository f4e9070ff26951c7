//! ECDSA signatures as other systems write them.

use crate::buffer::Buffer;
use crate::cbor::Writer;
use crate::error::{Error, Malformed, Unsupported};
use crate::key::Key;
use crate::registry::{Curve, KeyType};

impl Key<'_> {
    /// Turns a signature by this key, as WebAuthn, X.509 or a KMS has it, into the form that COSE
    /// and [`Verifier`](crate::crypto::Verifier) use. For an EC2 key that is
    /// [`ecdsa_signature_from_der`]. Any other key's signature is copied as it is.
    ///
    /// ```
    /// use cose_core::alg::{AnySignature, Sha256};
    /// use cose_core::crypto::Verifier;
    /// use cose_core::{Error, Key, Provider};
    /// use cose_crypto_rustcrypto::RustCrypto;
    ///
    /// /// Checks the signature of a WebAuthn assertion.
    /// fn verify(key: &Key, authenticator: &[u8], client: &[u8], signature: &[u8]) -> Result<(), Error> {
    ///     let client_hash = RustCrypto.hash(Sha256, &[client], Vec::new())?;
    ///     let signature = key.signature_from_der(signature, Vec::new())?;
    ///     RustCrypto.verifier::<AnySignature>(key)?.verify(&[authenticator, &client_hash], &signature)
    /// }
    /// # let key = Key::generator(cose_core::Alg::ES256).generate(&RustCrypto)?;
    /// # assert_eq!(verify(&key.as_key(), b"", b"", &[0x30, 6, 2, 1, 5, 2, 1, 9]), Err(Error::Verification));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`ecdsa_signature_from_der`].
    pub fn signature_from_der<B: Buffer>(
        &self,
        signature: &[u8],
        out: B,
    ) -> Result<B::Output, Error> {
        match self.material().curve() {
            Some(curve) if curve.key_type() == Some(KeyType::EC2) => {
                ecdsa_signature_from_der(curve, signature, out)
            }
            _ => Writer::collect(out, |writer| {
                writer.raw(signature);
                Ok(())
            }),
        }
    }
}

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
