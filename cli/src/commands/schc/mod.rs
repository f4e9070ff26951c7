//! The `schc` command.

mod packets;
mod rules;
mod simulate;
mod traffic;

use std::process::ExitCode;

use clap::Parser;

use crate::program::{self, CONVENTIONS};

/// Compress and fragment IPv6, UDP and CoAP with SCHC (RFC 8724, RFC 8824)
#[derive(Parser)]
#[command(name = "schc", version, after_help = format!("\
Example:
  schc learn --device 2001:db8::2 traffic.pcapng -o rules.json
  schc compress --rules rules.json --direction up packets.txt

{CONVENTIONS}"))]
enum Command {
    /// Compress packets, one in hex a line
    #[command(after_help = "\
A packet that fails gives an empty line; the rest go on, and the exit status is 1.

Example:
  schc compress --rules rules.json --direction up --stack coap packets.txt")]
    Compress(packets::Packets),
    /// Rebuild packets, one in hex a line
    #[command(after_help = "\
A packet that fails gives an empty line; the rest go on, and the exit status is 1.

Example:
  schc decompress --rules rules.json --direction up --stack coap compressed.txt")]
    Decompress(packets::Packets),
    /// Show the bits that each field sends, and for each rule the field that failed
    #[command(
        after_help = "Example:\n  schc explain --rules rules.json --direction up packets.txt"
    )]
    Explain(packets::Packets),
    Check(rules::Check),
    Convert(rules::Convert),
    Learn(traffic::Learn),
    Stats(traffic::Statistics),
    Simulate(simulate::Simulate),
}

/// Runs `schc` with the arguments of the process.
pub fn main() -> ExitCode {
    program::run(|command: Command| match command {
        Command::Compress(command) => command.compress(),
        Command::Decompress(command) => command.decompress(),
        Command::Explain(command) => command.explain(),
        Command::Check(command) => command.run(),
        Command::Convert(command) => command.run(),
        Command::Learn(command) => command.run(),
        Command::Stats(command) => command.run(),
        Command::Simulate(command) => command.run(),
    })
}
