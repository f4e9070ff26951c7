//! The `schc` command.

fn main() -> std::process::ExitCode {
    cose_cli::schc()
}
