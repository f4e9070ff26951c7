//! `cose key`

use clap::{Args, Subcommand, ValueEnum};
use cose_core::alg::{AnyHash, Identified};
use cose_core::{Alg, Curve, Family, Key, KeyMaterial, KeySet};
use zeroize::Zeroizing;

use super::{advice, making};
use crate::arguments::{self, Hex};
use crate::backend::Crypto;
use crate::encoding::{self, Bytes};
use crate::failure::{Explain, Failure, Result};
use crate::input::{Input, Limit};
use crate::key_file::KeyFile;
use crate::output::{BinaryOutput, Secrecy};
use crate::{progress, terminal, text};

#[derive(Subcommand)]
pub(super) enum Command {
    Generate(Generate),
    Import(Import),
    Public(Public),
    Convert(Convert),
    Thumbprint(Thumbprint),
}

impl Command {
    pub(super) fn run(self, crypto: &Crypto) -> Result {
        match self {
            Self::Generate(command) => command.run(crypto),
            Self::Import(command) => command.run(),
            Self::Public(command) => command.run(crypto),
            Self::Convert(command) => command.run(crypto),
            Self::Thumbprint(command) => command.run(crypto),
        }
    }
}

/// Make a key for one algorithm, as a binary COSE_Key with its private part
#[derive(Args)]
#[command(after_help = "\
Examples:
  cose key generate --alg ES256 --kid signer -o signer.key
  cose key generate --alg 'ECDH-ES + A128KW' --curve X25519 -o receiver.key")]
pub(super) struct Generate {
    /// The IANA name or the number of the algorithm; `cose algorithms` lists them
    #[arg(long, value_parser = arguments::alg, allow_negative_numbers = true)]
    alg: Alg,
    /// The key's identifier, which messages then carry
    #[arg(long, value_name = "TEXT")]
    kid: Option<String>,
    /// The curve, where the algorithm leaves it open [default: P-256 for ECDH, Ed25519 for EdDSA]
    #[arg(long, value_parser = curve)]
    curve: Option<Curve>,
    /// The size of an RSA modulus
    #[arg(long, default_value = "3072")]
    bits: usize,
    #[command(flatten)]
    output: BinaryOutput,
}

fn curve(text: &str) -> Result<Curve, String> {
    Curve::from_name(text).ok_or_else(|| {
        let names: Vec<_> = Curve::ALL.iter().map(Curve::to_string).collect();
        format!("the curves are {}", names.join(", "))
    })
}

impl Generate {
    fn run(self, crypto: &Crypto) -> Result {
        let mut sink = self.output.open(Secrecy::Key)?;
        let mut generator = Key::generator(self.alg).rsa_bits(self.bits);
        if let Some(kid) = &self.kid {
            generator = generator.kid(kid.as_bytes());
        }
        if let Some(curve) = self.curve {
            generator = generator.curve(curve);
        }
        let key = progress::spin("making the key", || generator.generate(crypto));
        sink.binary(
            key.hint("check --alg, --curve and --bits against `cose algorithms`")?
                .as_bytes(),
        )?;
        sink.finish()
    }
}

/// Make a COSE_Key of a bare shared secret
#[derive(Args)]
#[command(after_help = "Example:\n  cose key import --alg A128GCM secret.hex -o shared.key")]
pub(super) struct Import {
    /// The IANA name or the number of the algorithm
    #[arg(long, value_parser = arguments::alg, allow_negative_numbers = true)]
    alg: Alg,
    /// The key's identifier, which messages then carry
    #[arg(long, value_name = "TEXT")]
    kid: Option<String>,
    /// The secret, in hex: any bytes could be a secret, so the content cannot tell its encoding
    #[arg(default_value = "-")]
    secret: Input,
    #[command(flatten)]
    output: BinaryOutput,
}

impl Import {
    fn run(self) -> Result {
        let text = text::decode_lossy(&self.secret.read(Limit::KEY)?);
        let secret = encoding::hex(&text).map_err(|_| {
            Failure::unusable("the secret is not hex").hint("`xxd -p` writes bytes in hex")
        });
        let secret = secret.at(&self.secret)?;
        let key = labelled(Key::symmetric(&secret), Some(self.alg), self.kid.as_deref());
        let key = key.at(format_args!("{} has {} bytes", self.secret, secret.len()))?;
        self.output.binary(key.to_buf()?.as_bytes(), Secrecy::Key)
    }
}

fn labelled<'a>(key: Key<'a>, alg: Option<Alg>, kid: Option<&'a str>) -> Result<Key<'a>> {
    let key = kid.map_or(key, |kid| key.with_kid(kid.as_bytes()));
    alg.map_or(Ok(key), |alg| key.pin(alg))
        .map_err(advice::making)
}

/// Write the public part of a key, or of each key of a set
#[derive(Args)]
#[command(after_help = "Example:\n  cose key public signer.key -o signer.pub")]
pub(super) struct Public {
    /// The key, in any format
    #[arg(default_value = "-")]
    key: Input,
    /// The format to write
    #[arg(
        long,
        value_name = "FORMAT",
        ignore_case = true,
        default_value = "cose"
    )]
    to: Format,
    #[command(flatten)]
    output: BinaryOutput,
}

impl Public {
    fn run(self, crypto: &Crypto) -> Result {
        let file = KeyFile::load(&self.key, crypto)?;
        let keys: Vec<_> = file.iter().filter_map(|key| key.public()).collect();
        if keys.is_empty() {
            let failure = Failure::unusable("it has no public part").at(&self.key);
            return Err(
                failure.hint("a symmetric key is secret as a whole: both sides need the file")
            );
        } else if keys.len() < file.keys.len() {
            let left_out = file.keys.len() - keys.len();
            terminal::note(format_args!(
                "keys with no public part are left out: {left_out}"
            ));
        }
        self.to.write(&keys, file.is_set, &self.output)
    }
}

/// Write a key or a set in another format, with any private part
#[derive(Args)]
#[command(after_help = "\
Examples:
  cose key convert signer.key --to pem -o signer.pem
  cose key convert signer.pem --to cose --alg ES256 --kid signer -o again.key")]
pub(super) struct Convert {
    /// The key, in any format
    #[arg(default_value = "-")]
    key: Input,
    /// The format to write
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    to: Format,
    /// Restrict a key that has no `alg` to this algorithm
    #[arg(long, value_parser = arguments::alg, allow_negative_numbers = true)]
    alg: Option<Alg>,
    /// Give the key this identifier
    #[arg(long, value_name = "TEXT")]
    kid: Option<String>,
    /// Give the key this Base IV, which a message's Partial IV completes
    #[arg(long, value_name = "HEX")]
    base_iv: Option<Hex>,
    /// Take only the keys of a set that have this identifier
    #[arg(long, value_name = "KID")]
    select: Option<String>,
    #[command(flatten)]
    output: BinaryOutput,
}

impl Convert {
    fn run(self, crypto: &Crypto) -> Result {
        let file = KeyFile::load(&self.key, crypto)?;
        let select = self.select.as_deref().map(str::as_bytes);
        let keys = file
            .iter()
            .filter(|key| select.is_none() || key.kid() == select);
        let keys = keys.map(|key| {
            self.base_iv
                .as_deref()
                .map_or(key, |iv| key.with_base_iv(iv))
        });
        let keys = keys.map(|key| labelled(key, self.alg, self.kid.as_deref()));
        let keys = keys.collect::<Result<Vec<_>>>().at(&self.key)?;
        if keys.is_empty() {
            let failure = Failure::unusable("no key has that `kid`").at(&self.key);
            return Err(failure.hint("`cose inspect` shows the set"));
        }
        self.to
            .write(&keys, file.is_set && select.is_none(), &self.output)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A binary COSE_Key or COSE_KeySet
    Cose,
    /// A JWK or a JWK Set
    Jwk,
    /// PKCS#8 or SPKI, which hold neither `kid` nor `alg`
    Pem,
    /// The same, in binary
    Der,
}

impl Format {
    fn write(self, keys: &[Key<'_>], is_set: bool, output: &BinaryOutput) -> Result {
        // What a key of an unknown type holds cannot be told.
        let is_secret = |key: &Key<'_>| {
            key.material().is_secret() || matches!(key.material(), KeyMaterial::Unknown)
        };
        let secrecy = if keys.iter().any(is_secret) {
            Secrecy::Key
        } else {
            Secrecy::Public
        };
        let mut sink = output.open(secrecy)?;
        let hint = "--to cose holds every key";
        match (self, keys) {
            (Self::Cose, [key]) if !is_set => sink.binary(key.to_buf()?.as_bytes()),
            (Self::Cose, _) => sink.binary(&Bytes::new(KeySet::encode_keys(keys, Vec::new())?)),
            (Self::Jwk, [key]) if !is_set => {
                sink.text(format_args!("{}\n", key.to_jwk().hint(hint)?.trim_end()))
            }
            (Self::Jwk, _) => {
                let jwks = keys
                    .iter()
                    .map(Key::to_jwk)
                    .collect::<Result<Vec<_>, _>>()
                    .hint(hint)?;
                let jwks: Vec<_> = jwks.iter().map(|jwk| jwk.trim_end()).collect();
                sink.text(format_args!(
                    "{{\"keys\": [\n{}\n]}}\n",
                    *Zeroizing::new(jwks.join(",\n"))
                ))
            }
            (Self::Pem, [key]) => sink.text(key.to_pem().hint(hint)?.as_str()),
            (Self::Der, [key]) if is_secret(key) => sink.binary(&key.to_pkcs8().hint(hint)?),
            (Self::Der, [key]) => sink.binary(&key.to_spki().hint(hint)?),
            (Self::Pem | Self::Der, _) => Err(Failure::unusable("PEM and DER hold one key"))
                .hint("take one out of the set with `cose key convert --select KID`"),
        }?;
        sink.finish()
    }
}

/// Write a key's thumbprint (RFC 9679), which is the same for its public and its private part
#[derive(Args)]
#[command(after_help = "Example:\n  cose key thumbprint signer.key --hex")]
pub(super) struct Thumbprint {
    /// The key, in any format; a set gives one thumbprint for each key
    #[arg(default_value = "-")]
    key: Input,
    /// The hash function
    #[arg(long, value_name = "ALG", default_value = "SHA-256")]
    #[arg(value_parser = arguments::alg, allow_negative_numbers = true)]
    hash: Alg,
    /// Write it as a URI
    #[arg(long, conflicts_with = "hex")]
    uri: bool,
    #[command(flatten)]
    output: BinaryOutput,
}

impl Thumbprint {
    fn run(self, crypto: &Crypto) -> Result {
        making::expect_family(self.hash, Family::Hash)?;
        let hash = AnyHash::from_id(self.hash).map_err(advice::making)?;
        let file = KeyFile::load(&self.key, crypto)?;
        let thumbprints = file.iter().map(|key| key.thumbprint(crypto, hash));
        let thumbprints = thumbprints
            .collect::<Result<Vec<_>, _>>()
            .map_err(advice::making);
        let mut sink = self.output.open(Secrecy::Public)?;
        for thumbprint in thumbprints.at(&self.key)? {
            if self.uri {
                sink.text(format_args!("{thumbprint}\n"))?;
            } else {
                sink.binary(thumbprint.as_bytes())?;
            }
        }
        sink.finish()
    }
}
