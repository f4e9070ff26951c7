//! The inputs of a security context (RFC 8613 §3.2).

use core::fmt;

use cose_core::Alg;
use cose_core::alg::{AesCcm16_64_128, AnyAead, AnyKdf, HkdfSha256, Identified};
use cose_core::error::Unsupported;

use crate::bytes::{Hex, same};
use crate::{Error, Misuse, ReplayWindow};

/// A nonce is one byte of length, an ID, and five bytes of Partial IV (RFC 8613 §5.2).
pub(crate) const NONCE_LEN_WITHOUT_ID: usize = 6;

/// What both ends agree on beforehand. What is not set has the RFC's default.
///
/// ```
/// use oscore::Parameters;
/// use oscore::alg::{A128Gcm, HkdfSha512};
///
/// let client = Parameters::new(b"sixteen byte key", b"c", b"s")
///     .with_salt(b"salt")
///     .with_aead(A128Gcm)
///     .with_hkdf(HkdfSha512);
/// let server = client.mirrored();
/// assert_eq!(server.sender_id(), b"s");
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct Parameters<'a> {
    pub(crate) secret: &'a [u8],
    pub(crate) salt: &'a [u8],
    sender_id: &'a [u8],
    recipient_id: &'a [u8],
    id_context: Option<&'a [u8]>,
    pub(crate) aead: Option<AnyAead>,
    pub(crate) hkdf: Option<AnyKdf>,
    window_size: u16,
}

impl<'a> Parameters<'a> {
    /// The Master Secret, which should be at least 16 random bytes, our own ID, and the peer's.
    ///
    /// No two endpoints may have the same secret, salt, ID Context and Sender ID (RFC 8613 §3.3).
    pub const fn new(secret: &'a [u8], sender_id: &'a [u8], recipient_id: &'a [u8]) -> Self {
        Self {
            secret,
            salt: &[],
            sender_id,
            recipient_id,
            id_context: None,
            aead: None,
            hkdf: None,
            window_size: ReplayWindow::DEFAULT_SIZE,
        }
    }

    /// Sets the Master Salt.
    pub const fn with_salt(self, salt: &'a [u8]) -> Self {
        Self { salt, ..self }
    }

    /// Sets the ID Context. An empty one is not the same as none.
    pub const fn with_id_context(self, id_context: &'a [u8]) -> Self {
        let id_context = Some(id_context);
        Self { id_context, ..self }
    }

    /// Sets the AEAD Algorithm.
    pub fn with_aead(self, aead: impl Into<AnyAead>) -> Self {
        let aead = Some(aead.into());
        Self { aead, ..self }
    }

    /// Sets the HKDF Algorithm.
    pub fn with_hkdf(self, hkdf: impl Into<AnyKdf>) -> Self {
        let hkdf = Some(hkdf.into());
        Self { hkdf, ..self }
    }

    /// Sets the size of the replay window, up to [`ReplayWindow::MAX_SIZE`].
    pub const fn with_window_size(self, window_size: u16) -> Self {
        Self {
            window_size,
            ..self
        }
    }

    /// The parameters of the other end.
    pub const fn mirrored(self) -> Self {
        Self {
            sender_id: self.recipient_id,
            recipient_id: self.sender_id,
            ..self
        }
    }

    /// The Master Salt, which need not be secret.
    pub const fn salt(&self) -> &'a [u8] {
        self.salt
    }

    /// Our own ID.
    pub const fn sender_id(&self) -> &'a [u8] {
        self.sender_id
    }

    /// The peer's ID.
    pub const fn recipient_id(&self) -> &'a [u8] {
        self.recipient_id
    }

    /// The ID Context.
    pub const fn id_context(&self) -> Option<&'a [u8]> {
        self.id_context
    }

    /// The AEAD Algorithm.
    pub fn aead(&self) -> AnyAead {
        self.aead.unwrap_or(AesCcm16_64_128.into())
    }

    /// The HKDF Algorithm.
    pub fn hkdf(&self) -> AnyKdf {
        self.hkdf.unwrap_or(HkdfSha256.into())
    }

    /// The size of the replay window.
    pub const fn window_size(&self) -> u16 {
        self.window_size
    }

    /// Checks what derivation checks, with no provider.
    ///
    /// # Errors
    ///
    /// [`Error::Misuse`] if the secret is empty, the IDs are equal or too long, or the window's size
    /// is out of range. [`Error::Cose`] if the HKDF is not based on HMAC.
    pub fn check(&self) -> Result<(), Error> {
        self.check_for(self.aead().id(), self.hkdf().id())
    }

    #[inline]
    pub(crate) fn check_for(&self, aead: Alg, hkdf: Alg) -> Result<(), Error> {
        let is_hmac = [Alg::HMAC_256_256, Alg::HMAC_384_384, Alg::HMAC_512_512].contains(&hkdf);
        if !is_hmac {
            return Err(Error::Cose(Unsupported::Algorithm(hkdf).into()));
        }
        let max = aead
            .nonce_len()
            .unwrap_or(0)
            .saturating_sub(NONCE_LEN_WITHOUT_ID);
        let fault = if self.secret.is_empty() {
            Misuse::EmptySecret
        } else if self.sender_id.len().max(self.recipient_id.len()) > max {
            Misuse::IdTooLong { max }
        } else if same(self.sender_id, self.recipient_id) {
            Misuse::SameIds
        } else if ReplayWindow::new(self.window_size).is_none() {
            Misuse::WindowSize
        } else {
            return Ok(());
        };
        Err(fault.into())
    }
}

impl fmt::Debug for Parameters<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parameters")
            .field("sender_id", &Hex(self.sender_id))
            .field("recipient_id", &Hex(self.recipient_id))
            .field("id_context", &self.id_context.map(Hex))
            .field("aead", &self.aead().id())
            .field("hkdf", &self.hkdf().id())
            .field("window_size", &self.window_size)
            .finish_non_exhaustive()
    }
}
