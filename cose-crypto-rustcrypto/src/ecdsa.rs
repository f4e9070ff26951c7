//! ECDSA (RFC 9053 §2.1), and the keys of the curves that it is on.

use core::marker::PhantomData;

use cose_core::alg::{AnySignature, Sha256, Sha384, Sha512, SignatureAlgorithm};
use cose_core::crypto::{Hasher, Signer, Streaming, StreamingSigner, StreamingVerifier, Verifier};
use cose_core::error::Unsupported;
use cose_core::{Alg, Curve, Error, KeyMaterial, Rng, Secret};
use ecdsa::elliptic_curve::sec1::{FromSec1Point, ModulusSize, ToSec1Point};
use ecdsa::elliptic_curve::{self, CurveArithmetic, PublicKey, SecretKey};
use ecdsa::hazmat::{sign_prehashed_rfc6979, verify_prehashed};
use ecdsa::{DigestAlgorithm, EcdsaCurve, Signature};

use crate::group::{self, Group};
use crate::hash::Hash;
use crate::provider::{Import, one_of};
use crate::signature::{deliver, keyed_by_alg, on_curve};

pub(crate) type Hash256 = Hash<Sha256, sha2::Sha256>;
pub(crate) type Hash384 = Hash<Sha384, sha2::Sha384>;
pub(crate) type Hash512 = Hash<Sha512, sha2::Sha512>;

/// RFC 9053 §2.1 only suggests which hash goes with which curve.
type AnyHash = one_of![Hash256, Hash384, Hash512];
pub(crate) type AnyVerifier<C> = EcdsaVerifier<AnySignature, C, AnyHash>;
pub(crate) type AnySigner<C> = EcdsaSigner<AnySignature, C, AnyHash>;

/// A curve whose keys are of type EC2.
pub trait Weierstrass:
    EcdsaCurve
    + DigestAlgorithm
    + CurveArithmetic<AffinePoint: FromSec1Point<Self> + ToSec1Point<Self>>
    + elliptic_curve::Curve<FieldBytesSize: ModulusSize>
{
    /// Which one.
    const NAME: Curve;
}

impl<C: Weierstrass> Group for C {
    const CURVE: Curve = C::NAME;
    const FIRST_BYTE: u8 = if matches!(C::NAME, Curve::P521) {
        1
    } else {
        0xff
    };
    type Public = PublicKey<C>;
    type Private = SecretKey<C>;

    #[inline]
    fn decode(point: &[u8]) -> Option<PublicKey<C>> {
        PublicKey::from_sec1_bytes(point).ok()
    }

    fn encode(public: &PublicKey<C>) -> impl AsRef<[u8]> {
        public.to_sec1_point(false)
    }

    fn private(scalar: &[u8]) -> Option<SecretKey<C>> {
        SecretKey::from_bytes(scalar.try_into().ok()?).ok()
    }

    fn public(private: &SecretKey<C>) -> PublicKey<C> {
        private.public_key()
    }
}

#[cfg(any(feature = "p256", feature = "p384", feature = "p521"))]
impl<C: Weierstrass> crate::agreement::DiffieHellman for C {
    fn multiply(private: &SecretKey<C>, public: &PublicKey<C>) -> Result<Secret, Error> {
        Secret::new(private.diffie_hellman(public).raw_secret_bytes())
    }
}

/// A hash in progress, or a choice of them.
pub trait Prehash: Import<Alg, ()> + Hasher {}

impl<H: Import<Alg, ()> + Hasher> Prehash for H {}

/// A public key on the curve `C` for the algorithm `A`, whose hash is `H`.
pub struct EcdsaVerifier<A, C: Weierstrass, H> {
    alg: A,
    key: PublicKey<C>,
    hash: PhantomData<fn() -> H>,
}

/// A private key on the curve `C` for the algorithm `A`, whose hash is `H`.
pub struct EcdsaSigner<A, C: Weierstrass, H> {
    alg: A,
    key: SecretKey<C>,
    hash: PhantomData<fn() -> H>,
}

keyed_by_alg!(EcdsaVerifier<A, C: Weierstrass, H>, EcdsaSigner<A, C: Weierstrass, H>);

macro_rules! import_and_stream {
    ($($name:ident: $check:ident),*) => {$(
        impl<A: SignatureAlgorithm, C: Weierstrass, H> Import<Alg, &KeyMaterial<'_>>
            for $name<A, C, H>
        {
            #[inline]
            fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
                hash_of(id)?;
                let (alg, key) = on_curve(id, material)?;
                Ok(Self { alg, key: group::$check::<C>(key)?, hash: PhantomData })
            }
        }

        impl<A: SignatureAlgorithm, C: Weierstrass, H: Prehash> Streaming for $name<A, C, H> {
            type State = H;

            #[inline]
            fn begin(&self) -> Result<H, Error> {
                H::import(hash_of(self.alg.id())?, ())
            }

            #[inline]
            fn update(&self, state: &mut H, bytes: &[u8]) {
                state.update(bytes);
            }
        }
    )*};
}
import_and_stream!(EcdsaVerifier: public_key, EcdsaSigner: private_key);

impl<A: SignatureAlgorithm, C: Weierstrass, H: Prehash> Verifier for EcdsaVerifier<A, C, H> {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        self.finish_verify(self.absorb(message)?, signature)
    }
}

impl<A: SignatureAlgorithm, C: Weierstrass, H: Prehash> StreamingVerifier
    for EcdsaVerifier<A, C, H>
{
    fn finish_verify(&self, state: H, signature: &[u8]) -> Result<(), Error> {
        let mut signature = Signature::from_slice(signature).map_err(|_| Error::Verification)?;
        if C::NORMALIZE_S {
            // `k256` refuses a high S, as Bitcoin does. COSE has no such rule.
            signature = signature.normalize_s();
        }
        verify_prehashed::<C>(
            &self.key.to_projective(),
            finish(state, &mut [0; 64])?,
            &signature,
        )
        .map_err(|_| Error::Verification)
    }
}

impl<A: SignatureAlgorithm, C: Weierstrass, H: Prehash> Signer for EcdsaSigner<A, C, H> {
    fn signature_len(&self) -> usize {
        2 * size_of::<elliptic_curve::FieldBytes<C>>()
    }

    fn sign(&self, message: &[&[u8]], rng: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        self.finish_sign(self.absorb(message)?, rng, out)
    }
}

impl<A: SignatureAlgorithm, C: Weierstrass, H: Prehash> StreamingSigner for EcdsaSigner<A, C, H> {
    /// Deterministic, as RFC 9053 §2.1 recommends.
    fn finish_sign(&self, state: H, _: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        let scalar = zeroize::Zeroizing::new(self.key.to_nonzero_scalar());
        let (signature, _) =
            sign_prehashed_rfc6979::<C, C::Digest>(&scalar, finish(state, &mut [0; 64])?, &[]);
        deliver(&signature.to_bytes(), out)
    }
}

#[inline]
fn hash_of(alg: Alg) -> Result<Alg, Error> {
    match alg {
        Alg::ES256 | Alg::ESP256 | Alg::ES256K => Ok(Alg::SHA_256),
        Alg::ES384 | Alg::ESP384 => Ok(Alg::SHA_384),
        Alg::ES512 | Alg::ESP512 => Ok(Alg::SHA_512),
        _ => Err(Unsupported::Algorithm(alg).into()),
    }
}

#[inline]
fn finish(state: impl Hasher, room: &mut [u8; 64]) -> Result<&[u8], Error> {
    let hash = room
        .get_mut(..state.alg().tag_len().unwrap_or(0))
        .unwrap_or_default();
    state.finish(hash)?;
    Ok(hash)
}
