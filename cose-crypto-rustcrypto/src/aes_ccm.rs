//! AES-CCM (RFC 9053 §4.2, RFC 3610).
//!
//! The `ccm` crate calls the block cipher once for each block, and `aes` picks a backend and loads
//! its round keys on each call. Here one call does the whole message, and the processor works on a
//! counter block while it waits for the MAC's chain.

use core::marker::PhantomData;

use aes::cipher::consts::U16;
use aes::cipher::typenum::Unsigned;
use aes::cipher::{
    BlockCipherEncBackend, BlockCipherEncClosure, BlockCipherEncrypt, BlockSizeUser, Key, KeyInit,
};
use aes::{Aes128Enc, Aes256Enc};
use cose_core::alg::{self, NonceSized, TagSized};
use cose_core::crypto::{Aead, CryptoKey};
use cose_core::error::Usage;
use cose_core::{Alg, Error};
use subtle::ConstantTimeEq;

use crate::provider::{Import, Keyed, RawKey, opaque, provide};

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

/// A key for the algorithm `A`, over the block cipher `C`, which is set up anew for each message.
/// Behind the traits of `aead`, its round keys would be copied each time too.
pub struct CcmKey<A: Keyed, C> {
    key: RawKey<A>,
    cipher: PhantomData<fn() -> C>,
}

opaque!(CcmKey<A: Keyed, C>);

impl<A: Keyed, C> Import<Alg, &[u8]> for CcmKey<A, C> {
    #[inline]
    fn import(alg: Alg, key: &[u8]) -> Result<Self, Error> {
        Ok(Self {
            key: RawKey::import(alg, key)?,
            cipher: PhantomData,
        })
    }
}

impl<A: Keyed, C> CryptoKey for CcmKey<A, C> {
    #[inline]
    fn alg(&self) -> Alg {
        self.key.alg.id()
    }
}

impl<A, C> Aead for CcmKey<A, C>
where
    A: Keyed + NonceSized + TagSized,
    C: KeyInit<KeySize = A::KeySize> + BlockCipherEncrypt<BlockSize = U16>,
{
    #[inline]
    fn seal(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &mut [u8]) -> Result<(), Error> {
        let mac = &mut [0; 16];
        let pass = Pass::new::<A>(Direction::Seal, nonce, aad, text, tag, mac);
        let wrong_size = Usage::Argument("the nonce, the tag or the plaintext has a wrong size");
        pass.ok_or(wrong_size)?.run::<C>(&self.key.bytes);
        tag.iter_mut().zip(mac).for_each(|(tag, mac)| *tag = *mac);
        Ok(())
    }

    #[inline]
    fn open(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &[u8]) -> Result<(), Error> {
        let mac = &mut [0; 16];
        if let Some(pass) = Pass::new::<A>(Direction::Open, nonce, aad, text, tag, mac) {
            pass.run::<C>(&self.key.bytes);
            let expected = padded(mac.get(..tag.len()).unwrap_or_default());
            if expected.ct_eq(&padded(tag)).into() {
                return Ok(());
            }
        }
        text.fill(0);
        Err(Error::Verification)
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

impl<'a> Pass<'a> {
    /// `None` if a size is wrong for `A`.
    #[inline(always)]
    fn new<A: NonceSized + TagSized>(
        direction: Direction,
        nonce: &[u8],
        aad: &'a [u8],
        text: &'a mut [u8],
        tag: &[u8],
        mac: &'a mut Block,
    ) -> Option<Self> {
        let (length, length_len) = (text.len() as u128, 15 - A::NonceSize::USIZE);
        let sizes = (A::NonceSize::USIZE, A::TagSize::USIZE);
        if (nonce.len(), tag.len()) != sizes || length >> (8 * length_len) != 0 {
            return None;
        }
        // RFC 3610 §2.3 for A_0, and §2.2 for B_0.
        let counter = (length_len as u128 - 1) << 120 | padded(nonce).swap_bytes() >> 8;
        let flags = u128::from(!aad.is_empty()) << 6 | (tag.len() as u128 - 2) << 2;
        Some(Self {
            direction,
            counter,
            first: counter | flags << 120 | length,
            aad,
            text,
            mac,
        })
    }

    /// Encrypts or decrypts the text, and leaves the encrypted MAC, which starts with the tag.
    #[inline(always)]
    fn run<C: KeyInit + BlockCipherEncrypt<BlockSize = U16>>(self, key: &Key<C>) {
        #[cfg(target_arch = "x86_64")]
        core::arch::x86_64::__m128i::run::<C>(key, self);
        #[cfg(not(target_arch = "x86_64"))]
        C::new(key).encrypt_with_backend(self);
    }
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
    fn run<C: KeyInit + BlockCipherEncrypt<BlockSize = U16>>(key: &Key<C>, pass: Pass<'_>) {
        C::new(key).encrypt_with_backend(pass);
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
