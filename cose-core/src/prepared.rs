//! From a COSE key to a key that is ready for use, with its restrictions kept.

use core::fmt;

use crate::alg::{
    AeadAlgorithm, AgreementCurve, CipherAlgorithm, HashAlgorithm, Identified,
    KeyTransportAlgorithm, KeyWrapAlgorithm, MacAlgorithm, Private, SignatureAlgorithm,
};
use crate::buffer::Buffer;
use crate::crypto::{
    Aead, Cipher, CryptoKey, CryptoProvider, Fallback, Hasher, MacKey, Signer, StaticAgreement,
    Streaming, StreamingMac, StreamingSigner, StreamingVerifier, Unwrap, Verifier, Wrap,
};
use crate::error::{Error, Malformed, Refused};
use crate::key::{AsKey, Key, KeyOps};
use crate::material::{KeyMaterial, Point};
use crate::registry::{Alg, Curve, Family};
use crate::rng::Rng;
use crate::secret::Secret;

/// What a provider gives for `A`.
type Made<P, A> = Result<Prepared<<P as CryptoProvider<A>>::Key>, Error>;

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
    fn signer<A>(&self, key: &(impl AsKey + ?Sized)) -> Made<Self, Private<A>>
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
    fn verifier<A>(&self, key: &(impl AsKey + ?Sized)) -> Made<Self, A>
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
    fn mac<A>(&self, key: &(impl AsKey + ?Sized)) -> Made<Self, A>
    where
        A: MacAlgorithm,
        Self: CryptoProvider<A, Key: MacKey>,
    {
        symmetric(&key.as_key(), |alg, secret| self.import(alg, secret))
    }

    /// A key that encrypts and decrypts.
    fn aead<A>(&self, key: &(impl AsKey + ?Sized)) -> Made<Self, A>
    where
        A: AeadAlgorithm,
        Self: CryptoProvider<A, Key: Aead>,
    {
        symmetric(&key.as_key(), |alg, secret| self.import(alg, secret))
    }

    /// A key for AES-CTR or AES-CBC, which authenticate nothing (RFC 9459).
    fn unauthenticated_cipher<A>(&self, key: &(impl AsKey + ?Sized)) -> Made<Self, A>
    where
        A: CipherAlgorithm,
        Self: CryptoProvider<A, Key: Cipher>,
    {
        symmetric(&key.as_key(), |alg, secret| self.import(alg, secret))
    }

    /// A key that wraps and unwraps keys.
    fn key_wrap<A>(&self, key: &(impl AsKey + ?Sized)) -> Made<Self, A>
    where
        A: KeyWrapAlgorithm,
        Self: CryptoProvider<A, Key: Wrap + Unwrap>,
    {
        symmetric(&key.as_key(), |alg, secret| self.import(alg, secret))
    }

    /// A public RSA key that encrypts keys.
    fn key_encrypter<A>(&self, key: &(impl AsKey + ?Sized)) -> Made<Self, A>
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
    fn key_decrypter<A>(&self, key: &(impl AsKey + ?Sized)) -> Made<Self, Private<A>>
    where
        A: KeyTransportAlgorithm,
        Self: CryptoProvider<Private<A>, Key: Unwrap>,
    {
        let key = key.as_key();
        let alg = chosen::<A>(&key)?;
        Prepared::new(self.import(Private(alg), private(&key, alg)?)?, &key)
    }

    /// A private key for ECDH. It keeps the key's `alg`, if it has one.
    fn agreement<C>(&self, key: &(impl AsKey + ?Sized)) -> Made<Self, Private<C>>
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

/// A provider's key, with the restrictions and the Base IV of the COSE key that it was made from.
#[derive(Clone)]
pub struct Prepared<K> {
    key: K,
    alg: Option<Alg>,
    ops: KeyOps,
    base_iv: Option<([u8; 16], u8)>,
}

impl<K> Prepared<K> {
    fn new(key: K, source: &Key<'_>) -> Result<Self, Error> {
        let mut prepared = Self::without_iv(key, source);
        if let Some(base_iv) = source.base_iv() {
            let too_long = Malformed::Key("its Base IV is longer than any nonce");
            let mut bytes = [0; 16];
            let room = bytes.get_mut(..base_iv.len()).ok_or(too_long)?;
            room.copy_from_slice(base_iv);
            prepared.base_iv = Some((bytes, u8::try_from(base_iv.len()).map_err(|_| too_long)?));
        }
        Ok(prepared)
    }

    #[inline]
    fn without_iv(key: K, source: &Key<'_>) -> Self {
        Self {
            key,
            alg: source.alg(),
            ops: source.allowed(),
            base_iv: None,
        }
    }

    #[inline]
    fn iv(&self) -> Option<&[u8]> {
        let (bytes, len) = self.base_iv.as_ref()?;
        bytes.get(..usize::from(*len))
    }
}

impl<K> fmt::Debug for Prepared<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").finish_non_exhaustive()
    }
}

type Done = Result<(), Error>;

impl<K: CryptoKey> CryptoKey for Prepared<K> {
    #[inline]
    fn alg(&self) -> Alg {
        self.key.alg()
    }
}

/// Implements a trait by passing each call on, if `key_ops` permit what the call is marked with.
macro_rules! guard {
    ($($name:ident {
        $($(#[$ops:ident])? fn $method:ident($($arg:ident: $kind:ty),*) -> $out:ty;)*
    } $({ $($own:item)* })?)*) => {$(
        impl<K: $name> $name for Prepared<K> {
            $(
                #[inline]
                fn $method(&self, $($arg: $kind),*) -> $out {
                    $(self.ops.require(KeyOps::$ops)?;)?
                    self.key.$method($($arg),*)
                }
            )*
            $($($own)*)?
        }
    )*};
}

guard! {
    Signer {
        fn signature_len() -> usize;
        #[SIGN] fn sign(message: &[&[u8]], rng: &mut dyn Rng, signature: &mut [u8]) -> Done;
    }
    Verifier {
        #[VERIFY] fn verify(message: &[&[u8]], signature: &[u8]) -> Done;
    }
    MacKey {
        fn tag_len() -> usize;
        #[MAC_CREATE] fn tag(message: &[&[u8]], tag: &mut [u8]) -> Done;
        #[MAC_VERIFY] fn verify_tag(message: &[&[u8]], tag: &[u8]) -> Done;
    }
    Aead {
        fn nonce_len() -> usize;
        fn tag_len() -> usize;
        #[SEAL] fn seal(nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &mut [u8]) -> Done;
        #[OPEN] fn open(nonce: &[u8], aad: &[u8], text: &mut [u8], tag: &[u8]) -> Done;
    } {
        fn base_iv(&self) -> Option<&[u8]> {
            self.iv()
        }
    }
    Cipher {
        #[ENCRYPT] fn encrypt(iv: &[u8; 16], text: &mut [u8]) -> Done;
        #[DECRYPT] fn decrypt(iv: &[u8; 16], text: &mut [u8]) -> Done;
    } {
        fn base_iv(&self) -> Option<&[u8]> {
            self.iv()
        }
    }
    Wrap {
        fn wrapped_len(key_len: usize) -> usize;
        #[SEAL] fn wrap_key(key: &[u8], rng: &mut dyn Rng, wrapped: &mut [u8]) -> Done;
    }
    Unwrap {
        #[OPEN] fn unwrap_key(wrapped: &[u8]) -> Result<Secret, Error>;
    }
    StaticAgreement {
        fn curve() -> Curve;
        #[DERIVE] fn agree(peer: &Point) -> Result<Secret, Error>;
    } {
        fn restriction(&self) -> Option<Alg> {
            self.alg
        }
    }
    Streaming {
        fn begin() -> Result<K::State, Error>;
        fn update(state: &mut K::State, bytes: &[u8]) -> ();
    } {
        type State = K::State;
    }
    StreamingSigner {
        #[SIGN] fn finish_sign(state: K::State, rng: &mut dyn Rng, signature: &mut [u8]) -> Done;
    }
    StreamingVerifier {
        #[VERIFY] fn finish_verify(state: K::State, signature: &[u8]) -> Done;
    }
    StreamingMac {
        #[MAC_CREATE] fn finish_tag(state: K::State, tag: &mut [u8]) -> Done;
        #[MAC_VERIFY] fn finish_verify_tag(state: K::State, tag: &[u8]) -> Done;
    }
}
