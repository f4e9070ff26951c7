//! Randomness.

use crate::error::Error;

/// A cryptographically secure source of random bytes, which may fail.
///
/// A closure will do:
///
/// ```
/// # fn hardware_rng(_: &mut [u8]) -> Result<(), ()> { Err(()) }
/// use cose_core::{Error, Rng};
///
/// let mut rng = |out: &mut [u8]| hardware_rng(out).map_err(|_| Error::Provider("no entropy"));
/// assert!(rng.fill(&mut [0; 16]).is_err());
/// ```
pub trait Rng {
    /// Fills `out`.
    ///
    /// # Errors
    /// [`Error::Provider`] if the source fails.
    fn fill(&mut self, out: &mut [u8]) -> Result<(), Error>;
}

impl<F: FnMut(&mut [u8]) -> Result<(), Error>> Rng for F {
    fn fill(&mut self, out: &mut [u8]) -> Result<(), Error> {
        self(out)
    }
}

/// The operating system's randomness, and the default wherever a source can be given.
#[cfg(feature = "std")]
#[derive(Clone, Copy, Debug, Default)]
pub struct SystemRng;

#[cfg(feature = "std")]
impl Rng for SystemRng {
    fn fill(&mut self, out: &mut [u8]) -> Result<(), Error> {
        getrandom::fill(out).map_err(|_| Error::Provider("the system has no randomness to give"))
    }
}

/// The caller's source if there is one, else the system's if there is one.
#[derive(Default)]
pub(crate) struct Randomness<'a>(pub(crate) Option<&'a mut dyn Rng>);

impl Rng for Randomness<'_> {
    fn fill(&mut self, out: &mut [u8]) -> Result<(), Error> {
        match &mut self.0 {
            Some(rng) => rng.fill(out),
            #[cfg(feature = "std")]
            None => SystemRng.fill(out),
            #[cfg(not(feature = "std"))]
            None => Err(crate::error::Usage::NoRandomness.into()),
        }
    }
}
