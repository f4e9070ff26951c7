//! The paddings and the private keys of RSA.

use cose_core::error::Refused;
use cose_core::{Alg, Error, RsaKey};

use super::library::rsa::{KeyPair, KeyPairComponents, PublicKeyComponents};
use super::library::signature::{self as scheme, RsaEncoding, RsaParameters};
use crate::provide::{BAD_PAIR, lacking};

/// What verifies `alg`, and what signs it.
#[inline(always)]
pub(crate) fn padding(
    alg: Alg,
) -> Result<(&'static RsaParameters, &'static dyn RsaEncoding), Error> {
    Ok(match alg {
        Alg::PS256 => (&scheme::RSA_PSS_2048_8192_SHA256, &scheme::RSA_PSS_SHA256),
        Alg::PS384 => (&scheme::RSA_PSS_2048_8192_SHA384, &scheme::RSA_PSS_SHA384),
        Alg::PS512 => (&scheme::RSA_PSS_2048_8192_SHA512, &scheme::RSA_PSS_SHA512),
        Alg::RS256 => (
            &scheme::RSA_PKCS1_2048_8192_SHA256,
            &scheme::RSA_PKCS1_SHA256,
        ),
        Alg::RS384 => (
            &scheme::RSA_PKCS1_2048_8192_SHA384,
            &scheme::RSA_PKCS1_SHA384,
        ),
        Alg::RS512 => (
            &scheme::RSA_PKCS1_2048_8192_SHA512,
            &scheme::RSA_PKCS1_SHA512,
        ),
        _ => return lacking(alg),
    })
}

pub(crate) fn key_pair(key: &RsaKey<'_>) -> Result<KeyPair, Error> {
    let private = key.private().ok_or(Refused::NoPrivateKey)?;
    let components = KeyPairComponents {
        public_key: PublicKeyComponents {
            n: key.n(),
            e: key.e(),
        },
        d: private.d,
        p: private.p,
        q: private.q,
        dP: private.dp,
        dQ: private.dq,
        qInv: private.q_inv,
    };
    KeyPair::from_components(&components).map_err(|_| BAD_PAIR)
}
