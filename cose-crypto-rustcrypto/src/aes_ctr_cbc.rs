//! AES-CTR and AES-CBC (RFC 9459).

use core::marker::PhantomData;

use aes::cipher::{BlockModeDecrypt, BlockModeEncrypt, KeyIvInit, StreamCipher};
use aes::{Aes128, Aes128Enc, Aes192, Aes192Enc, Aes256, Aes256Enc, Block};
use cose_core::alg::{A128Cbc, A128Ctr, A192Cbc, A192Ctr, A256Cbc, A256Ctr};
use cose_core::crypto::{Cipher, CryptoKey};
use cose_core::error::Usage;
use cose_core::{Alg, Error};
use ctr::Ctr128BE;
use digest::consts::U16;

use crate::provider::{Import, Keyed, RawKey, opaque, provide};

type Cbc<C> = (cbc::Encryptor<C>, cbc::Decryptor<C>);

provide! {
    Keys:
    A128Ctr => CipherKey<A128Ctr, Ctr128BE<Aes128Enc>>,
    A192Ctr => CipherKey<A192Ctr, Ctr128BE<Aes192Enc>>,
    A256Ctr => CipherKey<A256Ctr, Ctr128BE<Aes256Enc>>,
    A128Cbc => CipherKey<A128Cbc, Cbc<Aes128>>,
    A192Cbc => CipherKey<A192Cbc, Cbc<Aes192>>,
    A256Cbc => CipherKey<A256Cbc, Cbc<Aes256>>,
}

/// A key for the algorithm `A`, which is the mode `M`.
pub struct CipherKey<A: Keyed, M>(RawKey<A>, PhantomData<fn() -> M>);

impl<A: Keyed, M> Import<Alg, &[u8]> for CipherKey<A, M> {
    fn import(alg: Alg, key: &[u8]) -> Result<Self, Error> {
        Ok(Self(RawKey::import(alg, key)?, PhantomData))
    }
}

impl<A: Keyed, M> CryptoKey for CipherKey<A, M> {
    fn alg(&self) -> Alg {
        self.0.alg.id()
    }
}

impl<A: Keyed, C> Cipher for CipherKey<A, Ctr128BE<C>>
where
    C: aes::cipher::BlockCipherEncrypt<BlockSize = U16>,
    Ctr128BE<C>: KeyIvInit<KeySize = A::KeySize, IvSize = U16>,
{
    fn encrypt(&self, iv: &[u8; 16], text: &mut [u8]) -> Result<(), Error> {
        Ctr128BE::<C>::new(&self.0.bytes, iv.into())
            .try_apply_keystream(text)
            .map_err(|_| Usage::Argument("the text is too long for AES-CTR").into())
    }

    fn decrypt(&self, iv: &[u8; 16], text: &mut [u8]) -> Result<(), Error> {
        self.encrypt(iv, text)
    }
}

impl<A: Keyed, E, D> Cipher for CipherKey<A, (E, D)>
where
    E: BlockModeEncrypt<BlockSize = U16> + KeyIvInit<KeySize = A::KeySize, IvSize = U16>,
    D: BlockModeDecrypt<BlockSize = U16> + KeyIvInit<KeySize = A::KeySize, IvSize = U16>,
{
    fn encrypt(&self, iv: &[u8; 16], text: &mut [u8]) -> Result<(), Error> {
        E::new(&self.0.bytes, iv.into()).encrypt_blocks(blocks(text)?);
        Ok(())
    }

    fn decrypt(&self, iv: &[u8; 16], text: &mut [u8]) -> Result<(), Error> {
        D::new(&self.0.bytes, iv.into()).decrypt_blocks(blocks(text)?);
        Ok(())
    }
}

opaque!(CipherKey<A: Keyed, M>);

fn blocks(text: &mut [u8]) -> Result<&mut [Block], Error> {
    match Block::slice_as_chunks_mut(text) {
        (blocks, []) => Ok(blocks),
        _ => Err(Usage::Argument("AES-CBC takes whole blocks").into()),
    }
}
