//! SHA-2 (RFC 9054 §3.2).

use cose_core::crypto::Hasher;
use cose_core::{Alg, Error};

use super::This;
use super::library::digest::{self, Context};
use crate::provide::{deliver, keys, lacking, provide};

provide!([Sha256, Sha256_64, Sha384, Sha512, Sha512_256, AnyHash] => Hash, Hash::import);

/// A hash in progress.
pub struct Hash {
    alg: Alg,
    state: Context,
}

keys!(Hash);

impl Hash {
    #[inline(always)]
    fn import(alg: Alg, (): ()) -> Result<Self, Error> {
        let state = Context::new(match alg {
            Alg::SHA_256 | Alg::SHA_256_64 => &digest::SHA256,
            Alg::SHA_384 => &digest::SHA384,
            Alg::SHA_512 => &digest::SHA512,
            Alg::SHA_512_256 => &digest::SHA512_256,
            _ => return lacking(alg),
        });
        Ok(Self { alg, state })
    }
}

impl Hasher for Hash {
    fn update(&mut self, bytes: &[u8]) {
        self.state.update(bytes);
    }

    fn finish(self, hash: &mut [u8]) -> Result<(), Error> {
        deliver(
            self.state.finish().as_ref(),
            self.alg.tag_len().unwrap_or(0),
            hash,
        )
    }
}
