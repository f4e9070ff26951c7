//! The part of a security context that never changes (RFC 8613 §3.1 and §3.2.1).

use core::fmt;

use cose_core::alg::{AeadAlgorithm, AnyAead, AnyKdf, Identified, KdfAlgorithm};
use cose_core::crypto::{Aead, Kdf};
use cose_core::error::Refused;
use cose_core::{Alg, CryptoProvider};
use zeroize::Zeroizing;

use crate::derivation::{Id, Material, PaddedNonce};
use crate::fingerprint::ContextTag;
use crate::id_context::IdContext;
use crate::{Error, Fingerprint, OptionClasses, Parameters, Plain, Transform};

/// A provider with AEADs and HKDFs to choose from at run time. It is implemented for you.
pub trait KeyProvider:
    CryptoProvider<AnyAead, Key: Aead> + CryptoProvider<AnyKdf, Key: Kdf>
{
}

impl<P: CryptoProvider<AnyAead, Key: Aead> + CryptoProvider<AnyKdf, Key: Kdf>> KeyProvider for P {}

/// The type of key that the provider `P` gives to [`Keys::derive`], or for the AEAD `A` to
/// [`Keys::derive_typed`].
///
/// ```
/// use cose_crypto_rustcrypto::RustCrypto;
/// use oscore::{Context, KeyOf, alg::AesCcm16_64_128};
///
/// struct Device {
///     context: Context<KeyOf<RustCrypto, AesCcm16_64_128>>,
/// }
/// ```
pub type KeyOf<P, A = AnyAead> = <P as CryptoProvider<A>>::Key;

/// The keys of a security context, and how its messages are split. They protect nothing until they
/// are in a [`Context`](crate::Context), which has the sequence number.
///
/// `K` is the provider's AEAD key, and `T` is [`Plain`] or a [`Transform`].
pub struct Keys<K, T = Plain> {
    pub(crate) sender: Party<K>,
    pub(crate) recipient: Party<K>,
    pub(crate) id_context: Option<IdContext>,
    pub(crate) classes: &'static OptionClasses,
    pub(crate) window_size: u16,
    pub(crate) tag: ContextTag,
    pub(crate) seam: T,
}

/// What one end sends with.
pub(crate) struct Party<K> {
    pub(crate) key: K,
    pub(crate) id: Id,
    /// The nonce for a Partial IV of zero.
    pub(crate) nonce: Zeroizing<PaddedNonce>,
    fingerprint: Fingerprint,
}

impl<K> Party<K> {
    fn import<A: AeadAlgorithm>(
        material: &Material,
        (aead, provider): (A, &impl CryptoProvider<A, Key = K>),
    ) -> Result<Self, Error> {
        Ok(Self {
            key: provider.import(aead, material.key(aead))?,
            id: material.id,
            nonce: Zeroizing::new(material.nonce),
            fingerprint: material.fingerprint,
        })
    }
}

impl<K: Aead> Keys<K> {
    /// Derives the keys, with the algorithms that the parameters name.
    ///
    /// ```
    /// use cose_crypto_rustcrypto::RustCrypto;
    /// use oscore::{Keys, Parameters};
    ///
    /// let keys = Keys::derive(&Parameters::new(b"sixteen byte key", &[0], &[1]), &RustCrypto)?;
    /// # Ok::<(), oscore::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Parameters::check`], and [`Error::Cose`] if the provider lacks an algorithm.
    /// Without `alloc`, an ID Context longer than
    /// [`MAX_INLINE_ID_CONTEXT_LEN`](crate::MAX_INLINE_ID_CONTEXT_LEN).
    pub fn derive<P>(parameters: &Parameters<'_>, provider: &P) -> Result<Self, Error>
    where
        P: KeyProvider + CryptoProvider<AnyAead, Key = K>,
    {
        let (aead, hkdf) = (parameters.aead(), parameters.hkdf());
        Self::derive_typed(parameters, (aead, provider), (hkdf, provider))
    }

    /// Derives the keys, with each algorithm named beside its provider. No other is linked, and a
    /// provider that lacks its algorithm does not compile.
    ///
    /// ```
    /// use cose_crypto_rustcrypto::RustCrypto;
    /// use oscore::alg::{AesCcm16_64_128, HkdfSha256};
    /// use oscore::{Keys, Parameters};
    ///
    /// let parameters = Parameters::new(b"sixteen byte key", &[0], &[1]);
    /// let (aead, hkdf) = ((AesCcm16_64_128, &RustCrypto), (HkdfSha256, &RustCrypto));
    /// let keys = Keys::derive_typed(&parameters, aead, hkdf)?;
    /// # Ok::<(), oscore::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`derive`](Self::derive), and [`Error::Cose`] if the parameters name other algorithms.
    pub fn derive_typed<A: AeadAlgorithm, H: KdfAlgorithm>(
        parameters: &Parameters<'_>,
        (aead, aead_provider): (A, &impl CryptoProvider<A, Key = K>),
        (hkdf, hkdf_provider): (H, &impl CryptoProvider<H, Key: Kdf>),
    ) -> Result<Self, Error> {
        check_same(parameters.aead.map(Identified::id), aead.id())?;
        check_same(parameters.hkdf.map(Identified::id), hkdf.id())?;
        parameters.check_for(aead.id(), hkdf.id())?;
        let mut material = [Material::EMPTY; 2];
        Material::derive(&mut material, parameters, aead, (hkdf, hkdf_provider))?;
        Self::import(&material, parameters, (aead, aead_provider))
    }

    #[inline(never)] // Its copies of the keys must not be on the stack during the derivation.
    fn import<A: AeadAlgorithm>(
        [sender, recipient]: &[Material; 2],
        parameters: &Parameters<'_>,
        aead: (A, &impl CryptoProvider<A, Key = K>),
    ) -> Result<Self, Error> {
        let mut id_context = None;
        if let Some(value) = parameters.id_context() {
            id_context.insert(IdContext::EMPTY).fill(value)?;
        }
        Ok(Self {
            sender: Party::import(sender, aead)?,
            recipient: Party::import(recipient, aead)?,
            tag: ContextTag::new(&sender.fingerprint, &recipient.fingerprint),
            id_context,
            classes: &OptionClasses::STANDARD,
            window_size: parameters.window_size(),
            seam: Plain,
        })
    }

    /// Has every plaintext transformed before it is sealed, and after it is opened.
    ///
    /// Keys must never be used with two different transforms (RFC 8824 §9).
    #[must_use]
    pub fn with_transform<T: Transform>(self, transform: T) -> Keys<K, T> {
        Keys {
            sender: self.sender,
            recipient: self.recipient,
            id_context: self.id_context,
            classes: self.classes,
            window_size: self.window_size,
            tag: self.tag,
            seam: transform,
        }
    }
}

impl<K: Aead, T> Keys<K, T> {
    /// Splits messages by this table, in place of the standard one.
    #[must_use]
    pub fn with_option_classes(mut self, classes: &'static OptionClasses) -> Self {
        self.classes = classes;
        self
    }

    /// The AEAD Algorithm.
    pub fn aead(&self) -> Alg {
        self.sender.key.alg()
    }
}

impl<K, T> Keys<K, T> {
    /// Our own ID.
    pub fn sender_id(&self) -> &[u8] {
        &self.sender.id
    }

    /// The peer's ID.
    pub fn recipient_id(&self) -> &[u8] {
        &self.recipient.id
    }

    /// The ID Context.
    pub fn id_context(&self) -> Option<&[u8]> {
        self.id_context.as_ref().map(IdContext::value)
    }

    /// The 'kid context' that names these keys. It is the ID Context, which after
    /// [re-derivation](crate::rederive) is wrapped in a CBOR byte string.
    pub fn kid_context(&self) -> Option<&[u8]> {
        self.id_context.as_ref().map(IdContext::kid_context)
    }

    /// The size of the replay window.
    pub const fn window_size(&self) -> u16 {
        self.window_size
    }

    /// The name of the Sender Key, under which a store keeps the sequence number.
    pub const fn sender_fingerprint(&self) -> Fingerprint {
        self.sender.fingerprint
    }

    /// The name of the Recipient Key, under which a shared store keeps the replay window.
    pub const fn recipient_fingerprint(&self) -> Fingerprint {
        self.recipient.fingerprint
    }
}

impl<K, T: Transform> Keys<K, T> {
    /// What was given to [`with_transform`](Keys::with_transform).
    pub const fn transform(&self) -> &T {
        &self.seam
    }
}

impl<K, T> fmt::Debug for Keys<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keys")
            .field("sender_id", &self.sender.id)
            .field("recipient_id", &self.recipient.id)
            .field("id_context", &self.id_context().map(crate::bytes::Hex))
            .finish_non_exhaustive()
    }
}

#[inline]
fn check_same(named: Option<Alg>, used: Alg) -> Result<(), Error> {
    match named {
        Some(named) if named != used => {
            Err(Error::Cose(Refused::AlgorithmMismatch(named, used).into()))
        }
        _ => Ok(()),
    }
}
