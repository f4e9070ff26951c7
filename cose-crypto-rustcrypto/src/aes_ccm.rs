//! AES-CCM (RFC 9053 §4.2, RFC 3610).
//!
//! The `ccm` crate calls the block cipher once for each block, and `aes` picks a backend and loads
//! its round keys on each call. Here one call does the whole message, and the processor works on a
//! counter block while it waits for the MAC's chain.

use core::marker::PhantomData;

use aead::inout::InOutBuf;
use aead::{AeadCore, AeadInOut, Key, KeyInit, KeySizeUser, Nonce, Tag, TagPosition};
use aes::cipher::array::ArraySize;
use aes::cipher::consts::U16;
use aes::cipher::{
    BlockCipherEncBackend, BlockCipherEncClosure, BlockCipherEncrypt, BlockSizeUser,
};
use aes::{Aes128Enc, Aes256Enc};
use cose_core::alg::{self, NonceSized, TagSized};
use subtle::ConstantTimeEq;

use crate::aead::AeadKey;
use crate::provider::{opaque, provide};

type CcmKey<A, C> = AeadKey<A, Ccm<A, C>>;

provide! {
    Keys:
    alg::AesCcm16_64_128 => CcmKey<alg::AesCcm16_64_128, Aes128Enc>,
    alg::AesCcm16_64_256 => CcmKey<alg::AesCcm16_64_256, Aes256Enc>,
    alg::AesCcm64_64_128 => CcmKey<alg::AesCcm64_64_128, Aes128Enc>,
    alg::AesCcm64_64_256 => CcmKey<alg::AesCcm64_64_256, Aes256Enc>,
    alg::AesCcm16_128_128 => CcmKey<alg::AesCcm16_128_128, Aes128Enc>,
    alg::AesCcm16_128_256 => CcmKey<alg::AesCcm16_128_256, Aes256Enc>,
    alg::AesCcm64_128_128 => CcmKey<alg::AesCcm64_128_128, Aes128Enc>,
    alg::AesCcm64_128_256 => CcmKey<alg::AesCcm64_128_256, Aes256Enc>,
}

/// CCM with the nonce and tag sizes of `A`, over the block cipher `C`.
pub struct Ccm<A, C> {
    cipher: C,
    sizes: PhantomData<A>,
}

opaque!(Ccm<A, C>);

impl<A, C: KeySizeUser> KeySizeUser for Ccm<A, C> {
    type KeySize = C::KeySize;
}

impl<A, C: KeyInit> KeyInit for Ccm<A, C> {
    #[inline(always)]
    fn new(key: &Key<C>) -> Self {
        Self {
            cipher: C::new(key),
            sizes: PhantomData,
        }
    }
}

impl<A: NonceSized<NonceSize: ArraySize> + TagSized<TagSize: ArraySize>, C> AeadCore for Ccm<A, C> {
    type NonceSize = A::NonceSize;
    type TagSize = A::TagSize;
    const TAG_POSITION: TagPosition = TagPosition::Postfix;
}

impl<A, C: BlockCipherEncrypt<BlockSize = U16>> Ccm<A, C>
where
    Self: AeadCore,
{
    /// Encrypts or decrypts `text`, and returns the tag, padded with zeros.
    #[inline]
    fn run(
        &self,
        direction: Direction,
        nonce: &Nonce<Self>,
        aad: &[u8],
        text: &mut [u8],
    ) -> aead::Result<Block> {
        let tag_len = size_of::<Tag<Self>>();
        let length_len = 15 - nonce.len();
        let length = text.len() as u128;
        if length >> (8 * length_len) != 0 {
            return Err(aead::Error);
        }

        // RFC 3610 §2.3 for A_0, and §2.2 for B_0.
        let mut counter = [0; 16];
        overlay(counter.get_mut(1..).unwrap_or_default(), nonce);
        let counter = u128::from_be_bytes(counter) | ((length_len as u128 - 1) << 120);
        let flags = u128::from(!aad.is_empty()) << 6 | ((tag_len as u128 - 2) / 2) << 3;
        let mut mac = (counter | flags << 120 | length).to_be_bytes();

        self.cipher.encrypt_with_backend(Pass {
            direction,
            counter,
            aad,
            text,
            mac: &mut mac,
        });
        Ok(padded(mac.get(..tag_len).unwrap_or_default()))
    }
}

impl<A, C: BlockCipherEncrypt<BlockSize = U16>> AeadInOut for Ccm<A, C>
where
    Self: AeadCore,
{
    #[inline]
    fn encrypt_inout_detached(
        &self,
        nonce: &Nonce<Self>,
        aad: &[u8],
        text: InOutBuf<'_, '_, u8>,
    ) -> aead::Result<Tag<Self>> {
        let mac = self.run(Direction::Seal, nonce, aad, text.into_out_with_copied_in())?;
        let mut tag = Tag::<Self>::default();
        overlay(&mut tag, &mac);
        Ok(tag)
    }

    /// A failure leaves the plaintext in `text`, for [`AeadKey`] to wipe.
    #[inline]
    fn decrypt_inout_detached(
        &self,
        nonce: &Nonce<Self>,
        aad: &[u8],
        text: InOutBuf<'_, '_, u8>,
        tag: &Tag<Self>,
    ) -> aead::Result<()> {
        let mac = self.run(Direction::Open, nonce, aad, text.into_out_with_copied_in())?;
        let right = u128::from_ne_bytes(mac).ct_eq(&u128::from_ne_bytes(padded(tag)));
        bool::from(right).then_some(()).ok_or(aead::Error)
    }
}

type Block = [u8; 16];

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Seal,
    Open,
}

/// The work on one message. It is not generic, so one copy serves every parameter set and both
/// directions.
struct Pass<'a> {
    direction: Direction,
    /// A_0.
    counter: u128,
    aad: &'a [u8],
    text: &'a mut [u8],
    /// B_0 before, and the encrypted MAC after.
    mac: &'a mut Block,
}

impl BlockSizeUser for Pass<'_> {
    type BlockSize = U16;
}

impl BlockCipherEncClosure for Pass<'_> {
    // Only when inlined into the backend is this compiled with the AES instructions.
    #[inline(always)]
    fn call<B: BlockCipherEncBackend<BlockSize = U16>>(self, aes: &B) {
        let mut mac = encrypted(aes, *self.mac);
        let mask = encrypted(aes, self.counter.to_be_bytes());

        if !self.aad.is_empty() {
            let (first, rest) = first_aad_block(self.aad);
            mac = encrypted(aes, xor(mac, first));
            let (blocks, tail) = rest.as_chunks();
            for block in blocks {
                mac = encrypted(aes, xor(mac, *block));
            }
            if !tail.is_empty() {
                mac = encrypted(aes, xor(mac, padded(tail)));
            }
        }

        let sealing = self.direction == Direction::Seal;
        let mut counter = self.counter;
        let (blocks, tail) = self.text.as_chunks_mut();
        for block in blocks {
            counter += 1;
            let input = *block;
            *block = xor(input, encrypted(aes, counter.to_be_bytes()));
            mac = encrypted(aes, xor(mac, if sealing { input } else { *block }));
        }
        if !tail.is_empty() {
            let input = padded(tail);
            let output = xor(input, encrypted(aes, (counter + 1).to_be_bytes()));
            overlay(tail, &output);
            mac = encrypted(aes, xor(mac, if sealing { input } else { padded(tail) }));
        }
        *self.mac = xor(mac, mask);
    }
}

/// The encoded length of `aad` with as much of it as fits, and the rest of it (RFC 3610 §2.2).
#[inline]
fn first_aad_block(aad: &[u8]) -> (Block, &[u8]) {
    let length = aad.len() as u128;
    let (prefix, room) = match length {
        ..0xff00 => (length << 112, 14),
        0xff00..0x1_0000_0000 => (0xfffe << 112 | length << 80, 10),
        _ => (0xffff << 112 | length << 48, 6),
    };
    let mut block = prefix.to_be_bytes();
    overlay(block.get_mut(16 - room..).unwrap_or_default(), aad);
    (block, aad.get(room..).unwrap_or_default())
}

#[inline(always)]
fn encrypted(aes: &impl BlockCipherEncBackend<BlockSize = U16>, block: Block) -> Block {
    let mut block = block.into();
    aes.encrypt_block_inplace(&mut block);
    block.into()
}

#[inline]
fn xor(mut block: Block, other: Block) -> Block {
    for (byte, other) in block.iter_mut().zip(&other) {
        *byte ^= other;
    }
    block
}

#[inline]
fn padded(bytes: &[u8]) -> Block {
    let mut block = [0; 16];
    overlay(&mut block, bytes);
    block
}

/// Copies as much of `from` as fits.
#[inline]
fn overlay(to: &mut [u8], from: &[u8]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = *from;
    }
}
