//! The latency of CBC-MAC, below which no AES-CCM can go: each block waits for the one before it.

use std::hint::black_box;

use aes::cipher::consts::U16;
use aes::cipher::{
    BlockCipherEncBackend, BlockCipherEncClosure, BlockCipherEncrypt, BlockSizeUser, KeyInit,
};
use aes::{Aes128Enc, Block};

use crate::{PATH, SECRET};

/// The chains of a request and a response with this much payload, each sealed and opened.
pub fn round_trip(payload_len: usize) -> impl FnMut() {
    // B_0, two blocks of additional data, and the code, the options, the marker and the payload.
    let blocks_for = |options_len: usize| 3 + (2 + options_len + payload_len).div_ceil(16);
    let blocks = vec![Block::from([0x5a; 16]); 2 * (blocks_for(1 + PATH.len()) + blocks_for(0))];

    let cipher = Aes128Enc::new(&SECRET.into());
    let mut expected = Block::default();
    for block in &blocks {
        absorb(&mut expected, block);
        cipher.encrypt_block(&mut expected);
    }
    move || {
        let mut mac = Block::default();
        cipher.encrypt_with_backend(Chain(black_box(&blocks), &mut mac));
        assert!(mac == expected);
    }
}

struct Chain<'a>(&'a [Block], &'a mut Block);

impl BlockSizeUser for Chain<'_> {
    type BlockSize = U16;
}

impl BlockCipherEncClosure for Chain<'_> {
    // Only when inlined into the backend is this compiled with the AES instructions.
    #[inline(always)]
    fn call<B: BlockCipherEncBackend<BlockSize = U16>>(self, aes: &B) {
        let mut mac = *self.1;
        for block in self.0 {
            absorb(&mut mac, block);
            aes.encrypt_block_inplace(&mut mac);
        }
        *self.1 = mac;
    }
}

#[inline(always)]
fn absorb(mac: &mut Block, block: &Block) {
    for (mac, byte) in mac.0.iter_mut().zip(&block.0) {
        *mac ^= byte;
    }
}
