//! Turning key material into keys.

use crate::alg::Algorithm;
use crate::error::Error;
use crate::material::KeyMaterial;
use crate::registry::{Alg, Curve};
use crate::rng::Rng;

/// A source of keys for the algorithm `A`. The [module's table](super) says what they implement.
///
/// A provider implements this once for each algorithm type that it has, and once for each `Any…`
/// type, even if it has nothing of that family. Applications call the methods of
/// [`Provider`](crate::Provider), which also enforce a COSE key's own restrictions.
#[diagnostic::on_unimplemented(
    message = "the provider `{Self}` does not have `{A}`",
    label = "`{A}` is missing",
    note = "turn on the provider's feature for it, name another provider for this algorithm, or choose at run time with an `Any…` algorithm and `Fallback`"
)]
pub trait CryptoProvider<A: Algorithm> {
    /// The key, ready for use. Name it as [`KeyOf`], and rely only on the traits that it implements:
    /// what it is made of may change with the provider's features and releases.
    type Key;

    /// Checks the material and makes a key of it.
    ///
    /// # Errors
    /// [`Error::Unsupported`] for all that another provider might handle: the algorithm, the curve,
    /// the size, a compressed point, a missing public part. It must be said here and not later, or
    /// [`Fallback`](super::Fallback) cannot act on it. Material of the wrong type or size gives
    /// [`Refused::KeyUnfit`](crate::error::Refused::KeyUnfit), and invalid material
    /// [`Malformed::Key`](crate::error::Malformed::Key).
    fn import(&self, alg: A, material: A::Material<'_>) -> Result<Self::Key, Error>;
}

/// The key that the provider `P` has for the algorithm `A`.
///
/// ```
/// use cose_core::alg::{Es256, Private};
/// use cose_core::{KeyOf, Prepared};
/// use cose_crypto_rustcrypto::RustCrypto;
///
/// struct Device {
///     from_server: Prepared<KeyOf<RustCrypto, Es256>>,
///     own: Prepared<KeyOf<RustCrypto, Private<Es256>>>,
/// }
/// ```
pub type KeyOf<P, A> = <P as CryptoProvider<A>>::Key;

impl<A: Algorithm, P: CryptoProvider<A> + ?Sized> CryptoProvider<A> for &P {
    type Key = P::Key;

    #[inline]
    fn import(&self, alg: A, material: A::Material<'_>) -> Result<P::Key, Error> {
        (**self).import(alg, material)
    }
}

/// The kind of key pair to generate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyKind {
    /// An EC2 or OKP key on this curve.
    Curve(Curve),
    /// An RSA key with a modulus of this many bits.
    Rsa(usize),
    /// An AKP key for this algorithm.
    Akp(Alg),
}

/// A provider that makes key pairs. Results are lent to `visit`, so that no heap is needed.
pub trait KeyPairs {
    /// Makes a key pair.
    ///
    /// # Errors
    /// [`Error::Unsupported`], and those of `rng` and `visit`.
    fn generate(
        &self,
        kind: KeyKind,
        rng: &mut dyn Rng,
        visit: &mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>,
    ) -> Result<(), Error>;

    /// Gives the same key with its whole public part: computed from the private part if it is
    /// missing, and uncompressed. Material that lacks nothing is passed on.
    ///
    /// # Errors
    /// [`Error::Unsupported`], [`Malformed::Key`](crate::error::Malformed::Key), and those of `visit`.
    fn complete(
        &self,
        material: &KeyMaterial<'_>,
        visit: &mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>,
    ) -> Result<(), Error>;
}

impl<P: KeyPairs + ?Sized> KeyPairs for &P {
    fn generate(
        &self,
        kind: KeyKind,
        rng: &mut dyn Rng,
        visit: &mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        (**self).generate(kind, rng, visit)
    }

    fn complete(
        &self,
        material: &KeyMaterial<'_>,
        visit: &mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        (**self).complete(material, visit)
    }
}
