//! AES-CCM (RFC 9053 §4.2, RFC 3610), from the library's CBC and CTR.

use alloc::boxed::Box;

use aws_lc_rs::cipher::EncryptingKey;
use aws_lc_rs::constant_time::verify_slices_are_equal;
use cose_core::crypto::Aead;
use cose_core::{Alg, Error};

use super::aes::{Block, CbcMac, encrypt, expand};
use super::provider::This;
use crate::provide::{TEXT_TOO_LONG, WRONG_SIZES, deliver, keys, lacking, provide};

provide! {
    [
        AesCcm16_64_128, AesCcm16_64_256, AesCcm64_64_128, AesCcm64_64_256,
        AesCcm16_128_128, AesCcm16_128_256, AesCcm64_128_128, AesCcm64_128_256
    ] => CcmKey,
    CcmKey::import
}

/// A key, expanded for each of the two modes.
pub struct CcmKey {
    alg: Alg,
    cbc: Box<EncryptingKey>,
    ctr: Box<EncryptingKey>,
}

keys!(CcmKey);

impl CcmKey {
    pub(super) fn import(alg: Alg, key: &[u8]) -> Result<Self, Error> {
        // RFC 9053, Table 6
        if !matches!(alg.id(), 10..=13 | 30..=33) {
            return lacking(alg);
        }
        Ok(Self {
            alg,
            cbc: expand(alg, key, EncryptingKey::cbc)?,
            ctr: expand(alg, key, EncryptingKey::ctr)?,
        })
    }

    /// Checks the lengths, and gives `A_0` (RFC 3610 §2.3).
    fn counter(&self, nonce: &[u8], text: &[u8], tag: &[u8]) -> Result<u128, Error> {
        if nonce.len() != self.nonce_len() || tag.len() != self.tag_len() {
            return Err(WRONG_SIZES);
        }
        let length_len = 15 - nonce.len();
        if text.len() as u128 >= 1 << (8 * length_len) {
            return Err(TEXT_TOO_LONG);
        }
        let flags = length_len as u128 - 1;
        let start = nonce
            .iter()
            .fold(flags, |start, byte| start << 8 | u128::from(*byte));
        Ok(start << (8 * length_len))
    }

    /// The encrypted MAC, before it is cut to size (RFC 3610 §2.2).
    fn authenticate(&self, counter: u128, aad: &[u8], plaintext: &[u8]) -> Result<Block, Error> {
        let flags = 64 * u128::from(!aad.is_empty()) + 4 * (self.tag_len() as u128 - 2);
        let mut mac = CbcMac::new();
        let mut add = |bytes: &[u8]| mac.update(&self.cbc, bytes);
        add(&(counter | flags << 120 | plaintext.len() as u128).to_be_bytes());
        match (aad.len() as u64).to_be_bytes() {
            [0, 0, 0, 0, 0, 0, 0, 0] => {}
            [0, 0, 0, 0, 0, 0, high @ 0..=0xfe, low] => add(&[high, low]),
            [0, 0, 0, 0, a, b, c, d] => add(&[0xff, 0xfe, a, b, c, d]),
            [a, b, c, d, e, f, g, h] => add(&[0xff, 0xff, a, b, c, d, e, f, g, h]),
        }
        add(aad);
        mac.pad();
        mac.update(&self.cbc, plaintext);
        let mut tag = mac.finish(&self.cbc)?;
        encrypt(&self.ctr, &counter.to_be_bytes(), &mut tag)?;
        Ok(tag)
    }

    fn is_authentic(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &[u8]) -> Option<()> {
        let counter = self.counter(nonce, text, tag).ok()?;
        encrypt(&self.ctr, &(counter + 1).to_be_bytes(), text).ok()?;
        let right = self.authenticate(counter, aad, text).ok()?;
        verify_slices_are_equal(right.get(..tag.len())?, tag).ok()
    }
}

impl Aead for CcmKey {
    fn seal(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &mut [u8]) -> Result<(), Error> {
        let counter = self.counter(nonce, text, tag)?;
        deliver(&self.authenticate(counter, aad, text)?, self.tag_len(), tag)?;
        encrypt(&self.ctr, &(counter + 1).to_be_bytes(), text)
    }

    fn open(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &[u8]) -> Result<(), Error> {
        self.is_authentic(nonce, aad, text, tag).ok_or_else(|| {
            text.fill(0);
            Error::Verification
        })
    }
}
