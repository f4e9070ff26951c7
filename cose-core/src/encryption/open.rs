//! Decrypting.

use super::nonce::Nonce;
use crate::buffer::Buffer;
use crate::crypto::{Aead, Cipher};
use crate::enc_structure::{EncContext, EncStructure};
use crate::error::{Error, Malformed, Unsupported, Usage};
use crate::header::SentNonce;
use crate::layer::{Layer, either_form};
use crate::registry::{Alg, Class};
use crate::verified::Verified;

/// A layer whose content is a ciphertext.
#[derive(Clone, Copy)]
pub(crate) struct Opening<'l, 'a> {
    pub(crate) layer: &'l Layer<'a>,
    pub(crate) context: EncContext,
}

impl<'a> Opening<'_, 'a> {
    /// Decrypts into `out`, with one key.
    #[inline]
    pub(crate) fn decrypt<B: Buffer>(
        self,
        key: &(impl Aead + ?Sized),
        out: B,
    ) -> Result<Verified<'a, B::Output>, Error> {
        let len = self.room_needed(key.tag_len())?;
        let plaintext = out.fill(len, |room| self.open(key, room))?;
        Ok(Verified::new(&self.layer.headers, plaintext))
    }

    /// Decrypts into `out`, with a key that `search` finds by calling [`open`](Self::open).
    pub(crate) fn search<B: Buffer>(
        self,
        out: B,
        search: impl FnOnce(&mut [u8]) -> Result<(usize, usize), Error>,
    ) -> Result<Verified<'a, B::Output>, Error> {
        // If nothing names the algorithm yet, allow for the shortest tag.
        let alg = self.layer.reception.pinned.or(self.layer.headers.alg());
        let len = self.room_needed(alg.and_then(Alg::tag_len).unwrap_or(8))?;
        let mut key_index = 0;
        let plaintext = out.fill(len, |room| {
            let (index, len) = search(room)?;
            key_index = index;
            Ok(len)
        })?;
        Ok(Verified::found((
            key_index,
            Verified::new(&self.layer.headers, plaintext),
        )))
    }

    #[inline]
    fn room_needed(self, tag_len: usize) -> Result<usize, Error> {
        let protected = self.layer.headers.protected_bytes().len();
        let scratch = EncStructure::scratch_len(protected, self.layer.reception.external_aad);
        Ok((self.layer.content()?.len().saturating_sub(tag_len)).saturating_add(scratch))
    }

    /// Decrypts to the start of `room`, and returns the size of the plaintext.
    #[inline]
    pub(crate) fn open(self, key: &(impl Aead + ?Sized), room: &mut [u8]) -> Result<usize, Error> {
        let len = self.layer.content()?.len().saturating_sub(key.tag_len());
        let parts = room.split_at_mut_checked(len);
        let (text, scratch) = parts.ok_or(Usage::BufferTooSmall(len))?;
        self.open_into(key, text, scratch).map(|()| len)
    }

    /// Decrypts into `text`, which has the size of the plaintext.
    #[inline]
    pub(crate) fn open_into(
        self,
        key: &(impl Aead + ?Sized),
        text: &mut [u8],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let room = &mut None;
        let nonce = self.nonce(key, room)?;
        let parts = self.layer.content()?.split_at_checked(text.len());
        let parts = parts.filter(|(_, tag)| tag.len() == key.tag_len());
        let (ciphertext, tag) = parts.ok_or(Error::Verification)?;
        either_form(self.layer.headers.has_two_forms(), |form| {
            let protected = self.layer.headers.protected_in(form);
            text.copy_from_slice(ciphertext);
            let open = |aad: &[u8]| key.open(nonce, aad, text, tag);
            self.structure(protected).with_bytes(scratch, open)
        })
    }

    /// Decrypts a ciphertext that is apart from the headers, where it is.
    #[inline]
    pub(crate) fn open_in_place<'b>(
        self,
        key: &(impl Aead + ?Sized),
        ciphertext: &'b mut [u8],
        scratch: &mut [u8],
    ) -> Result<Verified<'a, &'b mut [u8]>, Error> {
        let room = &mut None;
        let nonce = self.nonce(key, room)?;
        let structure = self.structure(self.layer.headers.authenticated());
        let len = ciphertext.len().checked_sub(key.tag_len());
        let (text, tag) = ciphertext.split_at_mut(len.ok_or(Error::Verification)?);
        structure.with_bytes(scratch, |aad| key.open(nonce, aad, text, tag))?;
        Ok(Verified::new(&self.layer.headers, text))
    }

    /// RFC 9459. Decrypts to the start of `room`, and returns the size of the plaintext.
    pub(crate) fn decipher(
        self,
        key: &(impl Cipher + ?Sized),
        room: &mut [u8],
    ) -> Result<usize, Error> {
        let Class::Cipher { padded, .. } = key.alg().class() else {
            return Err(Unsupported::Algorithm(key.alg()).into());
        };
        self.layer.admit(key.alg())?;
        if !self.layer.headers.protected().is_empty() {
            return Err(Malformed::Parameter("AES-CTR and AES-CBC protect no header").into());
        } else if !self.layer.reception.external_aad.is_empty() {
            return Err(Usage::Argument("this algorithm cannot authenticate external data").into());
        }
        let nonce = Nonce::complete(self.layer.headers.nonce(), 16, key.base_iv())?;
        let ciphertext = self.layer.content()?;
        if padded && ciphertext.len() % 16 != 0 {
            return Err(Error::Verification);
        }
        let text = room.get_mut(..ciphertext.len());
        let text = text.ok_or(Usage::BufferTooSmall(ciphertext.len()))?;
        text.copy_from_slice(ciphertext);
        key.decrypt(nonce.block(), text)?;
        Ok(text.len() - if padded { padding_len(text)? } else { 0 })
    }

    #[inline]
    fn nonce<'n>(
        self,
        key: &(impl Aead + ?Sized),
        room: &'n mut Option<Nonce>,
    ) -> Result<&'n [u8], Error>
    where
        'a: 'n,
    {
        self.layer.admit(key.alg())?;
        match self.layer.headers.nonce() {
            // A whole IV is read where it is. Loading a fresh copy would stall.
            Some(SentNonce::Full(iv)) if iv.len() == key.nonce_len() => Ok(iv),
            sent => {
                let nonce = Nonce::complete(sent, key.nonce_len(), key.base_iv())?;
                Ok(room.insert(nonce).as_slice())
            }
        }
    }

    #[inline]
    fn structure<'s>(self, protected: &'s [u8]) -> EncStructure<'s>
    where
        'a: 's,
    {
        let reception = &self.layer.reception;
        EncStructure::new(
            reception.dialect,
            self.context,
            protected,
            reception.external_aad,
        )
    }
}

/// RFC 5652 §6.3. The whole last block is looked at, whatever the padding's size.
fn padding_len(text: &[u8]) -> Result<usize, Error> {
    use subtle::{ConstantTimeEq, ConstantTimeGreater};

    let block = text.last_chunk::<16>().ok_or(Error::Verification)?;
    let len = block[15];
    let mut valid = len.ct_gt(&0) & !len.ct_gt(&16);
    for (from_end, byte) in (0..).zip(block.iter().rev()) {
        valid &= byte.ct_eq(&len) | !len.ct_gt(&from_end);
    }
    bool::from(valid)
        .then_some(len.into())
        .ok_or(Error::Verification)
}
