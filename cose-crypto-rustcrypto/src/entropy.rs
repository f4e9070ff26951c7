//! Our source of randomness, as `rand_core` wants it.

use cose_core::{Error, Rng};
use rand_core::{TryCryptoRng, TryRng, utils};

/// Remembers why its source failed, since the libraries drop the reason.
pub(crate) struct Entropy<'a> {
    source: &'a mut dyn Rng,
    failure: Option<Error>,
}

impl Entropy<'_> {
    /// Runs `operation`. If it fails, the error is that of `source`, or else `otherwise`.
    pub(crate) fn lend<T, E>(
        source: &mut dyn Rng,
        otherwise: Error,
        operation: impl FnOnce(&mut Entropy<'_>) -> Result<T, E>,
    ) -> Result<T, Error> {
        let mut entropy = Entropy {
            source,
            failure: None,
        };
        let result = operation(&mut entropy).map_err(|_| otherwise);
        entropy.failure.map_or(result, Err)
    }
}

impl TryRng for Entropy<'_> {
    type Error = Error;

    fn try_next_u32(&mut self) -> Result<u32, Error> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Error> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Error> {
        self.source
            .fill(out)
            .inspect_err(|error| self.failure = Some(*error))
    }
}

impl TryCryptoRng for Entropy<'_> {}
