//! The `cose` command.

mod advice;
mod algorithms;
mod countersign;
mod decrypt;
mod encrypt;
mod inspect;
mod key;
mod mac;
mod making;
mod notation;
mod opening;
mod payload;
mod reading;
mod recipients;
mod sign;
mod verify;

use std::process::ExitCode;

use clap::Parser;

use crate::program::{self, CONVENTIONS};

/// Make and read COSE messages and keys (RFC 9052)
#[derive(Parser)]
#[command(name = "cose", version, after_help = format!("\
Example:
  cose key generate --alg ES256 -o signer.key
  echo hello | cose sign --key signer.key | cose verify --key signer.key

KEY is a COSE_Key, COSE_KeySet, JWK, JWK Set, PEM or DER key, or an X.509 certificate.
Messages and keys may be binary, hex or base64. Payloads are taken as they are.
{CONVENTIONS}"))]
enum Command {
    /// Make and convert keys
    #[command(
        subcommand,
        after_help = "Example:\n  cose key generate --alg ES256 -o signer.key"
    )]
    Key(key::Command),
    Sign(sign::Sign),
    Mac(mac::Mac),
    Encrypt(encrypt::Encrypt),
    Verify(verify::Verify),
    Decrypt(decrypt::Decrypt),
    Countersign(countersign::Countersign),
    Inspect(inspect::Inspect),
    Algorithms(algorithms::Algorithms),
}

/// Runs `cose` with the arguments of the process.
pub fn main() -> ExitCode {
    program::run_with_crypto(|command, crypto| match command {
        Command::Key(command) => command.run(crypto),
        Command::Sign(command) => command.run(crypto),
        Command::Mac(command) => command.run(crypto),
        Command::Encrypt(command) => command.run(crypto),
        Command::Verify(command) => command.run(crypto),
        Command::Decrypt(command) => command.run(crypto),
        Command::Countersign(command) => command.run(crypto),
        Command::Inspect(command) => command.run(),
        Command::Algorithms(command) => command.run(),
    })
}
