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
    /// Encrypts or decrypts `text`, and returns the encrypted MAC, which starts with the tag.
    #[inline]
    fn run(
        &self,
        direction: Direction,
        nonce: &Nonce<Self>,
        aad: &[u8],
        text: &mut [u8],
    ) -> aead::Result<Block> {
        let length_len = 15 - nonce.len();
        let length = text.len() as u128;
        if length >> (8 * length_len) != 0 {
            return Err(aead::Error);
        }

        // RFC 3610 §2.3 for A_0, and §2.2 for B_0.
        let counter = (length_len as u128 - 1) << 120 | padded(nonce).swap_bytes() >> 8;
        let flags = u128::from(!aad.is_empty()) << 6 | (size_of::<Tag<Self>>() as u128 - 2) << 2;
        let mut mac = [0; 16];
        let pass = Pass {
            direction,
            counter,
            first: counter | flags << 120 | length,
            aad,
            text,
            mac: &mut mac,
        };
        #[cfg(target_arch = "x86_64")]
        core::arch::x86_64::__m128i::run(&self.cipher, pass);
        #[cfg(not(target_arch = "x86_64"))]
        self.cipher.encrypt_with_backend(pass);
        Ok(mac)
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
        let tag = mac.get(..size_of::<Tag<Self>>());
        tag.and_then(|tag| tag.try_into().ok()).ok_or(aead::Error)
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
        let right = padded(mac.get(..tag.len()).unwrap_or_default()).ct_eq(&padded(tag));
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
    /// B_0.
    first: u128,
    aad: &'a [u8],
    text: &'a mut [u8],
    mac: &'a mut Block,
}

impl BlockSizeUser for Pass<'_> {
    type BlockSize = U16;
}

impl BlockCipherEncClosure for Pass<'_> {
    // Only when inlined into the backend is this compiled with the AES instructions.
    #[inline(always)]
    fn call<B: BlockCipherEncBackend<BlockSize = U16>>(self, aes: &B) {
        let mut mac = encrypted(aes, self.first.to_be_bytes());
        let mask = encrypted(aes, self.counter.to_be_bytes());

        if !self.aad.is_empty() {
            let (first, rest) = first_aad_block(self.aad);
            mac = encrypted(aes, xor(mac, first.to_le_bytes()));
            let (blocks, tail) = rest.as_chunks();
            for block in blocks {
                mac = encrypted(aes, xor(mac, *block));
            }
            if !tail.is_empty() {
                mac = encrypted(aes, xor(mac, padded(tail).to_le_bytes()));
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
            let stream = encrypted(aes, (counter + 1).to_be_bytes());
            for (byte, stream) in tail.iter_mut().zip(stream) {
                *byte ^= stream;
            }
            let plaintext = if sealing { input } else { padded(tail) };
            mac = encrypted(aes, xor(mac, plaintext.to_le_bytes()));
        }
        *self.mac = xor(mac, mask);
    }
}

/// Lets a build without LTO drop work that `aes` does for nothing, a third of a short message's time.
///
/// On each call `aes` widens its round keys for VAES, which single blocks never read. The optimiser
/// sees that only within one codegen unit, and rustc picks a method's unit by its `Self` type: for
/// the widening, that of the round keys.
#[cfg(target_arch = "x86_64")]
trait BesideRoundKeys {
    #[inline(never)]
    fn run(cipher: &impl BlockCipherEncrypt<BlockSize = U16>, pass: Pass<'_>) {
        cipher.encrypt_with_backend(pass);
    }
}

#[cfg(target_arch = "x86_64")]
impl BesideRoundKeys for core::arch::x86_64::__m128i {}

/// The encoded length of `aad` with as much of it as fits, and the rest of it (RFC 3610 §2.2).
#[inline]
fn first_aad_block(aad: &[u8]) -> (u128, &[u8]) {
    let length = aad.len() as u128;
    let (prefix, room) = match length {
        ..0xff00 => (length << 112, 14),
        0xff00..0x1_0000_0000 => (0xfffe << 112 | length << 80, 10),
        _ => (0xffff << 112 | length << 48, 6),
    };
    let (start, rest) = aad.split_at_checked(room).unwrap_or((aad, &[]));
    (
        prefix.swap_bytes() | padded(start) << (8 * (16 - room)),
        rest,
    )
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

/// At most a block, padded with zeros, as a little-endian number. A block that is put together in
/// memory cannot be loaded until its stores retire, and that stalls the MAC's chain.
#[inline]
fn padded(bytes: &[u8]) -> u128 {
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(low), Some(high)) => {
            let [low, high] = [low, high].map(|half| u128::from(u64::from_le_bytes(*half)));
            low | high << (8 * (bytes.len() - 8))
        }
        _ => u128::from(
            bytes
                .iter()
                .rfold(0, |number, byte| number << 8 | u64::from(*byte)),
        ),
    }
}
