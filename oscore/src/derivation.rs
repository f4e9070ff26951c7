//! Deriving each end's key and nonce from the Master Secret (RFC 8613 §3.2.1 and §5.2).

use coap_wire::OscoreOption;
use cose_core::alg::{AeadAlgorithm, KdfAlgorithm, KdfSecret};
use cose_core::cbor::Writer;
use cose_core::crypto::Kdf;
use cose_core::error::Unsupported;
use cose_core::{Alg, CryptoProvider, Error};
use zeroize::Zeroize;

use crate::bytes::Bytes;
use crate::{Fingerprint, Parameters};

/// The longest key of a COSE AEAD.
const MAX_KEY_LEN: usize = 32;

/// A nonce at the end of 16 bytes, so that one XOR of integers adds the Partial IV.
pub(crate) type PaddedNonce = [u8; 16];

/// A Sender ID or a Recipient ID.
pub(crate) type Id = Bytes<7>;

/// What is derived for one end.
pub(crate) struct Material {
    key: [u8; MAX_KEY_LEN],
    /// The nonce for a Partial IV of zero.
    pub(crate) nonce: PaddedNonce,
    pub(crate) fingerprint: Fingerprint,
    pub(crate) id: Id,
}

impl Material {
    pub(crate) const EMPTY: Self = Self {
        key: [0; _],
        nonce: [0; _],
        fingerprint: Fingerprint([0; _]),
        id: Id::EMPTY,
    };

    /// Fills in the sender's and the recipient's.
    #[inline(never)] // The state of the HKDF must be off the stack while the keys are put together.
    pub(crate) fn derive<H: KdfAlgorithm>(
        ends: &mut [Self; 2],
        parameters: &Parameters<'_>,
        aead: impl AeadAlgorithm,
        (hkdf, provider): (H, &impl CryptoProvider<H, Key: Kdf>),
    ) -> Result<(), Error> {
        match &extract(parameters, hkdf, provider) {
            Ok(kdf) => Self::expand(ends, parameters, aead.id(), kdf),
            Err(error) => Err(*error),
        }
    }

    #[inline]
    fn expand(
        ends: &mut [Self; 2],
        parameters: &Parameters<'_>,
        aead: Alg,
        kdf: &impl Kdf,
    ) -> Result<(), Error> {
        let unfit = Unsupported::Algorithm(aead);
        let mut id = parameters.sender_id();
        for end in ends {
            let key = aead.key_len().and_then(|len| end.key.get_mut(..len));
            let nonce = aead.nonce_len().and_then(|len| tail(&mut end.nonce, len));
            let (key, nonce) = key.zip(nonce).ok_or(unfit)?;
            let context = parameters.id_context();
            expand(kdf, id, context, aead, "Key", key)?;
            expand(
                kdf,
                id,
                context,
                aead,
                "Fingerprint",
                &mut end.fingerprint.0,
            )?;
            expand(kdf, &[], context, aead, "IV", nonce)?;
            mix_id(nonce, id).and(end.id.extend(id)).ok_or(unfit)?;
            id = parameters.recipient_id();
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn key(&self, aead: impl AeadAlgorithm) -> &[u8] {
        let key = aead.id().key_len().and_then(|len| self.key.get(..len));
        key.unwrap_or_default()
    }
}

impl Drop for Material {
    #[inline]
    fn drop(&mut self) {
        self.key.as_mut_slice().zeroize();
        self.nonce.as_mut_slice().zeroize();
    }
}

#[inline(never)] // What it needs of the stack is free again for the expansion.
fn extract<H: KdfAlgorithm, P: CryptoProvider<H>>(
    parameters: &Parameters<'_>,
    hkdf: H,
    provider: &P,
) -> Result<P::Key, Error> {
    provider.import(hkdf, KdfSecret::new(parameters.secret, parameters.salt))
}

/// One output of the HKDF. The arguments are the fields of its `info`.
#[inline]
fn expand(
    kdf: &impl Kdf,
    id: &[u8],
    id_context: Option<&[u8]>,
    aead: Alg,
    kind: &str,
    out: &mut [u8],
) -> Result<(), Error> {
    // The ID Context may be long, so it is not copied.
    let (mut before, mut after) = ([0; 20], [0; 20]);
    let (mut before, mut after) = (Writer::new(&mut before), Writer::new(&mut after));
    before.array(5).bytes(id);
    match id_context {
        Some(id_context) => before.bytes_head(id_context.len()),
        None => before.null(),
    };
    after.int(aead.id().into()).text(kind);
    after.uint(out.len() as u64);
    let id_context = id_context.unwrap_or_default();
    kdf.expand(&[before.finish()?, id_context, after.finish()?], out)
}

/// The last `len` bytes.
#[inline]
pub(crate) fn tail(nonce: &mut [u8], len: usize) -> Option<&mut [u8]> {
    nonce.get_mut(nonce.len().checked_sub(len)?..)
}

/// XORs the length of an ID, and the ID, into the Common IV.
#[inline]
fn mix_id(nonce: &mut [u8], id: &[u8]) -> Option<()> {
    *nonce.first_mut()? ^= u8::try_from(id.len()).ok()?;
    let field = tail(nonce, id.len() + OscoreOption::MAX_PARTIAL_IV_LEN)?;
    field
        .iter_mut()
        .zip(id)
        .for_each(|(field, id)| *field ^= id);
    Some(())
}
