//! From a COSE key to a key that is ready for use.

use crate::alg::{
    AeadAlgorithm, AgreementCurve, CipherAlgorithm, HashAlgorithm, Identified,
    KeyTransportAlgorithm, KeyWrapAlgorithm, MacAlgorithm, Private, SignatureAlgorithm,
};
use crate::buffer::Buffer;
use crate::crypto::{
    Aead, Cipher, CryptoProvider, Fallback, Hasher, KeyOf, MacKey, Signer, StaticAgreement, Unwrap,
    Verifier, Wrap,
};
use crate::error::{Error, Refused};
use crate::key::{AsKey, Key};
use crate::material::KeyMaterial;
use crate::prepared::Prepared;
use crate::registry::{Alg, Family};

/// The methods that every provider has. A provider opts in with `impl Provider for It {}`.
///
/// Each takes the algorithm as a type. With an `Any…` type the algorithm is the key's `alg`; see
/// [`Key::pin`].
///
/// ```
/// use cose_core::alg::{A128Gcm, AnyAead};
/// use cose_core::{Alg, Key, Provider};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// let typed = RustCrypto.aead::<A128Gcm>(&[7; 16])?;
/// let at_run_time = RustCrypto.aead::<AnyAead>(&Key::symmetric(&[7; 16]).pin(Alg::A128GCM)?)?;
/// assert!(RustCrypto.aead::<A128Gcm>(&[7; 32]).is_err());
/// # Ok::<(), cose_core::Error>(())
/// ```
///
/// # Errors
/// All of them give [`Error::Refused`] if the key's `alg`, type, curve or size is not for the
/// algorithm, or an `Any…` type meets a key without `alg`; and the errors of
/// [`CryptoProvider::import`]. A key's `key_ops` are checked each time it is used.
#[expect(clippy::missing_errors_doc, reason = "stated once, above")]
pub trait Provider: Sized {
    /// A key that signs. For a key without `alg`, `AnySignature` takes its [`Key::default_alg`].
    fn signer<A>(
        &self,
        key: &(impl AsKey + ?Sized),
    ) -> Result<Prepared<KeyOf<Self, Private<A>>>, Error>
    where
        A: SignatureAlgorithm,
        Self: CryptoProvider<Private<A>, Key: Signer>,
    {
        let key = key.as_key();
        let id = A::FIXED.or_else(|| key.default_alg(Family::Signature));
        let alg = A::from_id(id.ok_or(Refused::UnpinnedAlgorithm)?)?;
        Prepared::new(self.import(Private(alg), private(&key, alg)?)?, &key)
    }

    /// A key that verifies signatures.
    #[inline]
    fn verifier<A>(&self, key: &(impl AsKey + ?Sized)) -> Result<Prepared<KeyOf<Self, A>>, Error>
    where
        A: SignatureAlgorithm,
        Self: CryptoProvider<A, Key: Verifier>,
    {
        let key = key.as_key();
        let alg = chosen::<A>(&key)?;
        key.check(alg.id())?;
        Ok(Prepared::without_iv(
            self.import(alg, key.material())?,
            &key,
        ))
    }

    /// A key that makes and verifies MAC tags.
    fn mac<A>(&self, key: &(impl AsKey + ?Sized)) -> Result<Prepared<KeyOf<Self, A>>, Error>
    where
        A: MacAlgorithm,
        Self: CryptoProvider<A, Key: MacKey>,
    {
        symmetric(&key.as_key(), |alg, secret| self.import(alg, secret))
    }

    /// A key that encrypts and decrypts.
    fn aead<A>(&self, key: &(impl AsKey + ?Sized)) -> Result<Prepared<KeyOf<Self, A>>, Error>
    where
        A: AeadAlgorithm,
        Self: CryptoProvider<A, Key: Aead>,
    {
        symmetric(&key.as_key(), |alg, secret| self.import(alg, secret))
    }

    /// A key for AES-CTR or AES-CBC, which authenticate nothing (RFC 9459).
    fn unauthenticated_cipher<A>(
        &self,
        key: &(impl AsKey + ?Sized),
    ) -> Result<Prepared<KeyOf<Self, A>>, Error>
    where
        A: CipherAlgorithm,
        Self: CryptoProvider<A, Key: Cipher>,
    {
        symmetric(&key.as_key(), |alg, secret| self.import(alg, secret))
    }

    /// A key that wraps and unwraps keys.
    fn key_wrap<A>(&self, key: &(impl AsKey + ?Sized)) -> Result<Prepared<KeyOf<Self, A>>, Error>
    where
        A: KeyWrapAlgorithm,
        Self: CryptoProvider<A, Key: Wrap + Unwrap>,
    {
        symmetric(&key.as_key(), |alg, secret| self.import(alg, secret))
    }

    /// A public RSA key that encrypts keys.
    fn key_encrypter<A>(
        &self,
        key: &(impl AsKey + ?Sized),
    ) -> Result<Prepared<KeyOf<Self, A>>, Error>
    where
        A: KeyTransportAlgorithm,
        Self: CryptoProvider<A, Key: Wrap>,
    {
        let key = key.as_key();
        let alg = chosen::<A>(&key)?;
        key.check(alg.id())?;
        Prepared::new(self.import(alg, key.material())?, &key)
    }

    /// A private RSA key that decrypts keys.
    fn key_decrypter<A>(
        &self,
        key: &(impl AsKey + ?Sized),
    ) -> Result<Prepared<KeyOf<Self, Private<A>>>, Error>
    where
        A: KeyTransportAlgorithm,
        Self: CryptoProvider<Private<A>, Key: Unwrap>,
    {
        let key = key.as_key();
        let alg = chosen::<A>(&key)?;
        Prepared::new(self.import(Private(alg), private(&key, alg)?)?, &key)
    }

    /// A private key for ECDH. It keeps the key's `alg`, if it has one.
    fn agreement<C>(
        &self,
        key: &(impl AsKey + ?Sized),
    ) -> Result<Prepared<KeyOf<Self, Private<C>>>, Error>
    where
        C: AgreementCurve,
        Self: CryptoProvider<Private<C>, Key: StaticAgreement>,
    {
        let key = key.as_key();
        let KeyMaterial::Curve(pair) = key.material() else {
            return Err(Refused::KeyUnfit(key.alg().unwrap_or(Alg::ECDH_ES_HKDF_256)).into());
        };
        if !key.material().is_secret() {
            return Err(Refused::NoPrivateKey.into());
        }
        let curve = C::from_curve(pair.curve())?;
        Prepared::new(self.import(Private(curve), pair)?, &key)
    }

    /// The hash of `pieces`, in `out`.
    fn hash<A, B>(&self, alg: A, pieces: &[&[u8]], out: B) -> Result<B::Output, Error>
    where
        A: HashAlgorithm,
        B: Buffer,
        Self: CryptoProvider<A, Key: Hasher>,
    {
        let mut hasher = self.import(alg, ())?;
        pieces.iter().for_each(|piece| hasher.update(piece));
        let len = alg.id().tag_len().unwrap_or(0);
        out.fill(len, |hash| hasher.finish(hash).map(|()| len))
    }
}

impl<P: Provider> Provider for &P {}
impl<P: Provider, Q: Provider> Provider for Fallback<P, Q> {}

#[inline]
fn chosen<A: Identified>(key: &Key<'_>) -> Result<A, Error> {
    A::from_id(A::FIXED.or(key.alg()).ok_or(Refused::UnpinnedAlgorithm)?)
}

fn private<'k>(key: &'k Key<'k>, alg: impl Identified) -> Result<&'k KeyMaterial<'k>, Error> {
    key.check(alg.id())?;
    let material = key.material();
    (material.is_secret().then_some(material)).ok_or(Refused::NoPrivateKey.into())
}

#[inline]
fn symmetric<A: Identified, K>(
    key: &Key<'_>,
    import: impl FnOnce(A, &[u8]) -> Result<K, Error>,
) -> Result<Prepared<K>, Error> {
    let alg = chosen::<A>(key)?;
    Prepared::new(import(alg, key.secret_for(alg.id())?)?, key)
}
