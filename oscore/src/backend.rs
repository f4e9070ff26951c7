//! Ready names for the providers that the features bring.

/// Defines a backend's module.
macro_rules! backend {
    ($feature:literal, $module:ident, $about:literal, $provider:ty = $value:expr) => {
        #[doc = $about]
        ///
        /// The algorithms are chosen at run time, so all 12 AEADs are linked. A device that needs
        /// one names it to [`Keys::derive_typed`](crate::Keys::derive_typed).
        #[cfg(feature = $feature)]
        pub mod $module {
            use crate::{Error, Parameters, Plain};

            /// The provider's AEAD key.
            pub type Key = crate::KeyOf<$provider>;

            /// [`Keys`](crate::Keys) on this backend.
            pub type Keys<T = Plain> = crate::Keys<Key, T>;

            /// A [`Context`](crate::Context) on this backend.
            pub type Context<T = Plain> = crate::Context<Key, T>;

            /// Derives the keys of a context.
            ///
            /// # Errors
            ///
            /// As for [`Keys::derive`](crate::Keys::derive).
            pub fn derive(parameters: &Parameters<'_>) -> Result<Keys, Error> {
                Keys::derive(parameters, &$value)
            }

            /// Opens the context in a directory.
            ///
            /// # Errors
            ///
            /// As for [`ContextDir::open`](crate::store::ContextDir::open) and
            /// [`ContextDir::into_context`](crate::store::ContextDir::into_context).
            #[cfg(feature = "std")]
            pub fn open(
                path: impl AsRef<std::path::Path>,
            ) -> Result<
                crate::store::Stored<Context, crate::store::ContextDir>,
                crate::store::FileError,
            > {
                crate::store::ContextDir::open(path)?.into_context(&$value)
            }
        }
    };
}

backend!(
    "rustcrypto",
    rustcrypto,
    "Contexts on the pure-Rust provider.",
    cose_crypto_rustcrypto::RustCrypto = cose_crypto_rustcrypto::RustCrypto
);
backend!(
    "ring",
    ring,
    "Contexts on ring, with RustCrypto for AES-CCM and A192GCM, which ring lacks.",
    cose_core::Fallback<cose_crypto_ring::Ring, cose_crypto_rustcrypto::RustCrypto> =
        cose_core::Fallback(cose_crypto_ring::Ring, cose_crypto_rustcrypto::RustCrypto)
);
backend!(
    "aws-lc-rs",
    aws_lc_rs,
    "Contexts on aws-lc-rs, with RustCrypto for what it lacks.",
    cose_core::Fallback<cose_crypto_ring::AwsLc, cose_crypto_rustcrypto::RustCrypto> =
        cose_core::Fallback(cose_crypto_ring::AwsLc, cose_crypto_rustcrypto::RustCrypto)
);
