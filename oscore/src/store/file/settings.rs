//! A context's parameters, owned, as files give them.

use core::fmt;
use std::vec::Vec;

use cose_core::Rng;
use cose_core::alg::{AnyAead, AnyKdf};
use zeroize::Zeroizing;

use crate::{Error, Parameters};

/// [`Parameters`] that own their bytes. The secret is wiped on drop, and never shown.
///
/// ```
/// use oscore::store::Settings;
/// use oscore::{Parameters, SystemRng};
///
/// let client = Settings::generate(Parameters::new(&[], b"c", b"s"), &mut SystemRng)?;
/// let server = client.mirrored();
/// assert_eq!(server.parameters().sender_id(), b"s");
/// # Ok::<(), oscore::Error>(())
/// ```
#[derive(Clone)]
pub struct Settings {
    secret: Zeroizing<Vec<u8>>,
    salt: Vec<u8>,
    sender_id: Vec<u8>,
    recipient_id: Vec<u8>,
    id_context: Option<Vec<u8>>,
    aead: AnyAead,
    hkdf: AnyKdf,
    window_size: u16,
    rederives: bool,
}

impl Settings {
    /// `template` with a random Master Secret of 32 bytes and a random Master Salt of 8.
    ///
    /// # Errors
    ///
    /// Those of `rng` and of [`Parameters::check`].
    pub fn generate(template: Parameters<'_>, rng: &mut dyn Rng) -> Result<Self, Error> {
        let mut settings = Self::from(template);
        (*settings.secret, settings.salt) = (std::vec![0; 32], std::vec![0; 8]);
        rng.fill(&mut settings.secret)?;
        rng.fill(&mut settings.salt)?;
        settings.parameters().check()?;
        Ok(settings)
    }

    /// The parameters, to derive keys from or to show.
    pub fn parameters(&self) -> Parameters<'_> {
        let parameters = Parameters::new(&self.secret, &self.sender_id, &self.recipient_id)
            .with_salt(&self.salt)
            .with_aead(self.aead)
            .with_hkdf(self.hkdf)
            .with_window_size(self.window_size);
        match &self.id_context {
            Some(id_context) => parameters.with_id_context(id_context),
            None => parameters,
        }
    }

    /// The settings of the other end.
    #[must_use]
    pub fn mirrored(&self) -> Self {
        Self::from(self.parameters().mirrored()).with_rederivation(self.rederives)
    }

    /// Whether the two ends have agreed on [re-derivation](crate::rederive).
    pub const fn rederives(&self) -> bool {
        self.rederives
    }

    /// Sets whether they have.
    #[must_use]
    pub const fn with_rederivation(mut self, rederives: bool) -> Self {
        self.rederives = rederives;
        self
    }
}

impl From<Parameters<'_>> for Settings {
    fn from(parameters: Parameters<'_>) -> Self {
        Self {
            secret: Zeroizing::new(parameters.secret.into()),
            salt: parameters.salt().into(),
            sender_id: parameters.sender_id().into(),
            recipient_id: parameters.recipient_id().into(),
            id_context: parameters.id_context().map(Vec::from),
            aead: parameters.aead(),
            hkdf: parameters.hkdf(),
            window_size: parameters.window_size(),
            rederives: false,
        }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("parameters", &self.parameters())
            .field("rederives", &self.rederives)
            .finish()
    }
}
