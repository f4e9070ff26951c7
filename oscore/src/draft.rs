//! What OSCON and OSCOAP have in common (draft-selander-ace-object-security-04).

use core::fmt;
use core::ops::RangeInclusive;

use cose_core::crypto::{Aead, CryptoKey};
use cose_core::{Alg, Headers, label};
use zeroize::Zeroizing;

use crate::binding::number_of;
use crate::bytes::Bytes;
use crate::{Error, Fingerprint, Malformed, Misuse};

/// The longest context identifier.
pub const MAX_CID_LEN: usize = 32;

/// Zero is never used (§6.2), and the shortest nonce has seven bytes (§5).
pub(crate) const SEQUENCE_NUMBERS: RangeInclusive<u64> = 1..=(1 << 56) - 1;

/// A context identifier.
pub(crate) type Cid = Bytes<MAX_CID_LEN>;

/// The longest nonce of a COSE AEAD.
const MAX_NONCE_LEN: usize = 13;

pub(crate) fn cid(bytes: &[u8]) -> Result<Cid, Error> {
    let too_long = Misuse::Argument("the context identifier is over the limit of 32 bytes");
    Cid::new(bytes).ok_or(too_long.into())
}

/// The name under which a store keeps the state. `role` parts the uses of one identifier.
pub(crate) fn store_name(role: u8, cid: &Cid) -> Fingerprint {
    let mut name = [0; 16];
    let [first, rest @ ..] = &mut name;
    *first = role;
    for chunk in cid.chunks(rest.len()) {
        rest.iter_mut().zip(chunk).for_each(|(a, b)| *a ^= b);
    }
    name.into()
}

/// The context identifier, which counts only in the protected bucket.
pub(crate) fn protected_cid<'a>(headers: &Headers<'a>) -> Result<&'a [u8], Error> {
    let kid = headers.protected().get(label::KID);
    let kid = kid.and_then(|kid| kid.as_bytes());
    kid.ok_or(Malformed::Missing("protected kid").into())
}

/// The sequence number, which counts only in the protected bucket.
pub(crate) fn protected_number(headers: &Headers<'_>) -> Result<u64, Error> {
    let partial_iv = headers.protected().get(label::PARTIAL_IV);
    match partial_iv.and_then(|partial_iv| partial_iv.as_bytes()) {
        Some(bytes @ [1..=255, ..]) if bytes.len() <= 7 => Ok(number_of(bytes)),
        Some(_) => Err(Malformed::Object("the Partial IV is not a sequence number").into()),
        None => Err(Malformed::Missing("protected Partial IV").into()),
    }
}

/// An AEAD key with its static IV, into which each sequence number is XORed.
///
/// The nonce holds no sender ID, so **one sender alone may ever encrypt with the key**.
pub struct WriteKey<K> {
    key: K,
    static_iv: Zeroizing<[u8; MAX_NONCE_LEN]>,
}

impl<K: Aead> WriteKey<K> {
    /// Joins a provider's key and its static IV.
    ///
    /// # Errors
    ///
    /// [`Misuse::Argument`] unless the IV is as long as the algorithm's nonce.
    pub fn new(key: K, static_iv: &[u8]) -> Result<Self, Error> {
        let mut copy = Zeroizing::new([0; MAX_NONCE_LEN]);
        match copy.get_mut(..key.nonce_len()) {
            Some(place) if place.len() == static_iv.len() => place.copy_from_slice(static_iv),
            _ => return Err(Misuse::Argument("the static IV must be as long as a nonce").into()),
        }
        Ok(Self {
            key,
            static_iv: copy,
        })
    }

    /// The key as COSE takes it, with the static IV as its Base IV.
    pub(crate) fn for_cose(&self) -> impl Aead {
        WithBaseIv(self)
    }
}

impl<K> fmt::Debug for WriteKey<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WriteKey").finish_non_exhaustive()
    }
}

struct WithBaseIv<'a, K>(&'a WriteKey<K>);

impl<K: Aead> CryptoKey for WithBaseIv<'_, K> {
    fn alg(&self) -> Alg {
        self.0.key.alg()
    }
}

impl<K: Aead> Aead for WithBaseIv<'_, K> {
    fn base_iv(&self) -> Option<&[u8]> {
        self.0.static_iv.get(..self.nonce_len())
    }

    fn seal(
        &self,
        nonce: &[u8],
        aad: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), cose_core::Error> {
        self.0.key.seal(nonce, aad, text, tag)
    }

    fn open(
        &self,
        nonce: &[u8],
        aad: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<(), cose_core::Error> {
        self.0.key.open(nonce, aad, text, tag)
    }
}
