//! The additional data of an AEAD (RFC 9052 §5.3).

use crate::cbor::{Head, Writer};
use crate::crypto::joined;
use crate::dialect::Dialect;
use crate::error::Error;
use crate::limits::Limit;

/// An `Enc_structure`.
#[derive(Clone, Copy)]
pub(crate) struct EncStructure<'a> {
    /// The array's head and the context string, encoded.
    pub(crate) context: &'static [u8],
    pub(crate) protected: &'a [u8],
    pub(crate) external_aad: &'a [u8],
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

    /// The scratch space that the caller must lend for these sizes: none if the stack will do.
    #[inline]
    pub(crate) fn scratch_len(protected_len: usize, external_aad: &[u8]) -> usize {
        // The longest context, and two heads.
        let most = (protected_len.saturating_add(external_aad.len())).saturating_add(15 + 2 * 9);
        if most > Limit::Scratch.max() { most } else { 0 }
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
        writer
            .raw(self.context)
            .bytes(self.protected)
            .bytes(self.external_aad);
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
