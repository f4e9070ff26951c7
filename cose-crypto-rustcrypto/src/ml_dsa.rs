//! ML-DSA (RFC 9964), pure and with an empty context.
//!
//! An expanded key takes up to 100 KB, so keys hold their encodings and expand them on each use.

use core::marker::PhantomData;

use cose_core::alg::{self, SignatureAlgorithm};
use cose_core::crypto::{Signer, Streaming, StreamingSigner, StreamingVerifier, Verifier};
use cose_core::error::{Malformed, Refused, Usage};
use cose_core::{AkpKey, Alg, Error, KeyMaterial, Rng};
use digest::{ExtendableOutput, Update};
use ml_dsa::{
    EncodedSignature, EncodedVerifyingKey, ExpandedSigningKey, Keypair, MlDsa44, MlDsa65, MlDsa87,
    MlDsaParams, Signature, SigningKey, VerifyingKey,
};
use shake::Shake256;
use zeroize::Zeroizing;

use crate::entropy::Entropy;
use crate::group::MISMATCH;
use crate::provider::{Import, one_of, provide_pairs};
use crate::signature::{deliver, keyed_by_alg};

macro_rules! parameter_sets {
    ($($name:ident = $id:ident),*) => {
        provide_pairs! {
            $(alg::$name => MlDsaVerifier<alg::$name, $name>, MlDsaSigner<alg::$name, $name>;)*
        }
        pub(crate) type Verifiers = one_of![$(MlDsaVerifier<alg::$name, $name>),*];
        pub(crate) type Signers = one_of![$(MlDsaSigner<alg::$name, $name>),*];

        /// Lends `visit` the key pair that grows from the seed of `key`.
        pub(crate) fn complete(
            key: &AkpKey<'_>,
            visit: &mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>,
        ) -> Result<(), Error> {
            let seed = seed(key)?;
            let mut lend = |public: &[u8]| {
                visit(KeyMaterial::Akp(AkpKey::new(key.alg(), public).with_private(seed)))
            };
            match key.alg() {
                $(Alg::$id => lend(&public_key::<$name>(seed)),)*
                other => Err(cose_core::error::Unsupported::Algorithm(other).into()),
            }
        }
    };
}
parameter_sets!(
    MlDsa44 = ML_DSA_44,
    MlDsa65 = ML_DSA_65,
    MlDsa87 = ML_DSA_87
);

pub(crate) type Seed = [u8; 32];

/// A public key for the algorithm `A`, whose parameter set is `P`.
pub struct MlDsaVerifier<A, P: MlDsaParams> {
    alg: A,
    encoded: EncodedVerifyingKey<P>,
}

/// A private key for the algorithm `A`, whose parameter set is `P`.
pub struct MlDsaSigner<A, P> {
    alg: A,
    seed: Zeroizing<Seed>,
    start: Shake256,
    parameters: PhantomData<fn() -> P>,
}

keyed_by_alg!(MlDsaVerifier<A, P: MlDsaParams>, MlDsaSigner<A, P>);

impl<A: SignatureAlgorithm, P: MlDsaParams> Import<Alg, &KeyMaterial<'_>> for MlDsaVerifier<A, P> {
    fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (alg, key) = key_pair(id, material)?;
        let encoded = (key.public().try_into())
            .map_err(|_| Malformed::Key("its public part is not the size for its algorithm"))?;
        Ok(Self { alg, encoded })
    }
}

impl<A: SignatureAlgorithm, P: MlDsaParams> Import<Alg, &KeyMaterial<'_>> for MlDsaSigner<A, P> {
    fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        let (alg, key) = key_pair(id, material)?;
        let seed = Zeroizing::new(*seed(key)?);
        let public = public_key::<P>(&seed);
        // RFC 9964 §7.4
        if !key.public().is_empty() && key.public() != public.as_slice() {
            return Err(MISMATCH);
        }
        Ok(Self {
            alg,
            seed,
            start: start(&public),
            parameters: PhantomData,
        })
    }
}

impl<A, P: MlDsaParams> Streaming for MlDsaVerifier<A, P> {
    type State = Shake256;

    fn begin(&self) -> Result<Shake256, Error> {
        Ok(start(&self.encoded))
    }

    fn update(&self, state: &mut Shake256, bytes: &[u8]) {
        state.update(bytes);
    }
}

impl<A: SignatureAlgorithm, P: MlDsaParams> Verifier for MlDsaVerifier<A, P> {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        self.finish_verify(self.absorb(message)?, signature)
    }
}

impl<A: SignatureAlgorithm, P: MlDsaParams> StreamingVerifier for MlDsaVerifier<A, P> {
    // Inlined, this would add its large frame to that of every other algorithm's caller.
    #[inline(never)]
    fn finish_verify(&self, state: Shake256, signature: &[u8]) -> Result<(), Error> {
        let signature = Signature::<P>::try_from(signature).map_err(|_| Error::Verification)?;
        let valid =
            VerifyingKey::decode(&self.encoded).verify_mu(&squeeze(state).into(), &signature);
        valid.then_some(()).ok_or(Error::Verification)
    }
}

impl<A, P> Streaming for MlDsaSigner<A, P> {
    type State = Shake256;

    fn begin(&self) -> Result<Shake256, Error> {
        Ok(self.start.clone())
    }

    fn update(&self, state: &mut Shake256, bytes: &[u8]) {
        state.update(bytes);
    }
}

impl<A: SignatureAlgorithm, P: MlDsaParams> Signer for MlDsaSigner<A, P> {
    fn signature_len(&self) -> usize {
        size_of::<EncodedSignature<P>>()
    }

    fn sign(&self, message: &[&[u8]], rng: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        self.finish_sign(self.absorb(message)?, rng, out)
    }
}

impl<A: SignatureAlgorithm, P: MlDsaParams> StreamingSigner for MlDsaSigner<A, P> {
    /// Hedged, or deterministic where there is no source of randomness (FIPS 204 §3.4).
    #[inline(never)]
    fn finish_sign(&self, state: Shake256, rng: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        let key = ExpandedSigningKey::<P>::from_seed((&*self.seed).into());
        let mu = squeeze(state).into();
        let hedged = Entropy::lend(rng, Error::Provider("ML-DSA signing"), |entropy| {
            key.sign_mu_randomized(&mu, entropy)
        });
        let signature = match hedged {
            Err(Error::Usage(Usage::NoRandomness)) => key.sign_mu_deterministic(&mu),
            hedged => hedged?,
        };
        deliver(&signature.encode(), out)
    }
}

fn key_pair<'a, A: SignatureAlgorithm>(
    id: Alg,
    material: &'a KeyMaterial<'a>,
) -> Result<(A, &'a AkpKey<'a>), Error> {
    match (A::from_id(id)?, material) {
        (alg, KeyMaterial::Akp(key)) if key.alg() == id => Ok((alg, key)),
        _ => Err(Refused::KeyUnfit(id).into()),
    }
}

fn seed<'a>(key: &AkpKey<'a>) -> Result<&'a Seed, Error> {
    let seed = key.private().ok_or(Refused::NoPrivateKey)?;
    (seed.try_into()).map_err(|_| Malformed::Key("its private part is not a 32-byte seed").into())
}

#[inline(never)]
fn public_key<P: MlDsaParams>(seed: &Seed) -> EncodedVerifyingKey<P> {
    SigningKey::<P>::from_seed(seed.into())
        .verifying_key()
        .encode()
}

/// The hash that gives `μ`, up to where the message begins (FIPS 204, Algorithms 2 and 7).
fn start(public: &[u8]) -> Shake256 {
    let tr = squeeze(Shake256::default().chain(public));
    Shake256::default().chain(tr).chain([0, 0])
}

fn squeeze(state: Shake256) -> [u8; 64] {
    let mut hash = [0; 64];
    state.finalize_xof_into(&mut hash);
    hash
}
