//! AES-CBC-MAC (RFC 9053 §3.2), and HKDF over it (§5.1).

use alloc::boxed::Box;

use aws_lc_rs::cipher::EncryptingKey;
use cose_core::alg::KdfSecret;
use cose_core::crypto::{Kdf, MacKey, Streaming, StreamingMac};
use cose_core::{Alg, Error};
use zeroize::Zeroizing;

use super::aes::{CbcMac, expand};
use super::provider::This;
use crate::provide::{OUTPUT_TOO_LONG, deliver, keys, lacking, opaque, provide};

provide!([AesMac128_64, AesMac256_64, AesMac128_128, AesMac256_128] => AesMacKey, AesMacKey::import);
provide!([HkdfAes128, HkdfAes256] => AesHkdf, AesHkdf::import);

/// An expanded key.
pub struct AesMacKey {
    alg: Alg,
    cbc: Box<EncryptingKey>,
}

keys!(AesMacKey);

impl AesMacKey {
    pub(super) fn import(alg: Alg, key: &[u8]) -> Result<Self, Error> {
        match alg {
            Alg::AES_MAC_128_64
            | Alg::AES_MAC_256_64
            | Alg::AES_MAC_128_128
            | Alg::AES_MAC_256_128 => {
                expand(alg, key, EncryptingKey::cbc).map(|cbc| Self { alg, cbc })
            }
            _ => lacking(alg),
        }
    }
}

impl MacKey for AesMacKey {
    fn tag(&self, message: &[&[u8]], tag: &mut [u8]) -> Result<(), Error> {
        self.finish_tag(self.absorb(message)?, tag)
    }
}

impl Streaming for AesMacKey {
    type State = CbcMac;

    fn begin(&self) -> Result<CbcMac, Error> {
        Ok(CbcMac::new())
    }

    fn update(&self, state: &mut CbcMac, bytes: &[u8]) {
        state.update(&self.cbc, bytes);
    }
}

impl StreamingMac for AesMacKey {
    fn finish_tag(&self, state: CbcMac, tag: &mut [u8]) -> Result<(), Error> {
        deliver(&state.finish(&self.cbc)?, self.tag_len(), tag)
    }
}

/// HKDF without its extract step: the secret is the key of the MAC.
pub struct AesHkdf(AesMacKey);

opaque!(AesHkdf);

impl AesHkdf {
    pub(super) fn import(prf: Alg, input: KdfSecret<'_>) -> Result<Self, Error> {
        AesMacKey::import(prf, input.secret).map(Self)
    }
}

impl Kdf for AesHkdf {
    /// RFC 5869 §2.3
    fn expand(&self, info: &[&[u8]], out: &mut [u8]) -> Result<(), Error> {
        let count = u8::try_from(out.len().div_ceil(16)).map_err(|_| OUTPUT_TOO_LONG)?;
        let mut previous: &[u8] = &[];
        for (number, block) in (1..=count).zip(out.chunks_mut(16)) {
            let mut mac = CbcMac::new();
            for piece in [previous].iter().chain(info).chain(&[[number].as_slice()]) {
                mac.update(&self.0.cbc, piece);
            }
            deliver(
                &*Zeroizing::new(mac.finish(&self.0.cbc)?),
                block.len(),
                block,
            )?;
            previous = block;
        }
        Ok(())
    }
}
