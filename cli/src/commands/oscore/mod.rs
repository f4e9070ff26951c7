//! The `oscore` command.

mod context;
mod decode;
mod describe;
mod directory;
mod net;
mod protect;
mod traffic;

use std::process::ExitCode;

use clap::Parser;

use crate::program::{self, CONVENTIONS};

/// Protect and read CoAP messages with OSCORE (RFC 8613)
#[derive(Parser)]
#[command(name = "oscore", version, after_help = format!("\
Example:
  oscore context new client server
  echo 44015d1f00003974b3747631 | oscore protect --context client | oscore decode --context server

{CONVENTIONS}"))]
enum Command {
    /// Make, import and show security contexts
    #[command(
        subcommand,
        after_help = "Example:\n  oscore context new client server"
    )]
    Context(context::Command),
    Protect(protect::Protect),
    Decode(decode::Decode),
    Request(net::request::Request),
    Serve(net::serve::Serve),
}

/// Runs `oscore` with the arguments of the process.
pub fn main() -> ExitCode {
    program::run_with_crypto(|command, crypto| match command {
        Command::Context(command) => command.run(crypto),
        Command::Protect(command) => command.run(crypto),
        Command::Decode(command) => command.run(crypto),
        Command::Request(command) => command.run(crypto),
        Command::Serve(command) => command.run(crypto),
    })
}
