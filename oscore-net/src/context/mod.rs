//! A security context together with its store.

mod engine;
mod live;
pub(crate) mod store;

use std::path::Path;
use std::sync::{Arc, Mutex};

use cose_core::crypto::Aead;
use oscore::rederive::KeySource;
use oscore::store::{ContextDir, FileError, Stored};
use oscore::{Keys, Parameters, Seam, SystemRng};

pub(crate) use engine::Verified;
use engine::{Derive, Typed};
use live::Identity;
pub(crate) use live::{Admission, Live, RESPONSE_OVERHEAD};
use store::Store;

use crate::Error;
use crate::sync::blocking;

/// The keys for one peer, with the store of their sequence numbers and their replay window.
///
/// Give it to a [`Client`](crate::Client) or a [`Server`](crate::Server), which fetch leases, recover
/// the window with Echo after a crash, and save the state when they are closed. Dropping any of them
/// is as safe as a crash.
///
/// | The state is | Make it with |
/// |---|---|
/// | in the context's directory | `open`, or [`open_with`](Self::open_with) |
/// | in PostgreSQL, for several servers | `Fleet::open` |
/// | nowhere, since the keys die with the process | [`from_unused_keys`](Self::from_unused_keys) |
///
/// A directory whose settings have `"rfc8613-b2": true` also follows RFC 8613 Appendix B.2, as
/// client and as server. It then needs no `sequence.json`: without one it derives new keys at once.
#[derive(Debug)]
pub struct Context(pub(crate) Arc<Live>);

impl Context {
    /// Opens a directory in aiocoap's format, and locks it. The cryptography is RustCrypto's.
    ///
    /// The [front page](crate) has an example.
    ///
    /// # Errors
    ///
    /// [`Error::File`] if the directory is malformed, is in use, or has no state.
    #[cfg(feature = "rustcrypto")]
    pub async fn open(directory: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(directory, oscore::rustcrypto::derive).await
    }

    /// Opens a directory, with keys from `derive`: another backend's function, or one that adds a
    /// [`Transform`](oscore::Transform) or option classes. It must use the parameters that it is given.
    ///
    /// ```
    /// use oscore_net::{Context, oscore};
    /// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
    /// # let directory = tempfile::tempdir()?;
    /// # let settings = oscore::store::Settings::generate(oscore::Parameters::new(b"", &[0], &[1]), &mut oscore::SystemRng)?;
    /// # oscore::store::ContextDir::create(&directory, &settings)?;
    ///
    /// // With the feature `ring`, this could be `oscore::ring::derive`.
    /// let context = Context::open_with(&directory, oscore::rustcrypto::derive).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::File`] if the directory is malformed, is in use, or has no state, and
    /// [`Error::Oscore`] from `derive`.
    pub async fn open_with<K, T>(
        directory: impl AsRef<Path>,
        derive: impl Fn(&Parameters<'_>) -> Result<Keys<K, T>, oscore::Error> + Send + 'static,
    ) -> Result<Self, Error>
    where
        K: Aead + Send + 'static,
        T: Seam + Send + 'static,
    {
        let path = directory.as_ref().to_owned();
        blocking(move || Self::open_blocking(&path, derive)).await
    }

    /// Starts at sequence number 0, and needs no store.
    ///
    /// This declares that the keys have never been used and will never be derived again, as after a
    /// key exchange. Calling it twice for one Master Secret breaks the encryption.
    ///
    /// ```
    /// use oscore_net::{Context, oscore};
    /// # let exported = *b"from a handshake";
    ///
    /// let keys = oscore::rustcrypto::derive(&oscore::Parameters::new(&exported, &[0], &[1]))?;
    /// let context = Context::from_unused_keys(keys);
    /// # Ok::<(), oscore::Error>(())
    /// ```
    pub fn from_unused_keys<K, T>(keys: Keys<K, T>) -> Self
    where
        K: Aead + Send + 'static,
        T: Seam + Send + 'static,
    {
        let context = oscore::Context::from_unused_keys(keys);
        Self::fixed(context, Store::Memory(Mutex::new(None)))
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn shared<K, T>(keys: Keys<K, T>, store: Box<dyn store::SharedStore>) -> Self
    where
        K: Aead + Send + 'static,
        T: Seam + Send + 'static,
    {
        Self::fixed(oscore::Context::shared(keys), Store::Shared(store))
    }

    /// A context that is never re-derived.
    fn fixed<K, T>(context: oscore::Context<K, T>, store: Store) -> Self
    where
        K: Aead + Send + 'static,
        T: Seam + Send + 'static,
    {
        type Never<K, T> = fn(&Parameters<'_>) -> Result<Keys<K, T>, oscore::Error>;
        let identity = Identity::new(context.keys(), false);
        let engine = Typed::<K, T, Never<K, T>>::new(context, None);
        Self(Live::new(identity, engine, store))
    }

    fn open_blocking<K, T>(path: &Path, derive: impl Derive<K, T>) -> Result<Self, Error>
    where
        K: Aead + Send + 'static,
        T: Seam + Send + 'static,
    {
        let directory = ContextDir::open(path)?;
        let settings = directory.settings().clone();
        let keys = derive(&settings.parameters())?;
        let rederives = settings.rederives();
        let mut identity = Identity::new(&keys, rederives);
        if rederives {
            // Contexts that differ only in their ID Context would derive the same keys.
            let alike = derive(&settings.parameters().with_id_context(b"any"))?;
            identity
                .fingerprints
                .extend([alike.sender_fingerprint(), alike.recipient_fingerprint()]);
        }
        let has_no_state = || matches!(ContextDir::peek_state(path), Err(FileError::NoState(_)));
        let (context, store) = if rederives && has_no_state() {
            let source = KeySource::new(settings.parameters(), &derive);
            let context = source.first_context(&mut SystemRng)?;
            (context, Store::Memory(Mutex::new(Some(directory))))
        } else {
            let stored = Stored::open(oscore::Context::resume(keys), directory)?;
            let (context, ledger) = stored.into_parts();
            (context, Store::File(Mutex::new(Some(ledger))))
        };
        let engine = Typed::new(context, rederives.then_some((settings, derive)));
        Ok(Self(Live::new(identity, engine, store)))
    }
}
