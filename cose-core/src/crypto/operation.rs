//! One trait per operation.
//!
//! An argument of the wrong length is an error, never a panic. A message that comes in pieces
//! is their concatenation.

use subtle::ConstantTimeEq;
use zeroize::Zeroize;

use crate::error::Error;
use crate::material::Point;
use crate::registry::{Alg, Curve};
use crate::rng::Rng;
use crate::secret::Secret;

/// A key that is ready for one algorithm, and so pins it.
pub trait CryptoKey {
    /// That algorithm.
    fn alg(&self) -> Alg;
}

/// Makes signatures (RFC 9052 §8.1).
///
/// A signer that is asynchronous, or has errors of its own to report, signs in two steps instead:
/// see [`Sign1Builder::prepare`](crate::Sign1Builder::prepare).
pub trait Signer: CryptoKey {
    /// The size of every signature that this key makes, in bytes.
    fn signature_len(&self) -> usize;

    /// Fills `signature`, in COSE's format: for ECDSA, `r` and `s` side by side.
    ///
    /// # Errors
    /// Those of `rng`, and [`Error::Provider`].
    fn sign(&self, message: &[&[u8]], rng: &mut dyn Rng, signature: &mut [u8])
    -> Result<(), Error>;
}

/// Checks signatures.
pub trait Verifier: CryptoKey {
    /// Succeeds only if `signature` is valid.
    ///
    /// # Errors
    /// [`Error::Verification`], whatever is wrong with the signature.
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error>;
}

/// Makes and checks MAC tags (RFC 9052 §8.2).
pub trait MacKey: CryptoKey {
    /// The size of a tag, in bytes.
    #[inline]
    fn tag_len(&self) -> usize {
        self.alg().tag_len().unwrap_or(0)
    }

    /// Fills `tag`.
    ///
    /// # Errors
    /// If the key may not make tags, or the provider fails.
    fn tag(&self, message: &[&[u8]], tag: &mut [u8]) -> Result<(), Error>;

    /// Succeeds only if `tag` is the whole right tag. The comparison takes constant time.
    ///
    /// # Errors
    /// [`Error::Verification`].
    #[inline]
    fn verify_tag(&self, message: &[&[u8]], tag: &[u8]) -> Result<(), Error> {
        compare_tag(self.tag_len(), tag, |right| self.tag(message, right))
    }
}

/// Computes the right tag, compares it with `tag` in constant time, and wipes it.
#[inline]
pub(super) fn compare_tag(
    len: usize,
    tag: &[u8],
    compute: impl FnOnce(&mut [u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    // Whole words are compared and wiped: `subtle` and `zeroize` pay for each element.
    let (mut right, mut given) = ([0; 64], [0; 64]);
    match (right.get_mut(..len), given.get_mut(..len)) {
        (Some(right), Some(given)) if len == tag.len() && len > 0 => {
            given.copy_from_slice(tag);
            compute(right)?;
        }
        _ => return Err(Error::Verification),
    }
    let pairs = right.as_chunks::<8>().0.iter().zip(given.as_chunks().0);
    let difference = pairs.fold(0, |difference, (a, b)| {
        difference | (u64::from_ne_bytes(*a) ^ u64::from_ne_bytes(*b))
    });
    if difference.ct_eq(&0).into() {
        return Ok(());
    }
    // The right tag is a secret only if the sender did not know it.
    right.zeroize();
    Err(Error::Verification)
}

/// Authenticated encryption, in place (RFC 9052 §8.3).
pub trait Aead: CryptoKey {
    /// The size of a nonce, in bytes.
    #[inline]
    fn nonce_len(&self) -> usize {
        self.alg().nonce_len().unwrap_or(0)
    }

    /// The size of a tag, in bytes.
    #[inline]
    fn tag_len(&self) -> usize {
        self.alg().tag_len().unwrap_or(0)
    }

    /// The key's Base IV, which a Partial IV completes (RFC 9052 §3.1).
    #[inline]
    fn base_iv(&self) -> Option<&[u8]> {
        None
    }

    /// Encrypts `text` and fills `tag`. The caller must never repeat a nonce.
    ///
    /// # Errors
    /// [`Error::Usage`] if a length is wrong, or `text` is too long for the algorithm.
    fn seal(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &mut [u8]) -> Result<(), Error>;

    /// Decrypts `text`. On failure `text` holds neither the ciphertext nor any plaintext.
    ///
    /// # Errors
    /// [`Error::Verification`].
    fn open(&self, nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &[u8]) -> Result<(), Error>;
}

/// AES-CTR or AES-CBC, in place and without padding (RFC 9459). It authenticates nothing.
pub trait Cipher: CryptoKey {
    /// The key's Base IV, which a Partial IV completes (RFC 9052 §3.1).
    fn base_iv(&self) -> Option<&[u8]> {
        None
    }

    /// Encrypts `text`.
    ///
    /// # Errors
    /// [`Error::Usage`] if, for CBC, `text` is not whole blocks.
    fn encrypt(&self, iv: &[u8; 16], text: &mut [u8]) -> Result<(), Error>;

    /// Decrypts `text`.
    ///
    /// # Errors
    /// [`Error::Usage`] if, for CBC, `text` is not whole blocks.
    fn decrypt(&self, iv: &[u8; 16], text: &mut [u8]) -> Result<(), Error>;
}

/// Encrypts a key: AES key wrap, or RSA-OAEP with a public key (RFC 9052 §8.5.2, §8.5.3).
pub trait Wrap: CryptoKey {
    /// The size of a wrapped key of `key_len` bytes.
    fn wrapped_len(&self, key_len: usize) -> usize;

    /// Fills `wrapped`.
    ///
    /// # Errors
    /// Those of `rng`, and [`Error::Usage`] if a length does not suit the algorithm.
    fn wrap_key(&self, key: &[u8], rng: &mut dyn Rng, wrapped: &mut [u8]) -> Result<(), Error>;
}

/// Decrypts a key.
pub trait Unwrap: CryptoKey {
    /// The key in `wrapped`.
    ///
    /// # Errors
    /// [`Error::Verification`], whatever is wrong with it.
    fn unwrap_key(&self, wrapped: &[u8]) -> Result<Secret, Error>;
}

/// A peer's public key, for ECDH with a key that is used once (RFC 9053 §6.3.1).
pub trait EphemeralAgreement {
    /// Makes a key pair, and returns its public part, uncompressed, and the shared secret.
    ///
    /// # Errors
    /// Those of `rng`, and [`Malformed::Key`](crate::error::Malformed::Key) if the peer's point
    /// is invalid.
    fn agree_ephemeral(&self, rng: &mut dyn Rng) -> Result<(Point, Secret), Error>;
}

/// Our own private key, for ECDH.
pub trait StaticAgreement {
    /// The key's curve.
    fn curve(&self) -> Curve;

    /// The one recipient algorithm that the key may be used for, if it is restricted to one.
    fn restriction(&self) -> Option<Alg> {
        None
    }

    /// The secret shared with `peer`, which may be compressed.
    ///
    /// # Errors
    /// [`Malformed::Key`](crate::error::Malformed::Key) if `peer` is not on the key's curve, or
    /// the secret is all zeros (RFC 7748 §6).
    fn agree(&self, peer: &Point) -> Result<Secret, Error>;
}

/// HKDF after its extract step (RFC 9053 §5.1).
pub trait Kdf {
    /// Fills `out` with the expansion for `info`.
    ///
    /// # Errors
    /// [`Error::Usage`] if `out` is longer than 255 blocks.
    fn expand(&self, info: &[&[u8]], out: &mut [u8]) -> Result<(), Error>;
}

/// A hash in progress.
pub trait Hasher: CryptoKey {
    /// Adds `bytes` to the input.
    fn update(&mut self, bytes: &[u8]);

    /// Fills `hash`, whose size is the algorithm's [`tag_len`](Alg::tag_len).
    ///
    /// # Errors
    /// [`Error::Usage`] if it has another size.
    fn finish(self, hash: &mut [u8]) -> Result<(), Error>;
}
