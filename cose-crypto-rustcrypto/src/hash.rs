//! The state of every hash function.

use cose_core::alg::typenum::Unsigned;
use cose_core::alg::{HashAlgorithm, TagSized};
use cose_core::crypto::{CryptoKey, Hasher};
use cose_core::error::Usage;
use cose_core::{Alg, Error};
use digest::Digest;

use crate::provider::{Import, opaque};

/// A hash in progress for the algorithm `A`, which is `D` or the start of it.
pub struct Hash<A, D> {
    alg: A,
    state: D,
}

impl<A: HashAlgorithm, D: Digest> Import<Alg, ()> for Hash<A, D> {
    #[inline]
    fn import(id: Alg, (): ()) -> Result<Self, Error> {
        let (alg, state) = (A::from_id(id)?, D::new());
        Ok(Self { alg, state })
    }
}

impl<A: HashAlgorithm, D> CryptoKey for Hash<A, D> {
    #[inline]
    fn alg(&self) -> Alg {
        self.alg.id()
    }
}

impl<A: HashAlgorithm + TagSized, D: Digest> Hasher for Hash<A, D> {
    #[inline]
    fn update(&mut self, bytes: &[u8]) {
        self.state.update(bytes);
    }

    #[inline]
    fn finish(self, hash: &mut [u8]) -> Result<(), Error> {
        truncate::<A>(&self.state.finalize(), hash)
    }
}

opaque!(Hash<A, D>);

/// Fills `out`, which must have the size of `A`'s output, from the start of `whole`.
#[inline]
pub(crate) fn truncate<A: TagSized>(whole: &[u8], out: &mut [u8]) -> Result<(), Error> {
    match whole.get(..A::TagSize::USIZE) {
        Some(start) if start.len() == out.len() => {
            out.copy_from_slice(start);
            Ok(())
        }
        _ => Err(Usage::Argument("the buffer is not the size of the tag or the hash").into()),
    }
}
