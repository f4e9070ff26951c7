//! `--backend`. One provider type serves all three choices, so each command is compiled once.

use clap::{Arg, ArgMatches, ValueEnum, value_parser};
use cose_core::alg::Dynamic;
use cose_core::crypto::{KeyKind, KeyPairs};
use cose_core::error::Unsupported;
use cose_core::{CryptoProvider, Error, Fallback, KeyMaterial, Provider, Rng};
use cose_crypto_ring::{AwsLc, Ring};
use cose_crypto_rustcrypto::RustCrypto;

/// The provider that every command uses.
pub(crate) type Crypto = Fallback<Fallback<Switch<Ring>, Switch<AwsLc>>, Switch<RustCrypto>>;

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Backend {
    #[default]
    Rustcrypto,
    Ring,
    AwsLcRs,
}

impl Backend {
    const FLAG: &str = "backend";

    /// `--backend`, which is taken before or after any subcommand.
    pub(crate) fn flag() -> Arg {
        Arg::new(Self::FLAG)
            .long(Self::FLAG)
            .help("The library that does the cryptography; ring and aws-lc-rs leave what they lack to RustCrypto")
            .value_name("BACKEND")
            .value_parser(value_parser!(Self))
            .default_value("rustcrypto")
            .ignore_case(true)
            .global(true)
            .display_order(110)
    }

    /// The value of that flag.
    pub(crate) fn chosen(matches: &ArgMatches) -> Self {
        matches.get_one(Self::FLAG).copied().unwrap_or_default()
    }

    /// The backend, with RustCrypto behind it.
    pub(crate) fn crypto(self) -> Crypto {
        Fallback(self.alone().0, Switch(Some(RustCrypto)))
    }

    /// The backend, with nothing behind it.
    pub(crate) fn alone(self) -> Crypto {
        let ring = Switch((self == Self::Ring).then_some(Ring));
        let aws_lc = Switch((self == Self::AwsLcRs).then_some(AwsLc));
        let rust_crypto = Switch((self == Self::Rustcrypto).then_some(RustCrypto));
        Fallback(Fallback(ring, aws_lc), rust_crypto)
    }
}

/// A provider that supports nothing while it is off.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Switch<P>(Option<P>);

impl<P> Switch<P> {
    fn provider(&self) -> Result<&P, Error> {
        let off = Unsupported::Feature("the backend lacks it");
        self.0.as_ref().ok_or(off.into())
    }
}

impl<P: Provider> Provider for Switch<P> {}

impl<A: Dynamic, P: CryptoProvider<A>> CryptoProvider<A> for Switch<P> {
    type Key = P::Key;

    fn import(&self, alg: A, material: A::Material<'_>) -> Result<P::Key, Error> {
        self.provider()?.import(alg, material)
    }
}

type Visit<'v> = &'v mut dyn FnMut(KeyMaterial<'_>) -> Result<(), Error>;

impl<P: KeyPairs> KeyPairs for Switch<P> {
    fn generate(&self, kind: KeyKind, rng: &mut dyn Rng, visit: Visit<'_>) -> Result<(), Error> {
        self.provider()?.generate(kind, rng, visit)
    }

    fn complete(&self, material: &KeyMaterial<'_>, visit: Visit<'_>) -> Result<(), Error> {
        self.provider()?.complete(material, visit)
    }
}
