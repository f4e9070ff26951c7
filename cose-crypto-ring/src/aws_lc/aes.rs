//! The two modes of AES that the library has and that the others here are made of.

use alloc::boxed::Box;

use aws_lc_rs::cipher::{self, EncryptingKey, EncryptionContext, UnboundCipherKey};
use aws_lc_rs::error::Unspecified;
use cose_core::error::Refused;
use cose_core::{Alg, Error};
use zeroize::Zeroize;

pub(super) type Block = [u8; 16];

pub(super) const FAILED: Error = Error::Provider("AES");

/// A key schedule for one mode. It is boxed, so that an OSCORE context stays small.
pub(super) fn expand<K>(
    alg: Alg,
    key: &[u8],
    mode: fn(UnboundCipherKey) -> Result<K, Unspecified>,
) -> Result<Box<K>, Error> {
    let cipher = match key.len() {
        len if alg.key_len() != Some(len) => return Err(Refused::KeyUnfit(alg).into()),
        16 => &cipher::AES_128,
        24 => &cipher::AES_192,
        _ => &cipher::AES_256,
    };
    UnboundCipherKey::new(cipher, key)
        .and_then(mode)
        .map(Box::new)
        .map_err(|_| FAILED)
}

pub(super) fn encrypt(key: &EncryptingKey, iv: &Block, text: &mut [u8]) -> Result<(), Error> {
    let done = key.less_safe_encrypt(text, EncryptionContext::Iv128(iv.into()));
    done.map(drop).map_err(|_| FAILED)
}

/// A CBC-MAC in progress: the last block of CBC, which is run over a copy of the input.
pub struct CbcMac {
    chain: Block,
    /// Input is gathered here, since each call into the library has a price.
    pending: [u8; 256],
    len: usize,
    outcome: Result<(), Error>,
}

crate::provide::opaque!(CbcMac);

impl CbcMac {
    pub(super) fn new() -> Self {
        Self {
            chain: [0; 16],
            pending: [0; 256],
            len: 0,
            outcome: Ok(()),
        }
    }

    pub(super) fn update(&mut self, cbc: &EncryptingKey, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            if self.len == self.pending.len() {
                self.flush(cbc);
            }
            let room = self.pending.get_mut(self.len..).unwrap_or_default();
            let (now, later) = bytes.split_at(bytes.len().min(room.len()));
            room.split_at_mut(now.len()).0.copy_from_slice(now);
            self.len += now.len();
            bytes = later;
        }
    }

    /// Fills the last block with zeros.
    pub(super) fn pad(&mut self) {
        let end = self.len.next_multiple_of(16);
        self.pending
            .get_mut(self.len..end)
            .unwrap_or_default()
            .fill(0);
        self.len = end;
    }

    pub(super) fn finish(mut self, cbc: &EncryptingKey) -> Result<Block, Error> {
        self.pad();
        self.flush(cbc);
        self.outcome.map(|()| self.chain)
    }

    fn flush(&mut self, cbc: &EncryptingKey) {
        let blocks = self.pending.get_mut(..self.len).unwrap_or_default();
        self.outcome = self.outcome.and(encrypt(cbc, &self.chain, blocks));
        self.chain = blocks.last_chunk().copied().unwrap_or(self.chain);
        self.len = 0;
    }
}

impl Drop for CbcMac {
    fn drop(&mut self) {
        self.pending.as_mut_slice().zeroize();
        self.chain.as_mut_slice().zeroize();
    }
}
