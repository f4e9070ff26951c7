//! HMAC (RFC 9053 §3.1).

use cose_core::crypto::{MacKey, Streaming, StreamingMac};
use cose_core::error::Refused;
use cose_core::{Alg, Error};

use super::This;
use super::library::hmac::{self, Context};
use crate::provide::{deliver, keys, lacking, provide};

provide!([Hmac256_64, Hmac256_256, Hmac384_384, Hmac512_512] => HmacKey, HmacKey::import);

/// The state of HMAC once it has taken the key in.
pub struct HmacKey {
    alg: Alg,
    key: hmac::Key,
}

keys!(HmacKey);

impl HmacKey {
    #[inline(always)]
    pub(crate) fn import(alg: Alg, key: &[u8]) -> Result<Self, Error> {
        let algorithm = match alg {
            Alg::HMAC_256_64 | Alg::HMAC_256_256 => hmac::HMAC_SHA256,
            Alg::HMAC_384_384 => hmac::HMAC_SHA384,
            Alg::HMAC_512_512 => hmac::HMAC_SHA512,
            _ => return lacking(alg),
        };
        if key.is_empty() {
            return Err(Refused::KeyUnfit(alg).into());
        }
        let key = hmac::Key::new(algorithm, key);
        Ok(Self { alg, key })
    }
}

impl MacKey for HmacKey {
    #[inline]
    fn tag(&self, message: &[&[u8]], tag: &mut [u8]) -> Result<(), Error> {
        self.finish_tag(self.absorb(message)?, tag)
    }
}

impl Streaming for HmacKey {
    type State = Context;

    #[inline]
    fn begin(&self) -> Result<Context, Error> {
        Ok(Context::with_key(&self.key))
    }

    #[inline]
    fn update(&self, state: &mut Context, bytes: &[u8]) {
        state.update(bytes);
    }
}

impl StreamingMac for HmacKey {
    #[inline]
    fn finish_tag(&self, state: Context, tag: &mut [u8]) -> Result<(), Error> {
        deliver(state.sign().as_ref(), self.tag_len(), tag)
    }
}
