//! A key that is ready for use, with its restrictions kept.

use core::fmt;

use crate::crypto::{
    Aead, Cipher, CryptoKey, MacKey, Signer, StaticAgreement, Streaming, StreamingMac,
    StreamingSigner, StreamingVerifier, Unwrap, Verifier, Wrap,
};
use crate::error::{Error, Malformed};
use crate::key::{Key, KeyOps};
use crate::material::Point;
use crate::registry::{Alg, Curve};
use crate::rng::Rng;
use crate::secret::Secret;

/// A provider's key, with the restrictions and the Base IV of the COSE key that it was made from.
///
/// The methods of [`Provider`](crate::Provider) make it. [`KeyOf`](crate::KeyOf) names its `K`.
#[derive(Clone)]
pub struct Prepared<K> {
    key: K,
    alg: Option<Alg>,
    ops: KeyOps,
    base_iv: Option<([u8; 16], u8)>,
}

impl<K> Prepared<K> {
    pub(crate) fn new(key: K, source: &Key<'_>) -> Result<Self, Error> {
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
    pub(crate) fn without_iv(key: K, source: &Key<'_>) -> Self {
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
