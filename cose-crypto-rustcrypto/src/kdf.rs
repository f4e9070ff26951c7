//! HKDF over any HMAC.

use core::marker::PhantomData;

use cose_core::alg::{KdfAlgorithm, KdfSecret};
use cose_core::crypto::Kdf;
use cose_core::error::Usage;
use cose_core::{Alg, Error};
use hkdf::{GenericHkdf, HmacImpl};
use zeroize::Zeroize;

use crate::provider::{Import, opaque};

pub(crate) const TOO_LONG: Error = Error::Usage(Usage::Argument("HKDF gives at most 255 blocks"));

/// The algorithm `A` over the HMAC `H`, after the extract step.
pub struct Hkdf<A, H: HmacImpl>(GenericHkdf<H>, PhantomData<A>);

impl<A: KdfAlgorithm, H: HmacImpl> Import<Alg, KdfSecret<'_>> for Hkdf<A, H> {
    fn import(id: Alg, input: KdfSecret<'_>) -> Result<Self, Error> {
        A::from_id(id)?;
        // HMAC pads its key with zeros, so an empty salt is the default one of RFC 5869 §2.2.
        let (mut key, hkdf) = GenericHkdf::extract(Some(input.salt), input.secret);
        key.as_mut_slice().zeroize();
        Ok(Self(hkdf, PhantomData))
    }
}

impl<A, H: HmacImpl> Kdf for Hkdf<A, H> {
    fn expand(&self, info: &[&[u8]], out: &mut [u8]) -> Result<(), Error> {
        self.0.expand_multi_info(info, out).map_err(|_| TOO_LONG)
    }
}

opaque!(Hkdf<A, H: HmacImpl>);
