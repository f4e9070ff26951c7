//! Names for the sets of run-time families that generic code asks of a provider.

use crate::alg::{
    AnyAead, AnyCipher, AnyCurve, AnyHash, AnyKdf, AnyKeyTransport, AnyKeyWrap, AnyMac,
    AnySignature, Private,
};
use crate::crypto::{
    Aead, Cipher, CryptoProvider, EphemeralAgreement, Hasher, Kdf, KeyPairs, MacKey, Signer,
    StaticAgreement, Unwrap, Verifier, Wrap,
};
use crate::provider::Provider;

/// Defines a name for a list of bounds.
macro_rules! bundle {
    ($(#[$doc:meta])* $name:ident: $($bound:tt)*) => {
        $(#[$doc])*
        pub trait $name: $($bound)* {}
        impl<P: $($bound)*> $name for P {}
    };
}

bundle! {
    /// A provider with the run-time families that recipients use. It is implemented for you,
    /// and like [`Backend`] it will never ask for more.
    RecipientProvider:
        Provider
        + CryptoProvider<AnyAead, Key: Aead>
        + CryptoProvider<AnyKdf, Key: Kdf>
        + CryptoProvider<AnyKeyWrap, Key: Wrap + Unwrap>
        + CryptoProvider<AnyKeyTransport, Key: Wrap>
        + CryptoProvider<Private<AnyKeyTransport>, Key: Unwrap>
        + CryptoProvider<AnyCurve, Key: EphemeralAgreement>
        + CryptoProvider<Private<AnyCurve>, Key: StaticAgreement>
}

bundle! {
    /// A provider with every run-time family: the one bound for code that works on any backend.
    /// It is implemented for you.
    ///
    /// This list will never grow. A new algorithm joins its family, where a provider that does not
    /// know it answers [`Error::Unsupported`](crate::Error::Unsupported). A new family gets a new
    /// bound, on new methods.
    Backend:
        RecipientProvider
        + CryptoProvider<AnySignature, Key: Verifier>
        + CryptoProvider<Private<AnySignature>, Key: Signer>
        + CryptoProvider<AnyMac, Key: MacKey>
        + CryptoProvider<AnyCipher, Key: Cipher>
        + CryptoProvider<AnyHash, Key: Hasher>
        + KeyPairs
}
