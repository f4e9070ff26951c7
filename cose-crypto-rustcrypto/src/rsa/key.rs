//! Checking and generating RSA keys.

use alloc::boxed::Box;
use alloc::vec;

use cose_core::alg::Identified;
use cose_core::error::{Malformed, Refused, Usage};
use cose_core::{Alg, Error, KeyMaterial, Limit, Rng, RsaKey, RsaPrivate};
use rsa::traits::{PrivateKeyParts, PublicKeyParts};
use rsa::{BoxedUint, PrivateKey, PublicKey};
use zeroize::Zeroizing;

use crate::entropy::Entropy;
use crate::group::MISMATCH;

/// RFC 8230 §6.1
const MIN_BITS: usize = 2048;

const INVALID: Error = Error::Malformed(Malformed::Key(
    "an RSA modulus must be odd, and its exponent odd and from 3 to 2^33 - 1",
));

pub(super) fn public<A: Identified>(
    id: Alg,
    material: &KeyMaterial<'_>,
) -> Result<(A, PublicKey), Error> {
    let alg = A::from_id(id)?;
    material.fits(id)?;
    let KeyMaterial::Rsa(key) = material else {
        return Err(Refused::KeyUnfit(id).into());
    };
    let number = |bytes| number(bytes, key).ok_or(INVALID);
    let bits = MIN_BITS..=Limit::RsaBits.max();
    let key = PublicKey::new_with_size_limits(number(key.n())?, number(key.e())?, bits);
    Ok((alg, key.map_err(|_| INVALID)?))
}

/// The values for the Chinese remainder theorem are computed anew, so wrong ones do no harm.
pub(super) fn private<A: Identified>(
    id: Alg,
    material: &KeyMaterial<'_>,
) -> Result<(A, PrivateKey), Error> {
    let (alg, public) = public(id, material)?;
    let KeyMaterial::Rsa(key) = material else {
        return Err(Refused::KeyUnfit(id).into());
    };
    let parts = key.private().ok_or(Refused::NoPrivateKey)?;
    let number = |bytes| number(bytes, key).ok_or(MISMATCH);
    let (d, primes) = (number(parts.d)?, vec![number(parts.p)?, number(parts.q)?]);
    let half = public.n().bit_width().div_ceil(2);
    let build = match primes.iter().all(|prime| prime.bit_width() <= half) {
        true => PrivateKey::from_components,
        false => PrivateKey::from_components_with_wide_primes,
    };
    let key = build(public.n().as_ref().clone(), public.e().clone(), d, primes);
    Ok((alg, key.map_err(|_| MISMATCH)?))
}

/// No part of a key is zero or longer than its modulus, and that bounds the work.
fn number(bytes: &[u8], key: &RsaKey<'_>) -> Option<BoxedUint> {
    let bits = u32::try_from(bytes.len()).ok()?.checked_mul(8)?;
    let sized = (1..=key.n().len()).contains(&bytes.len());
    sized.then(|| BoxedUint::from_be_slice(bytes, bits).ok())?
}

pub(crate) fn generate(
    bits: usize,
    rng: &mut dyn Rng,
    visit: &mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    if bits > Limit::RsaBits.max() {
        return Err(Limit::RsaBits.into());
    }
    if bits < MIN_BITS {
        return Err(Usage::Argument("an RSA modulus needs at least 2048 bits").into());
    }
    let failed = Error::Provider("RSA key generation");
    let key = Entropy::lend(rng, failed, |entropy| PrivateKey::new(entropy, bits))?;
    let q_inv = key.crt_coefficient().map(Zeroizing::new);
    let ([p, q], Some(dp), Some(dq), Some(q_inv)) = (key.primes(), key.dp(), key.dq(), q_inv)
    else {
        return Err(failed);
    };
    let bytes = |number: &BoxedUint| Zeroizing::<Box<[u8]>>::new(number.to_be_bytes());
    let private = RsaPrivate {
        d: &bytes(key.d()),
        p: &bytes(p),
        q: &bytes(q),
        dp: &bytes(dp),
        dq: &bytes(dq),
        q_inv: &bytes(&q_inv),
    };
    let (n, e) = (key.n_bytes(), key.e_bytes());
    visit(KeyMaterial::Rsa(RsaKey::new(&n, &e).with_private(private)))
}
