//! HKDF over SHA-2 (RFC 9053 §5.1).

use cose_core::alg::KdfSecret;
use cose_core::crypto::Kdf;
use cose_core::{Alg, Error};

use super::This;
use super::library::hkdf::{self, KeyType, Prk, Salt};
use crate::provide::{OUTPUT_TOO_LONG, lacking, opaque, provide};

provide!([HkdfSha256, HkdfSha384, HkdfSha512] => Hkdf, Hkdf::import);

/// HKDF after its extract step.
pub struct Hkdf(Prk);

opaque!(Hkdf);

impl Hkdf {
    #[inline(always)]
    pub(crate) fn import(prf: Alg, input: KdfSecret<'_>) -> Result<Self, Error> {
        let algorithm = match prf {
            Alg::HMAC_256_256 => hkdf::HKDF_SHA256,
            Alg::HMAC_384_384 => hkdf::HKDF_SHA384,
            Alg::HMAC_512_512 => hkdf::HKDF_SHA512,
            _ => return lacking(prf),
        };
        Ok(Self(Salt::new(algorithm, input.salt).extract(input.secret)))
    }
}

impl Kdf for Hkdf {
    fn expand(&self, info: &[&[u8]], out: &mut [u8]) -> Result<(), Error> {
        let output = self
            .0
            .expand(info, Length(out.len()))
            .map_err(|_| OUTPUT_TOO_LONG)?;
        output.fill(out).map_err(|_| Error::Provider("HKDF"))
    }
}

struct Length(usize);

impl KeyType for Length {
    fn len(&self) -> usize {
        self.0
    }
}
