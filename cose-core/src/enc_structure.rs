//! The additional data of an AEAD (RFC 9052 §5.3).

use crate::cbor::{Encode, Head, Writer};
use crate::crypto::{Aead, joined};
use crate::dialect::Dialect;
use crate::error::{Error, Usage};

/// An `Enc_structure`, for protocols such as OSCORE that carry the parts of a COSE object in
/// their own way.
///
/// ```
/// use cose_core::{EncStructure, cbor::Encode};
///
/// // RFC 8613 §5.4
/// let external_aad = [0x85, 0x01, 0x81, 0x0a, 0x41, 0x00, 0x41, 0x25, 0x40];
/// let mut buffer = [0; 32];
/// let aad = EncStructure::encrypt0(&[], &external_aad).encode(&mut buffer)?;
/// assert_eq!(aad, b"\x83\x68Encrypt0\x40\x49\x85\x01\x81\x0a\x41\x00\x41\x25\x40");
/// # Ok::<(), cose_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct EncStructure<'a> {
    /// The array's head and the context string, encoded.
    context: &'static [u8],
    protected: &'a [u8],
    external_aad: &'a [u8],
}

/// Which layer is encrypted.
#[derive(Clone, Copy)]
pub(crate) enum EncContext {
    Encrypt0,
    Encrypt,
    EncRecipient,
    MacRecipient,
    RecRecipient,
}

impl<'a> EncStructure<'a> {
    /// That of a `COSE_Encrypt0` with these encoded protected parameters.
    #[inline]
    pub fn encrypt0(protected: &'a [u8], external_aad: &'a [u8]) -> Self {
        Self::new(
            Dialect::Rfc9052,
            EncContext::Encrypt0,
            protected,
            external_aad,
        )
    }

    #[inline]
    pub(crate) fn new(
        dialect: Dialect,
        context: EncContext,
        protected: &'a [u8],
        external_aad: &'a [u8],
    ) -> Self {
        let context: &[u8] = match (context, dialect.is_draft()) {
            (EncContext::Encrypt0, false) => b"\x83\x68Encrypt0",
            (EncContext::Encrypt0, true) => b"\x83\x69Encrypted",
            (EncContext::Encrypt, false) => b"\x83\x67Encrypt",
            (EncContext::Encrypt, true) => b"\x83\x69Enveloped",
            (EncContext::EncRecipient, false) => b"\x83\x6dEnc_Recipient",
            (EncContext::EncRecipient, true) => b"\x83\x6dEnv_Recipient",
            (EncContext::MacRecipient, _) => b"\x83\x6dMac_Recipient",
            (EncContext::RecRecipient, _) => b"\x83\x6dRec_Recipient",
        };
        Self {
            context,
            protected,
            external_aad,
        }
    }

    /// Encrypts in place. `buffer` is the plaintext and then room for the tag.
    ///
    /// # Errors
    /// [`Usage::BufferTooSmall`] if there is no room for the tag, and those of [`joined`] and
    /// [`Aead::seal`].
    #[inline]
    pub fn seal(
        &self,
        key: &(impl Aead + ?Sized),
        nonce: &[u8],
        buffer: &mut [u8],
    ) -> Result<(), Error> {
        let len = buffer.len().checked_sub(key.tag_len());
        let (text, tag) = buffer.split_at_mut(len.ok_or(Usage::BufferTooSmall(key.tag_len()))?);
        self.with_bytes(&mut [], |aad| key.seal(nonce, aad, text, tag))
    }

    /// Decrypts in place, and returns the plaintext. `buffer` is the ciphertext with its tag, and
    /// a failure destroys it.
    ///
    /// # Errors
    /// [`Error::Verification`], and those of [`joined`].
    #[inline]
    pub fn open<'b>(
        &self,
        key: &(impl Aead + ?Sized),
        nonce: &[u8],
        buffer: &'b mut [u8],
    ) -> Result<&'b mut [u8], Error> {
        let len = buffer.len().checked_sub(key.tag_len());
        let (text, tag) = buffer.split_at_mut(len.ok_or(Error::Verification)?);
        self.with_bytes(&mut [], |aad| key.open(nonce, aad, text, tag))?;
        Ok(text)
    }

    /// Calls `then` with the encoding, which is put in `scratch` if that is the larger room.
    #[inline]
    pub(crate) fn with_bytes<T>(
        &self,
        scratch: &mut [u8],
        then: impl FnOnce(&[u8]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        // Nearly every structure fits here, which saves clearing the larger room of `joined`.
        let mut small = [0; 64];
        let mut writer = Writer::new(if scratch.len() > small.len() {
            scratch
        } else {
            &mut small
        });
        self.write(&mut writer)?;
        match writer.finish() {
            Ok(aad) => then(aad),
            Err(_) => self.with_joined(then),
        }
    }

    #[inline(never)]
    fn with_joined<T>(&self, then: impl FnOnce(&[u8]) -> Result<T, Error>) -> Result<T, Error> {
        let heads = [Head::of(self.protected), Head::of(self.external_aad)];
        let pieces = [
            self.context,
            heads[0].as_slice(),
            self.protected,
            heads[1].as_slice(),
            self.external_aad,
        ];
        joined(&pieces, then)
    }
}

impl Encode for EncStructure<'_> {
    #[inline]
    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer
            .raw(self.context)
            .bytes(self.protected)
            .bytes(self.external_aad);
        Ok(())
    }
}
