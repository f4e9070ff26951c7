//! RSASSA-PSS (RFC 8230 §2) and RSASSA-PKCS1-v1_5 (RFC 8812 §2).

use core::marker::PhantomData;

use cose_core::alg::{Ps256, Ps384, Ps512, Rs256, Rs384, Rs512, SignatureAlgorithm};
use cose_core::crypto::{Signer, Streaming, StreamingSigner, StreamingVerifier, Verifier};
use cose_core::{Alg, Error, KeyMaterial, Rng};
use digest::const_oid::AssociatedOid;
use digest::{Digest, FixedOutputReset};
use rsa::traits::PublicKeyParts;
use rsa::{PrivateKey, PublicKey};
use sha2::{Sha256, Sha384, Sha512};

use super::key;
use crate::entropy::Entropy;
use crate::provider::{Import, one_of, provide_pairs};
use crate::signature::{deliver, keyed_by_alg};

macro_rules! algorithms {
    ($($name:ident: $hash:ty),*) => {
        provide_pairs! {
            $($name => SignatureKey<$name, $hash, PublicKey>, SignatureKey<$name, $hash, PrivateKey>;)*
        }
        pub(crate) type Keys<K> = one_of![$(SignatureKey<$name, $hash, K>),*];
    };
}
algorithms!(Ps256: Sha256, Ps384: Sha384, Ps512: Sha512, Rs256: Sha256, Rs384: Sha384, Rs512: Sha512);

/// What both paddings need of a hash.
pub trait RsaHash: Digest + FixedOutputReset + AssociatedOid {}

impl<D: Digest + FixedOutputReset + AssociatedOid> RsaHash for D {}

/// The public or private key `K`, for the algorithm `A`, whose hash is `D`.
pub struct SignatureKey<A, D, K> {
    alg: A,
    key: K,
    hash: PhantomData<fn() -> D>,
}

keyed_by_alg!(SignatureKey<A, D, K>);

impl<A: SignatureAlgorithm, D, K> SignatureKey<A, D, K> {
    const PSS: bool = matches!(A::FIXED, Some(Alg::PS256 | Alg::PS384 | Alg::PS512));

    fn new((alg, key): (A, K)) -> Self {
        let hash = PhantomData;
        Self { alg, key, hash }
    }
}

impl<A: SignatureAlgorithm, D> Import<Alg, &KeyMaterial<'_>> for SignatureKey<A, D, PublicKey> {
    fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        key::public(id, material).map(Self::new)
    }
}

impl<A: SignatureAlgorithm, D> Import<Alg, &KeyMaterial<'_>> for SignatureKey<A, D, PrivateKey> {
    fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        key::private(id, material).map(Self::new)
    }
}

impl<A, D: Digest, K> Streaming for SignatureKey<A, D, K> {
    type State = D;

    fn begin(&self) -> Result<D, Error> {
        Ok(D::new())
    }

    fn update(&self, state: &mut D, bytes: &[u8]) {
        state.update(bytes);
    }
}

impl<A: SignatureAlgorithm, D: RsaHash> Verifier for SignatureKey<A, D, PublicKey> {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        self.finish_verify(self.absorb(message)?, signature)
    }
}

impl<A: SignatureAlgorithm, D: RsaHash> StreamingVerifier for SignatureKey<A, D, PublicKey> {
    fn finish_verify(&self, state: D, signature: &[u8]) -> Result<(), Error> {
        let hash = state.finalize();
        let checked = match Self::PSS {
            true => self.key.pss_verify_prehash::<D>(&hash, signature),
            false => self.key.pkcs1v15_verify_prehash::<D>(&hash, signature),
        };
        checked.map_err(|_| Error::Verification)
    }
}

impl<A: SignatureAlgorithm, D: RsaHash> Signer for SignatureKey<A, D, PrivateKey> {
    fn signature_len(&self) -> usize {
        self.key.size()
    }

    fn sign(&self, message: &[&[u8]], rng: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        self.finish_sign(self.absorb(message)?, rng, out)
    }
}

impl<A: SignatureAlgorithm, D: RsaHash> StreamingSigner for SignatureKey<A, D, PrivateKey> {
    /// Both paddings take randomness, for blinding.
    fn finish_sign(&self, state: D, rng: &mut dyn Rng, out: &mut [u8]) -> Result<(), Error> {
        let hash = state.finalize();
        let signature =
            Entropy::lend(rng, Error::Provider("RSA signing"), |rng| match Self::PSS {
                true => self.key.pss_sign_prehash_with_rng::<D, _>(rng, &hash),
                false => self.key.pkcs1v15_sign_prehash_with_rng::<D, _>(rng, &hash),
            })?;
        deliver(&signature, out)
    }
}
