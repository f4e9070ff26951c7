//! The DER that the libraries give or want in place of bare numbers.

use cose_core::{Curve, Error};
use der::asn1::{AnyRef, UintRef};
use der::{Decode, Encode, Reader, SliceReader};

const UNREADABLE: Error = Error::Provider("its own key document is unreadable");

/// Two numbers of P-521, with their heads.
const MAX_SIGNATURE_LEN: usize = 141;

/// Lends `verify` the `ECDSA-Sig-Value` of RFC 3279 for a COSE signature.
pub(crate) fn with_der_signature(
    curve: Curve,
    signature: &[u8],
    verify: impl FnOnce(&[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let halves = curve
        .width()
        .and_then(|width| signature.split_at_checked(width));
    let (r, s) = halves
        .filter(|(r, s)| r.len() == s.len())
        .ok_or(Error::Verification)?;
    let mut room = [0; MAX_SIGNATURE_LEN];
    let encoded = (|| {
        [UintRef::new(r)?, UintRef::new(s)?]
            .encode_to_slice(&mut room)
            .map(<[u8]>::len)
    })();
    verify(
        encoded
            .ok()
            .and_then(|len| room.get(..len))
            .ok_or(Error::Verification)?,
    )
}

/// The contents of the first `N` fields of the key inside a PKCS #8 document (RFC 5208 §5).
pub(crate) fn private_key_fields<const N: usize>(document: &[u8]) -> Result<[&[u8]; N], Error> {
    let [_version, _algorithm, key] = fields(document)?;
    fields(key)
}

/// The contents of the first `N` fields of a sequence.
pub(crate) fn fields<const N: usize>(sequence: &[u8]) -> Result<[&[u8]; N], Error> {
    let sequence = AnyRef::from_der(sequence).map_err(|_| UNREADABLE)?;
    let mut reader = SliceReader::new(sequence.value()).map_err(|_| UNREADABLE)?;
    let mut fields = [[].as_slice(); N];
    for field in &mut fields {
        *field = reader
            .decode::<AnyRef<'_>>()
            .map_err(|_| UNREADABLE)?
            .value();
    }
    Ok(fields)
}
