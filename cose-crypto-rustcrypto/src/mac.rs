//! The key of every MAC.

use cose_core::alg::{MacAlgorithm, TagSized};
use cose_core::crypto::{CryptoKey, MacKey, Streaming, StreamingMac};
use cose_core::error::Refused;
use cose_core::{Alg, Error};
use digest::{FixedOutput, KeyInit};

use crate::hash::truncate;
use crate::provider::{Import, opaque};

/// A key for the algorithm `A`: the state of `M` once it has taken the key in.
pub struct PreparedMac<A, M> {
    alg: A,
    prepared: M,
}

impl<A: MacAlgorithm, M: KeyInit> Import<Alg, &[u8]> for PreparedMac<A, M> {
    #[inline]
    fn import(id: Alg, key: &[u8]) -> Result<Self, Error> {
        let alg = A::from_id(id)?;
        match M::new_from_slice(key) {
            Ok(prepared) if !key.is_empty() => Ok(Self { alg, prepared }),
            _ => Err(Refused::KeyUnfit(id).into()),
        }
    }
}

impl<A: MacAlgorithm, M> CryptoKey for PreparedMac<A, M> {
    #[inline]
    fn alg(&self) -> Alg {
        self.alg.id()
    }
}

impl<A: TagSized + MacAlgorithm, M: FixedOutput + Clone> MacKey for PreparedMac<A, M> {
    #[inline]
    fn tag(&self, message: &[&[u8]], tag: &mut [u8]) -> Result<(), Error> {
        // Not `absorb`, since each move of the state costs about as much as hashing a block.
        let mut state = self.prepared.clone();
        for piece in message.iter().filter(|piece| !piece.is_empty()) {
            state.update(piece);
        }
        truncate::<A>(&state.finalize_fixed(), tag)
    }
}

impl<A, M: FixedOutput + Clone> Streaming for PreparedMac<A, M> {
    type State = M;

    #[inline]
    fn begin(&self) -> Result<M, Error> {
        Ok(self.prepared.clone())
    }

    #[inline]
    fn update(&self, state: &mut M, bytes: &[u8]) {
        state.update(bytes);
    }
}

impl<A: TagSized + MacAlgorithm, M: FixedOutput + Clone> StreamingMac for PreparedMac<A, M> {
    #[inline]
    fn finish_tag(&self, state: M, tag: &mut [u8]) -> Result<(), Error> {
        truncate::<A>(&state.finalize_fixed(), tag)
    }
}

opaque!(PreparedMac<A, M>);
