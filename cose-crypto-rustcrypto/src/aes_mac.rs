//! AES-CBC-MAC (RFC 9053 §3.2), and HKDF over it (§5.1).

use core::marker::PhantomData;

use aes::{Aes128Enc, Aes256Enc};
use cbc_mac::CbcMac;
use cose_core::alg::{
    AesMac128_64, AesMac128_128, AesMac256_64, AesMac256_128, HkdfAes128, HkdfAes256, KdfAlgorithm,
    KdfSecret,
};
use cose_core::crypto::Kdf;
use cose_core::error::Refused;
use cose_core::{Alg, Error};
use digest::{FixedOutput, KeyInit};
use zeroize::Zeroize;

use crate::kdf::TOO_LONG;
use crate::mac::PreparedMac;
use crate::provider::{Import, opaque, provide};

provide! {
    Keys:
    AesMac128_64 => PreparedMac<AesMac128_64, CbcMac<Aes128Enc>>,
    AesMac256_64 => PreparedMac<AesMac256_64, CbcMac<Aes256Enc>>,
    AesMac128_128 => PreparedMac<AesMac128_128, CbcMac<Aes128Enc>>,
    AesMac256_128 => PreparedMac<AesMac256_128, CbcMac<Aes256Enc>>,
}

provide! {
    Kdfs:
    HkdfAes128 => Expander<HkdfAes128, CbcMac<Aes128Enc>>,
    HkdfAes256 => Expander<HkdfAes256, CbcMac<Aes256Enc>>,
}

/// HKDF without its extract step: the secret is the key of the MAC `M`.
pub struct Expander<A, M>(M, PhantomData<A>);

impl<A: KdfAlgorithm, M: KeyInit> Import<Alg, KdfSecret<'_>> for Expander<A, M> {
    fn import(id: Alg, input: KdfSecret<'_>) -> Result<Self, Error> {
        A::from_id(id)?;
        let mac = M::new_from_slice(input.secret).map_err(|_| Refused::KeyUnfit(id))?;
        Ok(Self(mac, PhantomData))
    }
}

impl<A, M: FixedOutput + Clone> Kdf for Expander<A, M> {
    /// RFC 5869 §2.3
    fn expand(&self, info: &[&[u8]], out: &mut [u8]) -> Result<(), Error> {
        let blocks = out.chunks_mut(M::output_size());
        let count = u8::try_from(blocks.len()).map_err(|_| TOO_LONG)?;
        let mut previous: &[u8] = &[];
        for (number, block) in (1..=count).zip(blocks) {
            let mut mac = self.0.clone();
            mac.update(previous);
            info.iter().for_each(|piece| mac.update(piece));
            mac.update(&[number]);
            let mut whole = mac.finalize_fixed();
            block
                .iter_mut()
                .zip(&whole)
                .for_each(|(to, from)| *to = *from);
            whole.as_mut_slice().zeroize();
            previous = block;
        }
        Ok(())
    }
}

opaque!(Expander<A, M>);
