//! Signatures of a hash, which can take their message as a stream.

/// Gives a verifier and a signer, each with a field `hash`, all but the step that ends a stream.
macro_rules! prehashed {
    ($verifier:ident, $signer:ident, |$key:ident| $signature_len:expr) => {
        prehashed!($verifier);
        prehashed!($signer);

        impl cose_core::crypto::Verifier for $verifier {
            fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
                self.finish_verify(
                    cose_core::crypto::Streaming::absorb(self, message)?,
                    signature,
                )
            }
        }

        impl cose_core::crypto::Signer for $signer {
            fn signature_len(&self) -> usize {
                let $key = self;
                $signature_len
            }

            fn sign(
                &self,
                message: &[&[u8]],
                rng: &mut dyn Rng,
                out: &mut [u8],
            ) -> Result<(), Error> {
                self.finish_sign(
                    cose_core::crypto::Streaming::absorb(self, message)?,
                    rng,
                    out,
                )
            }
        }
    };
    ($key:ident) => {
        impl cose_core::crypto::Streaming for $key {
            type State = aws_lc_rs::digest::Context;

            fn begin(&self) -> Result<Self::State, Error> {
                Ok(Self::State::new(self.hash))
            }

            fn update(&self, state: &mut Self::State, bytes: &[u8]) {
                state.update(bytes);
            }
        }
    };
}
pub(super) use prehashed;
